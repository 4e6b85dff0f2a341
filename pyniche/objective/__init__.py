"""Objectives written in C."""

from pyniche.objective.cobjective import CObjective, check_fits, core_of, residual_count, with_jac

__all__ = ["CObjective", "check_fits", "core_of", "residual_count", "with_jac"]
