"""Test problems with known optima, as C objectives."""

from pyniche.problems.catalogue import NAMES, get
from pyniche.problems.problem import Problem

__all__ = ["NAMES", "Problem", "get"]
