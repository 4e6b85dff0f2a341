"""Turn the archive and the searches still under way into the rows of a result."""

from collections import namedtuple

import numpy as np

from niche_core.geometry.basins import survey

from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.archive cimport FORECAST, INHERITED, LEVEL, PROVEN, STALLED, Archive
from niche_core.methods.auto.job cimport IDLE, Job
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.store cimport UNEXAMINED

Rows = namedtuple("Rows", "x cost evidence")


def optima(Landscape landscape, list jobs, bint surveys_samples):
    """Return (x, cost, converged), best first."""
    cdef Archive archive = landscape.archive
    rows = _without_slopes(archive, _found(landscape, jobs))
    if surveys_samples:
        rows = _with_unexamined(landscape, rows)
    for ridge in range(archive.ridges):
        rows = _without_ridge(archive, rows, ridge)
    return rows.x, rows.cost, rows.evidence == PROVEN


def kept(Landscape landscape, list jobs):
    """Return (x, cost) of each point that is remembered: the optima, the landmarks, the latest."""
    store = landscape.store
    parts = _found(landscape, jobs)[:2], store.landmark_rows(), store.latest_rows()
    x, cost = (np.concatenate(column) for column in zip(*parts))
    firsts = np.sort(np.unique(x.view(f"V{x.strides[0]}"), return_index=True)[1])
    return x[firsts], cost[firsts]


def _take(rows, index):
    return Rows(*(column[index] for column in rows))


def _found(Landscape landscape, list jobs):
    """The archive, with the searches that are closing in and the best point so far."""
    cdef Archive archive = landscape.archive
    cdef Scales scales = landscape.scales
    cdef Job job
    cube, order = landscape.cube, archive.rows()
    cost, evidence = np.asarray(archive.tree.cost)[order], np.asarray(archive.evidence)[order]
    for row in np.flatnonzero(evidence == LEVEL):
        if cost[row] <= scales.wanted() or _is_rounded_bottom(archive, order[row]):
            evidence[row] = PROVEN
    evidence[evidence == INHERITED] = PROVEN
    rows = Rows(np.asarray(archive.tree.x)[order], cost, evidence)

    for job in jobs:
        if job.stage == IDLE or job.start.noise:
            continue
        x, cost = np.asarray(job.request.best_x), job.request.best
        if job.chain.is_checking and job.chain.claim_cost < cost:
            x, cost = np.asarray(job.chain.claim_x), job.chain.claim_cost
        radius = max(job.remaining_way(), tuned.UNFINISHED_RADIUS)
        # An equal cost suggests one plateau; but not if the job has taken a row out to finish it.
        is_level = cost in rows.cost and not job.plan.replaces_parent
        if radius < tuned.CLEARANCE and cost < INFEASIBLE and not is_level:
            rows = _with_unfinished(cube, rows, cube.wrap(x), cost, radius, tuned.CLEARANCE)
    if scales.best < min(rows.cost, default=INFEASIBLE):
        rows = _with_best(archive, rows, np.asarray(scales.best_x), scales.best)
    return rows


def _is_rounded_bottom(Archive archive, Py_ssize_t row):
    """Whether a lesser plateau is a bowl's bottom, levelled by printing its values.

    Any other may be a step of a staircase whose way down was missed.
    """
    cost = archive.tree.cost[row]
    is_rounded = cost == <float>cost or cost == float(f"{cost:.{tuned.ROUNDED_DIGITS}g}")
    is_low = archive.precision[row] < tuned.LOW_RIM * (cost - archive.scales.wanted())
    return is_rounded and is_low and archive.radius[row] < tuned.ROUNDED_BOTTOM


def _with_unfinished(cube, rows, x, cost, radius, clearance):
    """Add a point in place of unproven ones within `radius`, unless a better one is near."""
    distance = cube.distances(rows.x, x)
    is_proven = rows.evidence == PROVEN
    if (rows.cost[distance <= clearance] <= cost).any() or is_proven[distance <= radius].any():
        return rows
    return _with_row(_take(rows, distance > radius), x, cost, FORECAST)


