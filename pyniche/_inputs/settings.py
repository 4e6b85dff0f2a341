"""An optimizer's checked arguments, and the engine that they describe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from niche_core.engine import Engine
from niche_core.integer_cache import IntegerCache
from niche_core.method_setup import MethodSetup
from pyniche._inputs import checks, methods
from pyniche._inputs.space import Space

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
        return cls(
            space=space,
            method=method,
            budget=None if budget is None else checks.whole("budget", budget, least=1),
            maximize=checks.flag("maximize", maximize),
            population=population,
            gap=None if gap is None else checks.number("gap", gap, infinite=True),
            noise=checks.number("noise", noise, most=1e300),
            options=methods.check_options(method, options),
            # Last, so that a rejected call does not advance the caller's generator.
            key=_draw_key(rng) if key is None else key,
        )

    def as_record(self) -> dict[str, Any]:
        """Describe the settings in JSON's types. `check(**record)` brings them back."""
        record = {name: value for name, value in vars(self).items() if name != "space"}
        return record | {
            "bounds": self.space.as_mapping(),
            "integrality": self.space.whole.tolist(),
            "log": self.space.log.tolist(),
        }

    def inner_version(self) -> str:
        return f"{ENGINE_VERSION}.{methods.REGISTRY[self.method].version}"

    def new_engine(self, stream: int = 0) -> Engine:
        """Build a fresh engine. A rebuilt one takes another stream, so as not to repeat points."""
        dim = self.space.box.axes()
        setup = MethodSetup(
            dim=dim,
            box=self.space.box,
            key=(self.key + stream * 0xD1342543DE82EF95) % 2**64,
            population=self.population or methods.default_population(dim, self.budget),
            budget=self.budget,
            gap=self.gap,
            noise=self.noise,
        )
        method = methods.REGISTRY[self.method].build(setup, **self.options)
        if self.space.whole.any():
            method = IntegerCache(setup, method)
        return Engine(method, self.space.box, self.budget, self.maximize)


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
