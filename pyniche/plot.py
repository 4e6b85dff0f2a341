"""Pictures of a search, with matplotlib. Each function returns the axes that it drew on."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from niche_core.evaluations import Status
from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche._search.restart import ledger_of
from pyniche._search.swarm import SwarmSnapshot
from pyniche._text.table import shortened
from pyniche.errors import require
from pyniche.objective import CObjective
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result
from pyniche.study import Evaluation, Study, file_of

__all__ = ["index_position", "optima", "progress"]

_ACCENT = "#d62728"
_MOST_SAMPLES = 20_000
_MOST_LINES = 200
_MOST_TICKS = 12
_REACHED = 1e-3  # of the box's side: an evaluation this near an optimum has found it


def optima(
    search: Optimizer | Study,
    fun: Callable[..., Any] | None = None,
    *,
    gap: float = np.inf,
    ax: Any = None,
) -> Any:
    """Draw the optima: over the samples with 1 or 2 free variables, as parallel coordinates above.

    Parameters
    ----------
    search : Optimizer or Study
    fun : callable, optional
        Draw this landscape in place of the samples. It is evaluated up to 40,000 times.
    gap : float
        Show only the optima within this of the best.
    ax : matplotlib.axes.Axes, optional
    """
    result = search.result().within(gap)
    settings = (file_of(search) if isinstance(search, Study) else shared_search_of(search)).settings
    space = settings.space
    ax = _axes(ax)
    free = np.flatnonzero(space.low < space.high).tolist() or [0]
    if len(free) > 2:
        _parallel_coordinates(ax, result, space, free)
    else:
        x, values = _samples(search) if fun is None else _landscape(fun, space, free)
        draw = _over_a_line if len(free) == 1 else _over_a_plane
        sign = -1 if settings.maximize else 1
        x, xl = _ranked(space, x)[:, free], _ranked(space, result.xl)[:, free]
        draw(ax, x, values, xl, result, sign, fun is not None)
        for axis, column in zip("xy", free, strict=False):
            ax.set(**{f"{axis}label": _text(space.names[column])})
            if column in space.choices:
                getattr(ax, f"set_{axis}ticks")(*_ticks(space, column))
            if space.log[column]:
                ax.set(**{f"{axis}scale": "log"})
    count = len(result.xl)
    ax.set_title(
        f"{count} {'optimum' if count == 1 else 'optima'} after {result.nfev:,} evaluations"
    )
    return ax


def progress(record: Study | Iterable[Result], *, gap: float = np.inf, ax: Any = None) -> Any:
    """Draw the optima found against the evaluations.

    Parameters
    ----------
    record : Study, or results collected during a run
        For a study, each of today's optima counts from the first evaluation that came near it.
    gap : float
        Count only the optima within this of the final best.
    """
    if isinstance(record, Study):
        spent, counts = _first_visits(record, record.result().within(gap))
    else:
        results = list(record)
        if not results:
            raise ValueError("record: expected a Study or at least one Result, got none")
        spent = [result.nfev for result in results]
        counts = [int((np.abs(each.funl - results[-1].fun) <= gap).sum()) for each in results]
    ax = _axes(ax)
    ax.step(spent, counts, where="post", color=_ACCENT)
    ax.set(xlabel="evaluations", ylabel="optima found", xlim=(0, None), ylim=(0, None))
    ax.yaxis.get_major_locator().set_params(integer=True)
    return ax


def index_position(optimizer: Optimizer, variable: int | str = 0, *, ax: Any = None) -> Any:
    """Draw Li's index-position plot of a swarm: niches show as level runs of particles."""
    return draw_swarm(
        optimizer.swarm, shared_search_of(optimizer).settings.space.names, variable, ax
    )


def draw_swarm(swarm: SwarmSnapshot, names: tuple[str, ...], variable: int | str, ax: Any) -> Any:
    if variable not in (*names, *range(len(names))):
        raise ValueError(f"variable: expected one of {names} or its number, got {variable!r}")
    column = names.index(variable) if isinstance(variable, str) else variable
    index, x, memory = np.arange(len(swarm.x)), swarm.x[:, column], swarm.best_x[:, column]
    ax = _axes(ax)
    ax.vlines(index, memory, x, color="0.8", linewidth=0.8)
    ax.plot(index, x, ".", color="0.5", label="position")
    ax.plot(index, memory, "o", markerfacecolor="none", label="memory")
    ax.plot(index, memory[swarm.leader], "+", color=_ACCENT, label="leader's memory")
    ax.set(xlabel="particle", ylabel=_text(names[column]))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def _axes(ax: Any) -> Any:
    return ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _text(name: str) -> str:
    return name.replace("$", r"\$")


def _ranked(space: Space, x: Floats) -> Floats:
    """Put the values of each choice in the order of their sizes."""
    x = space.wrapped(x).copy()
    for j, order in space.orders().items():
        x[:, j] = np.argsort(order)[x[:, j].astype(int)]
    return x


