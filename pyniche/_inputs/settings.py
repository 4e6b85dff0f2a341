"""An optimizer's checked arguments, and the engine that they describe."""

import math
import warnings
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from niche_core.box import Box
from niche_core.engine import Engine
from niche_core.evaluations import Evaluations
from niche_core.integer_cache import IntegerCache
from niche_core.method_setup import MethodSetup
from niche_core.methods.drift.tracker import Tracker
from niche_core.methods.regression.regression import Regression
from niche_core.route import Route
from niche_core.wrapper import GivenFirst
from pyniche._inputs import checks, methods
from pyniche._inputs.bounds import as_pairs, check_count
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.families import Families, as_indices, check_families
from pyniche._inputs.linear import Linear
from pyniche._inputs.loss import Loss, check_loss
from pyniche._inputs.space import Space
from pyniche._inputs.travel import check_travel, reach_of
from pyniche._inputs.vectors import Form
from pyniche.choice import Choice
from pyniche.errors import caller_level

# Raise this when the state of the engine or of a part that methods share changes.
ENGINE_VERSION = 4
MOST_VARIABLES_WITH_EQUALITIES = 100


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
    loss: Loss
    drift: bool
    interchangeable: Families
    max_travel: Floats | None
    # For each change of the bounds: the next id then, and the former ones of those that changed.
    earlier_bounds: list[tuple[int, dict[str, list[float] | None]]]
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
        periodic: Any = None,
        drift: Any = False,
        interchangeable: Any = None,
        step: Any = None,
        linear: Any = None,
        max_travel: Any = None,
        loss: Any = "linear",
        f_scale: Any = 1.0,
        earlier_bounds: Any = (),
        rng: Any = None,
        key: int | None = None,
    ) -> "Settings":
        method = methods.check_method(method)
        most = methods.REGISTRY[method].most_variables
        bounds = as_pairs(bounds, warns=residuals is True)
        bounds = check_count(bounds, f"bounds: variables for {method!r}", most)
        space = Space(bounds, integrality, log, periodic, step, linear)
        if population is not None:
            population = checks.whole("population", population, least=1)
            checks.fits_memory("population", population, bytes_a_point(space.dim))
        budget = None if budget is None else checks.whole("budget", budget, least=1)
        if hasattr(bounds, "lb") and space.dim == 1 and np.ndim(x0) == 1 and len(x0) > 1:
            warnings.warn(
                f"bounds: these are for one variable, so x0 is read as {len(x0)} starting points; "
                "unlike SciPy, give one bound for each variable",
                stacklevel=caller_level(),
            )
        x0 = None if x0 is None else space.starting_points(x0)
        if x0 is not None and budget is not None and len(x0) > budget:
            raise ValueError(f"x0: expected at most the budget's {budget} points, got {len(x0)}")
        families = check_families(space, interchangeable)
        needs = {
            "interchangeable": families and "tell copies from new optima",
            "xtol": xtol is not None and "stop at a tolerance",
            "drift": checks.flag("drift", drift) and "follow a function that changes",
            "bounds": space.unordered.any() and "move through a Choice that has no order",
        }
        for name, need in needs.items():
            if need and not methods.REGISTRY[method].searches_locally:
                raise ValueError(f"{name}: the swarm {method!r} cannot {need}; use 'auto'")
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
            noise=0.0 if noise is None else checks.number("noise", noise, most=1e300),
            options=methods.check_options(method, options),
            x0=x0 if x0 is not None and len(x0) else None,
            xtol=None if xtol is None else space.tolerances(xtol),
            residuals=bool(residuals),
            loss=check_loss(loss, f_scale, bool(residuals)),
            drift=bool(drift),
            interchangeable=families,
            max_travel=check_travel(space, max_travel),
            earlier_bounds=[(int(id), dict(bounds)) for id, bounds in earlier_bounds],
            # Last, so that a rejected call does not advance the caller's generator.
            key=_draw_key(rng) if key is None else key,
        )

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Settings":
        choices = {name: Choice(values) for name, values in record.get("choices", {}).items()}
        arguments = record | {"bounds": record["bounds"] | choices}
        arguments.pop("choices", None)
        if record.get("linear"):
            arguments["linear"] = Linear.from_record(record["linear"])
        return cls.check(**arguments)

    def as_record(self) -> dict[str, Any]:
        """Describe the settings in JSON's types."""
        space, record = self.space, {f.name: getattr(self, f.name) for f in fields(self)[1:]}
        return record | {
            "bounds": space.as_mapping(),
            "choices": {space.names[j]: list(each.values) for j, each in space.choices.items()},
            "integrality": space.whole.tolist(),
            "log": space.log.tolist(),
            "periodic": space.periodic.tolist(),
            "loss": self.loss.name,
            "f_scale": self.loss.scale,
            "step": space.step.tolist() if space.step.any() else None,
            "linear": None if space.region is None else space.linear.as_record(),
            "max_travel": None if self.max_travel is None else self.max_travel.tolist(),
            "x0": None if self.x0 is None else self.x0.tolist(),
            "xtol": None if self.xtol is None else self.xtol.tolist(),
        }

    def updated(self, changes: dict[str, Any], next_id: int) -> "Settings":
        """Check the arguments of an `update`."""
        record, old = self.as_record() | changes, self.space
        del record["choices"]
        record["bounds"] = old.with_bounds(changes.get("bounds", {}))
        record.update(population=self.size(), linear=changes.get("linear", old.linear))
        if changes.keys() & {"bounds", "linear"}:
            linear = record["linear"]._replace(inside=None)
            new = Space(record["bounds"], old.whole, old.log, old.periodic, old.step, linear)
            after = new.as_mapping()
            if former := {
                name: ends for name, ends in old.as_mapping().items() if ends != after[name]
            }:
                record["earlier_bounds"] = [*self.earlier_bounds, (next_id, former)]
            record["x0"] = None if self.x0 is None else self.x0[new.contains(self.x0)]
            record["linear"] = new.linear
        return Settings.check(**record)

    def bounds_when_asked(self, ids: Ids) -> tuple[Floats, Floats]:
        """Return one row of each end an id. Bounds that are not known any more are infinite."""
        low, high = (np.tile(end, (len(ids), 1)) for end in (self.space.low, self.space.high))
        for next_id, bounds in reversed(self.earlier_bounds):
            for name, ends in bounds.items():
                j, (start, stop) = self.space.names.index(name), ends or (-math.inf, math.inf)
                low[ids < next_id, j], high[ids < next_id, j] = start, stop
                low[ids == 0, j], high[ids == 0, j] = -math.inf, math.inf
        return low, high

    def counts(self, ids: Ids, x: Floats) -> Flags:
        """Which evaluations lie within the bounds.

        One that hardware has rounded to beyond its bound counts as lying on that bound. So it is
        with the linear constraints under which it was asked for.
        """
        space = self.space
        is_inside = space.are_within_bounds(x)
        if (rows := ~is_inside & (ids >= 0)).any():
            nearest = np.clip(x[rows], *self.bounds_when_asked(ids[rows]))
            is_within = (space.low <= x[rows]) & (x[rows] <= space.high)
            is_inside[rows] = space.are_within_bounds(np.where(is_within, x[rows], nearest))
        if space.region is not None:
            is_inside &= (space.linear.are_met(x) | (ids[:, None] >= space.linear.since)).all(
                axis=1
            )
        return is_inside

    def size(self) -> int:
        """The population of a swarm, which stays when the budget changes."""
        return self.population or methods.default_population(self.box.axes(), self.budget)

    @cached_property
    def box(self) -> Box:
        sorts_axes = methods.REGISTRY[self.method].searches_locally
        return self.space.box_to_search(sorts_axes, as_indices(self.space, self.interchangeable))

    @cached_property
    def form(self) -> Form:
        no_jac = no_equality = None
        if not methods.REGISTRY[self.method].searches_locally:
            no_jac = f"the swarm {self.method!r} uses no derivatives; use 'auto'"
            no_equality = f"no particle of the swarm {self.method!r} meets an equality; use 'auto'"
        elif self.noise or self.drift:
            cause = "noise" if self.noise else "drift"
            no_jac = f"derivatives cannot be used together with {cause}"
            no_equality = (
                f"an equality is met through a close look at the function, which {cause} rules "
                "out; give it as linear=, eliminate a variable, or give the equality a band"
            )
        elif self.space.steps.any():
            no_jac = (
                "derivatives cannot be used where a variable is an integer, a choice or in steps"
            )
        elif (self.space.linear.low == self.space.linear.high).any():
            no_jac = "derivatives cannot be used together with an equality in linear="
        if self.space.dim > MOST_VARIABLES_WITH_EQUALITIES:
            most = MOST_VARIABLES_WITH_EQUALITIES
            no_equality = no_equality or f"equalities are met in at most {most} variables"
        return Form(
            self.space.dim, self.residuals, no_jac, no_equality, self.space.kinds, self.loss
        )

    def inner_version(self) -> str:
        return f"{ENGINE_VERSION}.{methods.REGISTRY[self.method].version}"

    def new_engine(self, evaluations: Evaluations, next_id: int = 0) -> Engine:
        """Build a fresh engine. A restarted one is told the next id, so as not to repeat points."""
        box, space = self.box, self.space
        setup = MethodSetup(
            dim=box.axes(),
            box=box,
            evaluations=evaluations,
            key=(self.key + next_id * 0xD1342543DE82EF95) % 2**64,
            population=self.size(),
            is_heir=next_id > 0,
            budget=self.budget,
            gap=self.gap,
            noise=self.noise,
            x0=None if self.x0 is None else box.units(self.x0),
            xtol=None if self.xtol is None else box.tolerances(self._xtol_of_free_variables()),
        )
        build = Tracker if self.drift else methods.REGISTRY[self.method].build
        method = build(setup, **self.options)
        if self.method == "auto":
            method = Regression(setup, method, self.drift)
        if self.x0 is not None:
            method = GivenFirst(setup, method, asked=max(next_id - 1, 0))
        # Beside a continuous variable, labels alone never lead to the same point twice.
        may_repeat = ((space.steps > 0) & ~space.unordered).any() or box.cells() < math.inf
        if space.steps.any() and may_repeat and not self.drift:
            method = IntegerCache(setup, method)
        reach = None if self.max_travel is None else reach_of(space, self.max_travel)
        return Engine(method, Route(box, setup.key ^ 1, reach), self.budget, self.x0)

    def _xtol_of_free_variables(self) -> Floats:
        """The tolerance of a dependent variable is shared among those that it depends on."""
        assert self.xtol is not None
        xtol = np.where(self.xtol > 0, self.xtol, np.inf)
        if self.space.region is not None:
            for j, weights in zip(*self.space.region.polytope[:2], strict=True):
                share = xtol[j] / (abs(weights).sum() or 1)
                xtol = np.where(weights != 0, np.minimum(xtol, share), xtol)
        return np.where(xtol < np.inf, xtol, 0)


def warn_of_assignment(name: str) -> None:
    if name in ("bounds", "gap", "noise", "xtol"):
        warnings.warn(f"this does not change the search; use update({name}=...)", stacklevel=3)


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
