"""All that a method is told about a problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    dim: int
    key: int  # of the random stream
    population: int
    budget: int | None = None
    gap: float | None = None