def _ticks(space: Space, column: int) -> tuple[range, list[str]]:
    values = space.choices[column].values
    order = space.orders().get(column, range(len(values)))
    places = range(0, len(values), 1 + (len(values) - 1) // _MOST_TICKS)
    return places, [_text(shortened(str(values[order[place]]))) for place in places]


def _evaluated(study: Study) -> list[Evaluation]:
    with file_of(study).transaction(write=False):
        history = file_of(study).history.evaluations()
    return [each for each in history if each.status in ("told", "failed", "observed")]


def _samples(search: Optimizer | Study) -> tuple[Floats, Floats]:
    if isinstance(search, Study):
        rows = [[each.value, each.violation, *each.x] for each in _evaluated(search)]
        table = np.reshape(rows, (-1, 2 + file_of(search).settings.space.dim))
    else:
        with shared_search_of(search).lock:
            (columns,) = ledger_of(shared_search_of(search).search).evaluations
            table = np.c_[columns["value"], columns["violation"], columns["x"]]
            table = table[columns["status"] == Status.COUNTS]
    table = table[:: 1 + len(table) // _MOST_SAMPLES]
    is_valid = np.isfinite(table[:, 0]) & (table[:, 1] <= 0)
    return table[:, 2:].copy(), np.where(is_valid, table[:, 0], np.nan)


def _landscape(fun: Callable[..., Any], space: Space, free: list[int]) -> tuple[Floats, Floats]:
    ticks = [np.linspace(0, 1, 1000 if len(free) == 1 else 200)] * len(free)
    for axis, column in enumerate(free):
        if column in space.choices and (count := len(space.choices[column].values)) < 200:
            ticks[axis] = (np.arange(count) + 0.5) / count
    x = space.box.points(np.stack(np.meshgrid(*ticks), -1).reshape(-1, len(free)))
    values = np.array(fun(x) if isinstance(fun, CObjective) else [fun(point) for point in x], float)
    return x, np.where(np.isfinite(values), values, np.nan)


def _over_a_line(
    ax: Any, x: Floats, values: Floats, xl: Floats, result: Result, sign: int, is_grid: bool
) -> None:
    ax.plot(x[:, 0], values, "-" if is_grid else ".", color="0.45", markersize=3)
    _mark(ax, xl[:, 0], result.funl, result)
    ax.set_ylabel("value")


def _over_a_plane(
    ax: Any, x: Floats, values: Floats, xl: Floats, result: Result, sign: int, is_grid: bool
) -> None:
    valid = np.isfinite(values)
    # Colours follow quantiles, so that basins show however steep the walls are.
    levels = np.unique(np.quantile(values[valid] if valid.any() else [0], np.linspace(0, 1, 17)))
    style: dict[str, Any] = {"cmap": "Blues_r" if sign > 0 else "Blues"}
    if len(levels) > 1:
        style["norm"] = require("matplotlib.colors", "plot").BoundaryNorm(levels, 256)
    if is_grid:
        side = max(int(np.argmax((x[1:, 0] < x[:-1, 0]) | (x[1:, 1] != x[:-1, 1]))) + 1, 2)
        drawn = ax.pcolormesh(
            x[:side, 0], x[::side, 1], values.reshape(-1, side), rasterized=True, **style
        )
    else:
        ax.set_facecolor("0.85")
        ax.plot(*x[~valid].T, "x", color="0.4", markersize=3)
        drawn = ax.scatter(*x[valid].T, c=values[valid], s=12, linewidths=0, **style)
    ax.figure.colorbar(drawn, ax=ax, label="value", format="%.3g")
    _mark(ax, xl[:, 0], xl[:, 1], result)


def _mark(ax: Any, across: Floats, up: Floats, result: Result) -> None:
    """A filled mark has converged."""
    faces = np.where(result.converged, _ACCENT, "none").tolist()
    edges = np.where(result.converged, "white", _ACCENT).tolist()
    ax.scatter(across, up, s=55, facecolors=faces, edgecolors=edges, zorder=3, clip_on=False)


def _parallel_coordinates(ax: Any, result: Result, space: Space, free: list[int]) -> None:
    unit, values = space.box.units(result.xl[:_MOST_LINES]), result.funl[:_MOST_LINES]
    places = np.arange(len(free))
    segments = [np.c_[places, row] for row in unit[::-1]]
    lines = require("matplotlib.collections", "plot").LineCollection(segments, cmap="viridis")
    lines.set_array(values[::-1])
    ax.add_collection(lines)
    ax.vlines(places, 0, 1, color="0.75", linewidth=0.8, zorder=0)
    labels = [f"{_text(space.names[j])}\n{space.low[j]:.3g} to {space.high[j]:.3g}" for j in free]
    for place, j in enumerate(free):
        if j in space.choices:
            labels[place] = _text(space.names[j])
            for rank, text in zip(*_ticks(space, j), strict=True):
                height = (rank + 0.5) / len(space.choices[j].values)
                ax.annotate(text, (place, height), (4, 3), textcoords="offset points", size="small")
    ax.set_xticks(places, labels, rotation=0 if len(free) <= 6 else 90)
    ax.set_yticks([0, 1], ["low", "high"])
    ax.figure.colorbar(lines, ax=ax, label="value")


def _first_visits(study: Study, result: Result) -> tuple[list[int], list[int]]:
    history = _evaluated(study)
    history.sort(key=lambda each: each.told_at.timestamp() if each.told_at else 0)
    spent = np.cumsum([each.id is not None for each in history])
    space = file_of(study).settings.space
    x = np.reshape([each.x for each in history], (-1, space.dim))
    unit, firsts = space.box.units(space.wrapped(x)), []
    for optimum in space.box.units(result.xl):
        distance = np.abs(unit - optimum).max(axis=1)
        firsts.append(int(spent[np.argmax(distance <= max(_REACHED, distance.min()))]))
    return [0, *sorted(firsts), result.nfev], [*range(len(firsts) + 1), len(firsts)]
