"""An optimizer's checked arguments, and the engine that they describe."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from niche_core.engine import Engine
from niche_core.integer_cache import IntegerCache
from niche_core.method_setup import MethodSetup
from niche_core.wrapper import GivenFirst
from pyniche._inputs import checks, methods
from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche._inputs.vectors import Form

# Raise this when the state of the engine or of a part that methods share changes.
ENGINE_VERSION = 1


@dataclass(frozen=True)
class Settings:
    space: Space
    method: str
    budget: int | None
    maximize: bool
    population: int | None
    gap: float | None
    noise: float
    options: dict[str, Any]
    x0: Floats | None
    xtol: Floats | None
    residuals: bool
    key: int

    @classmethod
    def check(
        cls,
        bounds: Any,
        method: Any,
        *,
        budget: Any,
        maximize: Any,
        population: Any,
        gap: Any,
        integrality: Any,
        log: Any,
        noise: Any,
        options: Any,
        x0: Any = None,
        xtol: Any = None,
        residuals: Any = False,
        rng: Any = None,
        key: int | None = None,
    ) -> "Settings":
        space = Space(bounds, integrality, log)
        method = methods.check_method(method)
        checks.whole(
            f"bounds: variables for {method!r}",
            space.dim,
            1,
            methods.REGISTRY[method].most_variables,
        )
        if population is not None:
            population = checks.whole("population", population, least=1)
            checks.fits_memory("population", population, bytes_a_point(space.dim))
        budget = None if budget is None else checks.whole("budget", budget, least=1)
        x0 = None if x0 is None else space.starting_points(x0)
        if x0 is not None and budget is not None and len(x0) > budget:
            raise ValueError(f"x0: expected at most the budget's {budget} points, got {len(x0)}")
        if xtol is not None and not methods.REGISTRY[method].searches_locally:
            raise ValueError(f"xtol: the swarm {method!r} cannot stop at a tolerance; use 'auto'")
        if checks.flag("residuals", residuals) and checks.flag("maximize", maximize):
            raise ValueError(
                "residuals: their sum of squares is minimised, so maximize must be off"
            )
        return cls(
            space=space,
            method=method,
            budget=budget,
            maximize=checks.flag("maximize", maximize),
            population=population,
            gap=None if gap is None else checks.number("gap", gap, infinite=True),
            noise=checks.number("noise", noise, most=1e300),
            options=methods.check_options(method, options),
            x0=x0 if x0 is not None and len(x0) else None,
            xtol=None if xtol is None else space.tolerances(xtol),
            residuals=bool(residuals),
            # Last, so that a rejected call does not advance the caller's generator.
            key=_draw_key(rng) if key is None else key,
        )

    @cached_property
    def form(self) -> Form:
        refusal = None
        if not methods.REGISTRY[self.method].searches_locally:
            refusal = f"the swarm {self.method!r} uses no derivatives; use 'auto'"
        elif self.space.whole.any():
            refusal = "derivatives cannot be used where a variable is an integer"
        elif self.noise:
            refusal = "derivatives cannot be used together with noise"
        return Form(self.space.dim, self.residuals, refusal)

    def as_record(self) -> dict[str, Any]:
        """Describe the settings in JSON's types. `check(**record)` brings them back."""
        record = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return record | {
            "bounds": self.space.as_mapping(),
            "integrality": self.space.whole.tolist(),
            "log": self.space.log.tolist(),
            "x0": None if self.x0 is None else self.x0.tolist(),
            "xtol": None if self.xtol is None else self.xtol.tolist(),
        }

    def inner_version(self) -> str:
        return f"{ENGINE_VERSION}.{methods.REGISTRY[self.method].version}"

    def new_engine(self, next_id: int = 0) -> Engine:
        """Build a fresh engine. A rebuilt one is told the next id, so as not to repeat points."""
        box = self.space.box
        dim = box.axes()
        setup = MethodSetup(
            dim=dim,
            box=box,
            key=(self.key + next_id * 0xD1342543DE82EF95) % 2**64,
            population=self.population or methods.default_population(dim, self.budget),
            budget=self.budget,
            gap=self.gap,
            noise=self.noise,
            x0=None if self.x0 is None else box.units(self.x0),
            xtol=None if self.xtol is None else box.tolerances(self.xtol),
        )
        method = methods.REGISTRY[self.method].build(setup, **self.options)
        if self.x0 is not None:
            method = GivenFirst(setup, method, asked=max(next_id - 1, 0))
        if self.space.whole.any():
            method = IntegerCache(setup, method)
        return Engine(method, box, self.budget, self.maximize, self.x0)


def bytes_a_point(dim: int) -> int:
    """Bound the memory that one particle or outstanding point takes, with its copies."""
    return 64 * dim + 128


def _draw_key(rng: Any) -> int:
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng: expected None, a seed of at least 0 or a NumPy generator, got {rng!r}"
        ) from error
    return int(generator.integers(2**64, dtype=np.uint64))