def _with_best(Archive archive, rows, x, cost):
    """The best point is always listed. It keeps the proof of an optimum that it sharpens."""
    cdef const double[::1] point = x
    cdef double distance
    cdef Py_ssize_t row = archive.nearest(&point[0], INFINITY, &distance)
    is_near = archive.cube.distances(rows.x, x) <= tuned.UNFINISHED_RADIUS
    is_replaced, evidence = is_near & (rows.evidence != PROVEN), FORECAST
    if row >= 0 and distance <= tuned.UNFINISHED_RADIUS:
        is_replaced |= (rows.x == np.asarray(archive.tree.x[row])).all(axis=1)
        is_same = distance <= max(archive.radius[row], tuned.SAME_POINT)
        if is_same or archive.tree.cost[row] - cost <= archive.blur(row):
            evidence = max(rows.evidence[is_replaced], default=FORECAST)
    return _with_row(_take(rows, ~is_replaced), x, cost, evidence)


def _with_row(rows, x, cost, evidence):
    place, row = rows.cost.searchsorted(cost, side="right"), (x, cost, evidence)
    return Rows(*(np.concatenate([old[:place], [new], old[place:]]) for old, new in zip(rows, row)))


def _without_slopes(Archive archive, rows):
    """Where rows may be slopes of a valley, keep only the lowest of them."""
    is_doubtful = rows.evidence == STALLED
    if archive.doubt > tuned.MOST_DOUBT:
        is_doubtful |= rows.evidence != PROVEN
    keep, reach = ~is_doubtful, tuned.VALLEY_REACH * sqrt(archive.dim)
    for row in np.flatnonzero(is_doubtful):
        keep[row] = not (archive.cube.distances(rows.x[:row], rows.x[row]) < reach).any()
    return _take(rows, keep)


def _with_unexamined(Landscape landscape, rows):
    """Add the basins that show in samples from which no search has started yet.

    Old data may hold optima that the budget never reaches. They are judged as a swarm's are.
    """
    cdef Scales scales = landscape.scales
    cube, noise = landscape.cube, landscape.noise.at(&scales.best_x[0])
    if noise and landscape.archive.tree.size:
        return rows  # a lucky sample must not beat an estimate
    samples, sample_cost = landscape.store.landmark_rows()
    waiting = np.asarray(landscape.store.marks)[:len(samples)] & UNEXAMINED > 0
    x = np.concatenate([rows.x, samples[waiting], samples[~waiting]])
    listed = np.nextafter(rows.cost, -np.inf)  # so that a listed row wins a tie
    cost = np.concatenate([listed, sample_cost[waiting], sample_cost[~waiting]])
    leaders, _ = survey(cube, x, cost, len(rows.x) + waiting.sum(), True, noise)
    for row in leaders[leaders >= len(rows.x)]:
        is_tied = cost[row] <= scales.best + scales.tie() and not noise
        clearance = tuned.UNFINISHED_RADIUS if is_tied else tuned.CLEARANCE
        rows = _with_unfinished(cube, rows, x[row], cost[row], tuned.UNFINISHED_RADIUS, clearance)
    return rows


def _without_ridge(Archive archive, rows, Py_ssize_t ridge):
    """Of the rows at a ridge's cost, keep the best of each chain of short enough links."""
    cost, link = archive.ridge_cost[ridge], archive.ridge_link[ridge] * tuned.LINK_SLACK
    # A lesser optimum is left before its cost has settled.
    rough = archive.scales.tie() + tuned.FORECAST_SLACK * (cost - rows.cost[:1])
    slack = archive.ridge_precision[ridge] + np.where(rows.evidence == PROVEN, 0, rough)
    unvisited = np.flatnonzero(np.abs(rows.cost - cost) <= slack)
    keep = np.ones(len(rows.cost), bool)
    while len(unvisited):
        chain, unvisited = [unvisited[0]], unvisited[1:]
        while chain and len(unvisited):
            linked = archive.cube.distances(rows.x[unvisited], rows.x[chain.pop()]) <= link
            chain.extend(unvisited[linked])
            keep[unvisited[linked]] = False
            unvisited = unvisited[~linked]
    return _take(rows, keep)
