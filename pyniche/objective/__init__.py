"""Objectives written in C."""

from pyniche.objective.cobjective import CObjective

__all__ = ["CObjective"]
