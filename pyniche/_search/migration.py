"""Files of the formats 1 to 3, whose evaluations had no identity and whose optima were a cache."""

import json
from collections import defaultdict
from typing import Any

import numpy as np

from niche_core.optima import EVIDENCE, Table, row_type, table_of, with_points
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche._search.arrays import Arrays, checked, lines, part, split
from pyniche._search.columns import columns_of
from pyniche._search.restart import FORECAST, Counters, Ledger
from pyniche._search.search import Optima, Search, in_order

_INHERITED, _PROVEN = map(EVIDENCE.index, ("inherited", "proven"))
_LESSONS = ("doubt", "roughness", "finds", "blind_starts", "discoveries", "weighted_discoveries")
_REPEATS = 8  # with which `auto` tested a reading
# Shares of the box's side.
_ROUNDING = 1e-12  # by which the trip through the cube may have moved a point
_FRAME = 2e-5  # across which Newton's method measured, to prove an optimum


def settings_of(record: dict[str, Any], next_id: int) -> Settings:
    """Until version 4, the settings said only that the bounds had been others."""
    record = dict(record)
    if record.pop("bounds_changed", False):
        record["earlier_bounds"] = [[next_id, dict.fromkeys(record["bounds"])]]
    return Settings.from_record(record)


def of_optimizer(header: dict[str, Any], arrays: Arrays) -> tuple[Settings, Ledger, Optima]:
    """Join the evaluations that the method kept with the latest, which alone have ids."""
    stable = part(arrays, "stable/")
    counters = checked(stable["counters"], np.int64, 4).tolist()
    settings = settings_of(header["settings"], counters[0])
    dim, rows = settings.space.dim, []
    for kind in ("kept", "told") if "told_ids" in stable else ("kept",):
        count = stable[f"{kind}_values"].size
        reals = [checked(stable[f"{kind}_{k}"], float, count) for k in ("values", "violation")]
        ids = checked(stable["told_ids"], np.int64, count) if kind == "told" else np.zeros(count)
        rows.append(np.c_[ids, *reals, checked(stable[f"{kind}_x"], float, count, dim)])
    told = {row[3:].tobytes() for row in rows[-1]} if len(rows) > 1 else set()
    rows[0] = rows[0][[row[3:].tobytes() not in told for row in rows[0]]]
    if (miss := checked(stable["nearest_miss"], float, 2 + dim))[0] > 0:
        rows.insert(0, np.r_[0, miss[1], miss[0], miss[2:]][None][: miss[2:].tobytes() not in told])
    table = np.concatenate(rows)
    ids, values, violation, x = *table[:, :3].T.copy(), table[:, 3:].copy()
    notes: list[Any] = [[[], {}]] * len(x)
    if "notes" in stable:
        by_point = dict(zip(map(bytes, stable["notes_x"]), lines(stable["notes"]), strict=True))
        notes = [json.loads(by_point.get(bytes(point), "[[], {}]")) for point in x]
    length = max((len(equality) for equality, _ in notes), default=0)
    readings = Readings(
        values,
        violation,
        x,
        equality=np.array([each or [np.nan] * length for each, _ in notes]) if length else None,
        info=np.array([info for _, info in notes], object),
    )
    columns = columns_of(readings, np.arange(1, len(x) + 1), ids.astype(np.int64), settings.loss)
    columns["estimate"] = estimates(settings, x, values)
    if settings.residuals and (length := int(stable["residual_count"])):
        columns |= {"residuals_of": np.zeros(0, np.int64), "residuals": np.zeros((0, length))}
    pending = checked(stable["pending_ids"], np.int64, stable["pending_ids"].size)
    ledger = Ledger(
        [columns],
        pending,
        checked(stable["pending_x"], float, len(pending), dim),
        checked(stable["cancelled_ids"], np.int64, stable["cancelled_ids"].size),
        Counters._make([*counters, len(x)]),
        {},
    )
    return settings, ledger, optima_of(settings, header, arrays, columns["number"], x)


def estimates(settings: Settings, x: Floats, values: Floats) -> Floats:
    """Correct the readings that were repeated and did not hold. The others get NaN."""
    corrected, sign = np.full(len(x), np.nan), -1 if settings.maximize else 1
    if settings.method == "auto" and not settings.drift:
        for rows in _by_point(x).values():
            if len(rows) > _REPEATS and np.isfinite(usual := np.median(values[rows[-_REPEATS:]])):
                corrected[rows] = np.where(sign * values[rows] < sign * usual, usual, np.nan)
    return corrected


