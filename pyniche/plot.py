"""Pictures of a search, with matplotlib. Each function returns the axes that it drew on."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche._page.samples import first_visits, samples_of, settings_of
from pyniche._page.scales import Scale, ranked, ranks_of, scale_of_variable
from pyniche._search.swarm import SwarmSnapshot
from pyniche._text.table import shortened
from pyniche.errors import require
from pyniche.objective import CObjective
from pyniche.optimizer import Optimizer
from pyniche.result import Result
from pyniche.study import Study

__all__ = ["index_position", "optima", "progress"]

_ACCENT = "#d62728"
_MOST_SAMPLES = 20_000
_MOST_LINES = 200
_MOST_SCALES = 16  # with ticks, in parallel
_MOST_NUMBERED = 20
_MARGIN = 0.02  # of the box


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
    result, settings = search.result().within(gap), settings_of(search)
    space, sign, ax = settings.space, -1 if settings.maximize else 1, _axes(ax)
    free = np.flatnonzero(space.low < space.high).tolist() or [0]
    scales, xl = [scale_of_variable(space, j) for j in free], ranked(space, result.xl)[:, free]
    if len(free) > 2:
        _parallel_coordinates(ax, xl, result, scales, sign)
    else:
        for axis, scale in zip("xy", scales, strict=False):
            _set_axis(ax, axis, scale)
        if fun is None:
            x, values, _ = samples_of(search).thinned(_MOST_SAMPLES)
        else:
            x, values = _landscape(fun, space, free)
        draw = _over_a_line if len(free) == 1 else _over_a_plane
        draw(ax, ranked(space, x)[:, free], values, xl, result, sign, fun is not None)
    count = len(result.xl)
    title = f"{count} {'optimum' if count == 1 else 'optima'} after {result.nfev:,} evaluations"
    ax.set_title(title, pad=14)  # above the number of a row on the upper bound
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
        result = record.result().within(gap)
        firsts = sorted(first_visits(samples_of(record), settings_of(record), result.xl))
        spent, counts = [0, *firsts, result.nfev], [*range(len(firsts) + 1), len(firsts)]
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
    return draw_swarm(optimizer.swarm, settings_of(optimizer).space.names, variable, ax)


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


def _set_axis(ax: Any, axis: str, scale: Scale) -> None:
    """Show the whole range, wherever the points lie."""
    ax.set(
        **{f"{axis}label": _text(scale.name), f"{axis}scale": "log" if scale.is_log else "linear"}
    )
    if scale.labels:
        ticks, labels = scale.ticks()
        getattr(ax, f"set_{axis}ticks")(ticks, [*map(_text, labels)])
    low, high = np.log([scale.low, scale.high]) if scale.is_log else (scale.low, scale.high)
    ends = np.array([low, high]) + np.array([-1, 1]) * (_MARGIN * (high - low) or 1)
    ax.set(**{f"{axis}lim": np.exp(ends) if scale.is_log else ends})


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
    _number(ax, across, up, (5, 5))


def _number(ax: Any, across: Floats, up: Floats, offset: tuple[int, int]) -> None:
    """As in the table."""
    halo = require("matplotlib.patheffects", "plot").withStroke(linewidth=2.5, foreground="white")
    for row, place in enumerate(np.c_[across, up][:_MOST_NUMBERED].tolist()):
        style = {"size": "small", "path_effects": [halo], "textcoords": "offset points"}
        ax.annotate(str(row + 1), place, offset, **style)


def _parallel_coordinates(
    ax: Any, xl: Floats, result: Result, scales: list[Scale], sign: int
) -> None:
    """Colours follow the ranks, so that one bad row does not give all others the same."""
    values, places = result.funl[:_MOST_LINES], np.arange(len(scales))
    heights = np.array([s.heights(x) for s, x in zip(scales, xl[:_MOST_LINES].T, strict=True)]).T
    segments, ranks = [np.c_[places, row] for row in heights[::-1]], ranks_of(sign * values)
    lines = require("matplotlib.collections", "plot").LineCollection(segments, cmap="viridis")
    lines.set(array=ranks[::-1], clim=(0, 1))
    ax.add_collection(lines)
    ax.vlines(places, 0, 1, color="0.75", linewidth=0.8, zorder=0)
    for place, scale in enumerate(scales if len(scales) <= _MOST_SCALES else ()):
        ticks, labels = scale.ticks()
        ax.plot([place] * len(ticks), scale.heights(ticks), "_", color="0.5")
        for height, label in zip(scale.heights(ticks), labels, strict=True):
            style = {"textcoords": "offset points", "size": "x-small", "color": "0.3"}
            ax.annotate(_text(label), (place, height), (4, 2), **style)
    _number(ax, np.zeros(len(heights)), heights[:, 0], (-13, -3))
    names = [_text(shortened(scale.name)) for scale in scales]
    ax.set_xticks(places, names, rotation=0 if len(scales) <= 6 else 90)
    ax.set(yticks=[], xlim=(-0.3, len(scales) - 0.6), ylim=(-0.04, 1.06))
    shown = np.unique(np.linspace(0, len(values) - 1, min(len(values), 7)).astype(int))
    bar = ax.figure.colorbar(lines, ax=ax, label="value")
    bar.set_ticks(ranks[shown], labels=[f"{value:.4g}" for value in values[shown]])
