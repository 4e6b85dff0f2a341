"""Objectives written in C."""

from pyniche.objective.cobjective import CObjective, check_fits, core_of, with_jac

__all__ = ["CObjective", "check_fits", "core_of", "with_jac"]