def optima_of(
    settings: Settings, header: dict[str, Any], arrays: Arrays, number: Ids, x: Floats
) -> Optima:
    """Read what `auto` had found from its inner state, and find the evaluations behind it."""
    try:
        inner = split(arrays["inner_index"], arrays["inner"])
        inner = {
            name.rpartition("inner.")[2].removeprefix("method."): inner[name] for name in inner
        }
        table, findings = _tracks(inner) if settings.drift else _archive(inner, header)
        points = settings.box.points(np.ascontiguousarray(table["x"]))
    except Exception:  # a swarm's; or damaged, and it was only a cache
        return Optima(np.zeros(0, row_type(settings.space.dim)), {}, is_current=False)
    by_point, unit = _by_point(x), settings.box.units(x)
    for optimum, point in zip(table, points, strict=True):
        if (rows := by_point.get(point.tobytes())) is None and len(x):
            distances = settings.box.cube.distances(unit, optimum["x"])
            rows = by_point[x[distances.argmin()].tobytes()] * int(distances.min() < _ROUNDING)
        if rows:
            cited = rows[: -1 - (_REPEATS if optimum["noise"] else 1) : -1]
            optimum["evaluations"][: len(cited)], point[:] = number[cited], x[cited[0]]
    table = with_points(table, points)[table["evaluations"][:, 0] > 0]  # or it was retracted
    return Optima(in_order(table), findings, is_current=False)


def with_late_proofs(search: Search, optima: Optima) -> Optima:
    """Add the optima that a study had proven after its last checkpoint.

    A proof has left its mark: pairs of higher points that face each other across a narrow frame,
    in every direction. Such an optimum is tested again as the search goes on.
    """
    unit, cost = search.evaluations.column("unit"), search.evaluations.column("cost")
    listed = search.optima().table
    listed = listed[listed["listed"] & ~listed["converged"] & (listed["noise"] == 0)]
    for optimum, point in zip(listed, search.box.units(listed["x"].copy()), strict=True):
        near = np.flatnonzero(search.box.cube.distances(unit, point) < 2 * _FRAME)
        for centre in near[np.argsort(cost[near])[:3]]:
            ways = np.rint((unit[near[cost[near] > cost[centre]]] - unit[centre]) / _ROUNDING)
            is_paired = (np.abs(ways[:, None] + ways).max(axis=2, initial=0) <= 1).any(axis=1)
            if np.linalg.matrix_rank(ways[is_paired]) >= max(((point > 0) & (point < 1)).sum(), 1):
                optimum["evidence"], optimum["radius"] = _INHERITED, _FRAME
    late, table = listed[listed["evidence"] == _INHERITED], optima.table
    for point in search.box.units(late["x"].copy()):
        distances = search.box.cube.distances(search.box.units(table["x"].copy()), point)
        table = table[(distances > 100 * _FRAME) | (table["evidence"] >= _INHERITED)]
    return optima._replace(table=in_order(np.concatenate([table, late])))


def _by_point(x: Floats) -> dict[bytes, list[int]]:
    rows = defaultdict(list)
    for row, point in enumerate(x):
        rows[point.tobytes()].append(row)
    return dict(rows)


def _archive(inner: Arrays, header: dict[str, Any]) -> tuple[Table, dict[str, Any]]:
    inner = {name.removeprefix("landscape."): array for name, array in inner.items()}
    archive = part(inner, "archive.")
    rows = np.flatnonzero(np.isfinite(archive["tree.cost"][: archive["tree.size"]]))
    table = table_of(archive["tree.x"][rows], archive["tree.cost"][rows], radius=1e-4)
    if header["inner_version"] in ("1.1", "1.2"):  # whose test was weaker
        table["evidence"] = np.where(archive["marks"][rows] & 1, _INHERITED, FORECAST)
        return table, {}
    table["evidence"] = archive["evidence"][rows] + 1
    for name in ("radius", "precision", "weight"):
        table[name] = archive[name][rows]
    if sites := min(inner["noise.sites"], len(inner["noise.x"])):
        ways = np.linalg.norm(table["x"][:, None] - inner["noise.x"][:sites], axis=2)
        table["noise"] = inner["noise.deviation"][ways.argmin(axis=1)]
    for ridge in range(archive["ridges"]):
        ways = np.abs(table["cost"] - archive["ridge_cost"][ridge])
        _number_valleys(
            table, ways <= archive["ridge_precision"][ridge], archive["ridge_link"][ridge]
        )
    findings = {name.rpartition(".")[2]: a.item() for name, a in inner.items() if a.ndim == 0}
    findings = {name: findings[name] for name in findings.keys() & _LESSONS}
    return table, findings | {"changes": bool(inner.get("witness.has_seen_change", False))}


def _number_valleys(table: Table, is_level: Any, link: float) -> None:
    """Optima at a ridge's cost were one solution if a chain of short links joined them."""
    unvisited = np.flatnonzero(is_level)
    while len(unvisited):
        chain, unvisited = [unvisited[0]], unvisited[1:]
        for row in chain:
            ways = np.linalg.norm(table["x"][unvisited] - table["x"][row], axis=1)
            chain.extend(unvisited[ways <= 1.001 * link])
            unvisited = unvisited[ways > 1.001 * link]
        if len(chain) > 1:
            table["valley"][chain], table["listed"][chain[1:]] = table["valley"].max() + 1, False


def _tracks(inner: Arrays) -> tuple[Table, dict[str, Any]]:
    tracks = [part(inner, f"tracks.{slot}.") for slot in range(inner["tracks"])]
    tracks = [track for track in tracks if track["is_listed"] and np.isfinite(track["cost"])]
    x, cost, is_settled = (
        np.array([t[name] for t in tracks]) for name in ("x", "cost", "is_settled")
    )
    return table_of(
        x, cost, evidence=np.where(is_settled, _PROVEN, FORECAST), converged=is_settled
    ), {}
