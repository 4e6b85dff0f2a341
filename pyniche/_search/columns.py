"""Evaluations as columns: the form in which they enter the core's table, and leave it."""

import json
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from niche_core.evaluations import SPARSE, derivatives_of
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.loss import Loss
from pyniche._inputs.readings import Readings

Columns: TypeAlias = dict[str, NDArray[Any]]


def columns_of(readings: Readings, number: Ids, id: Ids, loss: Loss) -> Columns:
    """A failed evaluation keeps only the inequalities that show the way back."""
    values, violation, x = readings.whole()
    if readings.violation is not None and np.count_nonzero(is_unknown := np.isnan(violation)):
        values, violation = np.where(is_unknown, np.nan, values), np.where(is_unknown, 0, violation)
    columns: Columns = {"number": number, "id": id, "x": x, "value": values, "violation": violation}
    has_value = np.isfinite(values)
    residuals, derivatives = vectors_of(readings, loss)
    readings = readings._replace(residuals=residuals)

    def add(name: str, field: NDArray[Any], rows: Flags) -> None:
        if count := np.count_nonzero(rows):
            chosen = slice(None) if count == len(rows) else rows
            columns[f"{name}_of"], columns[name] = number[chosen], field[chosen]

    for name in ("residuals", "equality", "inequality"):
        if (vectors := getattr(readings, name)) is not None:
            is_of_use = has_value | (violation > 0) if name == "inequality" else has_value
            add(name, vectors, is_of_use & ~np.isnan(vectors[:, 0]))
    if derivatives is not None:
        add("derivatives", derivatives, has_value & np.isfinite(derivatives).all(axis=1))
    if readings.info is not None:
        texts = np.array([json.dumps(info) for info in readings.info], object)
        add("info", texts, has_value & (texts != "{}"))
    return columns


def vectors_of(readings: Readings, loss: Loss) -> tuple[Floats | None, Floats | None]:
    """The residuals and the derivatives, as the table holds them."""
    raw, jac = readings.residuals, readings.jac
    if raw is None:
        return None, None if jac is None else np.ascontiguousarray(jac)
    residuals = np.ascontiguousarray(loss.softened(raw))
    return residuals, None if jac is None else derivatives_of(
        residuals, loss.softened_jac(raw, jac)
    )


def select(columns: Columns, rows: Flags) -> Columns:
    """Keep some rows. A field that none of them has is dropped, and so no longer has a length."""
    chosen = {k: v[rows] for k, v in columns.items() if k.removesuffix("_of") not in SPARSE}
    for name in columns.keys() & SPARSE:
        if (has := np.isin(columns[f"{name}_of"], chosen["number"])).any():
            chosen[f"{name}_of"], chosen[name] = columns[f"{name}_of"][has], columns[name][has]
    return chosen


def with_rows(columns: Columns, more: Columns) -> Columns:
    """Add rows that have only a number, a point, a value and a violation."""
    count = len(more["number"])
    more = {"estimate": np.full(count, np.nan)} | more
    order = np.argsort(np.concatenate([columns["number"], more["number"]]), kind="stable")
    return columns | {
        name: np.concatenate([column, more.get(name, np.zeros(count, column.dtype))])[order]
        for name, column in columns.items()
        if count and name.removesuffix("_of") not in SPARSE
    }
