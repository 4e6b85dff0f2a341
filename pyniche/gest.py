"""pyniche as a generator of the `gest-api` standard, for libEnsemble, Xopt and the like."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from pyniche._inputs import checks, info, readings
from pyniche._inputs.settings import Settings
from pyniche._inputs.space import Space
from pyniche._text.records import record_of
from pyniche.choice import Choice
from pyniche.errors import require
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result

if TYPE_CHECKING:
    import gest_api as standard
    from gest_api import vocs as terms
else:
    standard, terms = require("gest_api", "gest"), require("gest_api.vocs", "gest")

__all__ = ["Generator"]


class Generator(standard.Generator):
    """Suggest points for one objective, under any constraints of the VOCS.

    Parameters
    ----------
    vocs : gest_api.vocs.VOCS
        A variable with an integer `dtype` takes whole numbers. A discrete one is searched by the
        rank of its values, or without an order if any is text. Observables are kept as info.
    method, **keywords
        As for `pyniche.Optimizer`, except that the VOCS gives the bounds and the direction.
        With ``residuals=True``, the objective of each result is a vector.
    jac : str, optional
        The key under which a result may have its gradient or Jacobian.
    equality : str or list of str, optional
        The keys under which each result has numbers that should be 0.
    allowed : callable, optional
        Takes a point as `suggest` would return it. One for which it is False is never suggested.

    Attributes
    ----------
    optimizer : pyniche.Optimizer
    """

    returns_id = True
    _jac: str | None = None
    _equality: tuple[str, ...] = ()
    _allowed: Callable[[dict[str, Any]], Any] | None = None

    def __init__(
        self,
        vocs: Any,
        method: str = "auto",
        *,
        jac: str | None = None,
        equality: Any = (),
        allowed: Callable[[dict[str, Any]], Any] | None = None,
        **keywords: Any,
    ) -> None:
        self._validate_vocs(vocs)
        self.vocs = vocs
        ((self._objective, direction),) = vocs.objectives.items()
        self._levels = {
            name: sorted(variable.values, key=None if _are_numbers(variable.values) else str)
            for name, variable in vocs.variables.items()
            if isinstance(variable, terms.DiscreteVariable)
        }
        bounds = {
            name: _bounds_of(self._levels[name]) if name in self._levels else variable.domain
            for name, variable in vocs.variables.items()
        }
        declared = Space(bounds, keywords.pop("integrality", None))
        self._whole = [
            bool(whole) or name in self._levels or _is_integer_type(vocs.variables[name].dtype)
            for name, whole in zip(bounds, declared.whole, strict=True)
        ]
        if keywords.get("x0") is not None and self._levels:
            keywords["x0"] = [self._point(each, None) for each in self._records(keywords["x0"])]
        maximize = isinstance(direction, terms.MaximizeObjective)
        self.optimizer = Optimizer(
            bounds, method, maximize=maximize, integrality=self._whole, **keywords
        )
        self._jac, self._allowed = jac, allowed
        self._equality = (equality,) if isinstance(equality, str) else tuple(equality)
        if self._equality:
            self._settings.form.check_takes_equality()
        if jac is not None:
            self._settings.form.check_takes_jac()

    @property
    def _settings(self) -> Settings:
        return shared_search_of(self.optimizer).settings

    def _records(self, x0: Any) -> list[dict[str, Any]]:
        names = list(self.vocs.variables)
        if isinstance(x0, Mapping):
            x0 = np.array([x0.get(name) for name in names], object).T
        rows = np.array(x0, object)
        if rows.size % len(names) or (rows.ndim > 1 and rows.shape[1:] != (len(names),)):
            raise ValueError(f"x0: expected shape (n, {len(names)}), got {rows.shape}")
        return [dict(zip(names, row, strict=True)) for row in rows.reshape(-1, len(names))]

    def _validate_vocs(self, vocs: Any) -> None:
        kinds = (terms.MinimizeObjective, terms.MaximizeObjective)
        if [isinstance(each, kinds) for each in vocs.objectives.values()] != [True]:
            raise ValueError(
                f"vocs: expected one objective to minimize or maximize, got {dict(vocs.objectives)}"
            )
        for name, variable in vocs.variables.items():
            if isinstance(variable, terms.DiscreteVariable):
                continue
            if type(variable).__name__ == "ContextualVariable" or isinstance(variable.dtype, tuple):
                raise ValueError(f"vocs: {name!r} must be a single number that can be chosen")

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Return exactly `num_points` points, or the method's natural batch."""
        test = self._allowed
        allowed = None if test is None else lambda x: test(self._inputs(x))
        batch = self.optimizer.ask(num_points, allowed=allowed)
        if num_points is not None and len(batch) < num_points:
            self.optimizer.cancel(batch)
            raise ValueError(f"num_points: {num_points} were asked for, but {len(batch)} are left")
        return [
            self._inputs(x) | {"_id": id} for id, x in zip(batch.ids.tolist(), batch.x, strict=True)
        ]

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """Take results. One without an `_id`, or with 0 or -1, is an observation."""
        results = self._evaluations(results)
        ids = np.array([_id_of(result) for result in results], np.int64)
        values = [_scalar(each.get(self._objective)) for each in results]
        jac = None if self._jac is None else [each.get(self._jac) for each in results]
        violation = [self._violation(each) for each in results] if self.vocs.constraints else None
        equality = [[_scalar(each.get(key)) for key in self._equality] for each in results]
        outputs = [self._info(each) for each in results]
        told = readings.told(
            self._settings, len(ids), values, None, violation, jac, equality, outputs
        )
        pending = self.optimizer.pending
        asked = dict(zip(pending.ids.tolist(), pending.x, strict=True))
        x = [
            self._point(result, asked.get(id))
            for id, result in zip(ids.tolist(), results, strict=True)
        ]
        told = told._replace(x=checks.points(x, len(self._whole)))
        self.optimizer.tell(ids[ids > 0], **self._keywords(told.take(ids > 0)))
        self.optimizer.observe(**self._keywords(told.take(ids <= 0)))

    def _keywords(self, told: readings.Readings) -> dict[str, Any]:
        values = told.values if told.residuals is None else told.residuals
        violation = told.violation if told.inequality is None else told.inequality
        others = {name: getattr(told, name) for name in ("x", "jac", "equality", "info")}
        return {"values": values, "violation": violation, **others}

    def _info(self, result: Mapping[str, Any]) -> info.Info:
        """An observable may be anything, such as an image. Only numbers and text are kept."""
        kept: info.Info = {}
        for name in self.vocs.observables:
            with suppress(KeyError, TypeError, ValueError):
                kept = info.of_one(kept | {name: result[name]})
        return kept

    def result(self, radius: float | None = None) -> Result:
        """The optima so far, with discrete numbers as their values. For text, see `records`."""
        result, kinds = self.optimizer.result(radius), dict(self._settings.space.kinds)
        for column, name in enumerate(result.names):
            if (
                name in self._levels
                and _are_numbers(self._levels[name])
                and np.isfinite(result.x[column])
            ):
                kinds[name] = int if all(isinstance(v, int) for v in self._levels[name]) else float
                levels = np.array(self._levels[name], float)
                result.xl[:, column] = levels[result.xl[:, column].astype(int)]
                result.x[column] = levels[int(result.x[column])]
        return replace(result, kinds=kinds)

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        """Xopt's name for `suggest`."""
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """Xopt's `ingest`, for a DataFrame. Rows that are not outstanding are observations."""
        outstanding = set(self.optimizer.pending.ids.tolist())
        results = self._evaluations(new_data.to_dict(orient="records"))
        self.ingest(
            [each if _id_of(each) in outstanding else each | {"_id": 0} for each in results]
        )

    def _evaluations(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Xopt makes a row for each item of a list that an evaluation returns. Join those again."""
        vectors = [self._objective] * self._settings.residuals + ([self._jac] if self._jac else [])

        def identity(row: dict[str, Any]) -> object:
            if any(isinstance(row.get(key), list | tuple | np.ndarray) for key in vectors):
                return object()  # a vector that is whole has not been spread
            keys = {*self.vocs.variables, self._objective} - set(vectors)
            return _id_of(row), [repr(row.get(key)) for key in keys]

        results = []
        for _, group in groupby(rows, identity):
            first, *others = parts = list(group)
            spread = [key for key in vectors if others and first.get(key) is not None]
            results.append(first | {key: [each.get(key) for each in parts] for key in spread})
        return results

    def _inputs(self, x: checks.Floats) -> dict[str, Any]:
        point = record_of(self._settings.space.kinds, x)
        point |= {
            name: levels[int(x[list(point).index(name)])] for name, levels in self._levels.items()
        }
        return point | {name: constant.value for name, constant in self.vocs.constants.items()}

    def _point(self, result: Mapping[str, Any], asked: checks.Floats | None) -> list[Any]:
        point = []
        for column, name in enumerate(self.vocs.variables):
            if name not in result and asked is None and _id_of(result) <= 0:
                raise ValueError(f"results: a point without an _id lacks the variable {name!r}")
            if name not in result:
                # With an unknown id, any number will do: `tell` refuses the id.
                point.append(self._settings.space.low[column] if asked is None else asked[column])
            elif name not in self._levels:
                point.append(_scalar(result[name]))
            elif result[name] in self._levels[name]:
                point.append(self._levels[name].index(result[name]))
            else:
                raise ValueError(
                    f"results: {name} = {result[name]} is not among {self._levels[name]}"
                )
        return point

    def _violation(self, result: Mapping[str, Any]) -> list[float]:
        excesses = []
        for name, constraint in self.vocs.constraints.items():
            measured = checks.values(_scalar(result.get(name)), 1, f"results: {name}")[0]
            if isinstance(constraint, terms.BoundsConstraint):
                excesses += [constraint.range[0] - measured, measured - constraint.range[1]]
            else:
                sign = 1 if isinstance(constraint, terms.LessThanConstraint) else -1
                excesses.append(sign * (measured - constraint.value))
        return excesses


def _are_numbers(levels: Any) -> bool:
    return all(isinstance(level, Real) for level in levels)


def _bounds_of(levels: list[Any]) -> Any:
    """Numbers are searched by their rank, however many there are."""
    return (0, len(levels) - 1) if _are_numbers(levels) else Choice(levels)


def _scalar(value: Any) -> Any:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return float(value) if isinstance(value, bool | np.bool_) else value


def _id_of(result: Mapping[str, Any]) -> int:
    id = _scalar(result.get("_id"))
    # A DataFrame that mixes outside points with ours holds the ids as floats and NaN.
    return 0 if id is None or id != id else checks.whole("_id", id, least=-1)


def _is_integer_type(dtype: Any) -> bool:
    return dtype is not None and np.dtype(dtype).kind in "iu"
