"""Test problems with known optima, as C objectives."""

from pyniche.problems.catalogue import NAMES, get
from pyniche.problems.problem import Problem
from pyniche.problems.suite2013 import cec2013
from pyniche.problems.suite2015 import cec2015

__all__ = ["NAMES", "Problem", "cec2013", "cec2015", "get"]
