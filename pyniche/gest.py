"""pyniche as a generator of the `gest-api` standard, for libEnsemble, Xopt and the like."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from pyniche._inputs import checks, readings
from pyniche._inputs.settings import Settings
from pyniche._inputs.space import Space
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
        A variable with an integer `dtype` takes whole numbers. A discrete one must have numbers
        for its values, and is searched by their rank.
    method, **keywords
        As for `pyniche.Optimizer`, except that the VOCS gives the bounds and the direction.
        With ``residuals=True``, the objective of each result is a vector.
    jac : str, optional
        The key under which a result may have its gradient or Jacobian.

    Attributes
    ----------
    optimizer : pyniche.Optimizer
    """

    returns_id = True
    _jac: str | None = None

    def __init__(
        self, vocs: Any, method: str = "auto", *, jac: str | None = None, **keywords: Any
    ) -> None:
        self._validate_vocs(vocs)
        self.vocs = vocs
        ((self._objective, direction),) = vocs.objectives.items()
        self._levels = {
            name: sorted(variable.values)
            for name, variable in vocs.variables.items()
            if isinstance(variable, terms.DiscreteVariable)
        }
        bounds = {
            name: (0, len(self._levels[name]) - 1) if name in self._levels else variable.domain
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
        self._jac = jac
        if jac is not None:
            self._settings.form.check_takes_jac()

    @property
    def _settings(self) -> Settings:
        return shared_search_of(self.optimizer).settings

    def _records(self, x0: Any) -> list[dict[str, Any]]:
        names = list(self.vocs.variables)
        if isinstance(x0, Mapping):
            x0 = np.transpose([x0.get(name) for name in names])
        rows = checks.points(x0, len(names), "x0").tolist()
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _validate_vocs(self, vocs: Any) -> None:
        kinds = (terms.MinimizeObjective, terms.MaximizeObjective)
        if [isinstance(each, kinds) for each in vocs.objectives.values()] != [True]:
            raise ValueError(
                f"vocs: expected one objective to minimize or maximize, got {dict(vocs.objectives)}"
            )
        for name, variable in vocs.variables.items():
            if isinstance(variable, terms.DiscreteVariable):
                if not all(isinstance(level, Real) for level in variable.values):
                    raise ValueError(
                        f"vocs: the values of {name!r} must be numbers, to have an order"
                    )
            elif type(variable).__name__ == "ContextualVariable" or isinstance(
                variable.dtype, tuple
            ):
                raise ValueError(f"vocs: {name!r} must be a single number that can be chosen")

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Return exactly `num_points` points, or the method's natural batch."""
        batch = self.optimizer.ask(num_points)
        if num_points is not None and len(batch) < num_points:
            self.optimizer.cancel(batch)
            raise ValueError(f"num_points: {num_points} were asked for, but {len(batch)} are left")
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return [
            {**self._variables(x), **constants, "_id": id}
            for id, x in zip(batch.ids.tolist(), batch.x.tolist(), strict=True)
        ]

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """Take results. One without an `_id`, or with 0 or -1, is an observation."""
        ids = np.array([_id_of(result) for result in results], np.int64)
        values = [_scalar(each.get(self._objective)) for each in results]
        jac = None if self._jac is None else [each.get(self._jac) for each in results]
        violation = [self._violation(result) for result in results]
        told = readings.told(self._settings, len(ids), values, None, violation, jac)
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
        return {"values": values, "x": told.x, "violation": told.violation, "jac": told.jac}

    def result(self, radius: float | None = None) -> Result:
        """The optima so far, with discrete variables as their values."""
        result = self.optimizer.result(radius)
        for column, name in enumerate(result.names):
            if name in self._levels and np.isfinite(result.x[column]):
                levels = np.array(self._levels[name], float)
                result.xl[:, column] = levels[result.xl[:, column].astype(int)]
                result.x[column] = levels[int(result.x[column])]
        return result

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        """Xopt's name for `suggest`."""
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """Xopt's `ingest`, for a pandas DataFrame."""
        self.ingest(new_data.to_dict(orient="records"))

    def _variables(self, x: list[float]) -> dict[str, Any]:
        point: dict[str, Any] = {}
        for name, whole, number in zip(self.vocs.variables, self._whole, x, strict=True):
            point[name] = int(number) if whole else number
            if name in self._levels:
                point[name] = self._levels[name][int(number)]
        return point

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

    def _violation(self, result: Mapping[str, Any]) -> float:
        excesses = []
        for name, constraint in self.vocs.constraints.items():
            measured = checks.values(_scalar(result.get(name)), 1, f"results: {name}")[0]
            if isinstance(constraint, terms.BoundsConstraint):
                excesses += [constraint.range[0] - measured, measured - constraint.range[1]]
            else:
                sign = 1 if isinstance(constraint, terms.LessThanConstraint) else -1
                excesses.append(sign * (measured - constraint.value))
        return float(np.maximum(excesses, 0).sum())


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _id_of(result: Mapping[str, Any]) -> int:
    id = _scalar(result.get("_id"))
    # A DataFrame that mixes outside points with ours holds the ids as floats and NaN.
    return 0 if id is None or id != id else checks.whole("_id", id, least=-1)


def _is_integer_type(dtype: Any) -> bool:
    return dtype is not None and np.dtype(dtype).kind in "iu"
