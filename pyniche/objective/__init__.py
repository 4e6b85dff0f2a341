"""Objectives written in C."""

from pyniche.objective.cobjective import CObjective, check_dim, core_of

__all__ = ["CObjective", "check_dim", "core_of"]
