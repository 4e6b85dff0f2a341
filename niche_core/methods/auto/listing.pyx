"""Turn the archive and the searches still under way into the table of optima."""

import numpy as np

from niche_core import equivalence
from niche_core.geometry.survey import survey
from niche_core.optima import best_first, table_of

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto cimport valleys
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.job cimport Job
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.starts.plan cimport IDLE
from niche_core.methods.auto.store cimport UNEXAMINED
from niche_core.optima cimport FORECAST, INHERITED, LEVEL, PROVEN, STALLED, Finding


def optima(Landscape landscape, list jobs, bint surveys_samples):
    cdef Archive archive = landscape.archive
    table = _found(landscape, jobs)
    is_doubtful = table["evidence"] == STALLED
    if archive.has_slopes():
        # Not a tie, which is too coarse for this in generous bounds.
        is_lesser = table["cost"] > landscape.scales.best + landscape.scales.gap
        is_doubtful |= ~table["converged"] & is_lesser
    table["listed"] = ~equivalence.slopes_among(landscape.cube, table, is_doubtful)
    if surveys_samples:
        listed = _with_unexamined(landscape, table[table["listed"]])
        table = best_first(listed, table[~table["listed"]])
    if archive.valleys:
        equivalence.one_for_each_valley(table, _presume_valleys(archive, table))
    return table


def _found(Landscape landscape, list jobs):
    """The archive, with the searches that are closing in and the best point so far."""
    cdef Scales scales = landscape.scales
    cdef Job job
    cdef const double[::1] x
    table = landscape.archive.table()
    evidence, converged = table["evidence"], table["converged"]
    converged[:] = (evidence == PROVEN) | (evidence == INHERITED)
    for row in np.flatnonzero(evidence == LEVEL):
        converged[row] = table["cost"][row] <= scales.wanted() or _is_rounded(table[row], scales)
    if landscape.noise.is_present:
        for optimum in table:
            x = optimum["x"]
            optimum["noise"] = landscape.noise.at(&x[0])

    has_plateaus = len(jobs) and (evidence == LEVEL).any()
    for job in jobs:
        if job.plan.stage == IDLE or job.start.noise or job.remaining_way() > 1:
            continue
        if has_plateaus and job.request.best > scales.wanted() and not job.plan.replaces_parent:
            continue  # on a staircase, every search seems to close in on its step
        x, cost, evaluation = job.request.best_x, job.request.best, job.request.best_evaluation
        if job.chain.is_checking and job.chain.claim_cost < cost:
            x, cost, evaluation = job.chain.claim_x, job.chain.claim_cost, job.chain.claim
        # An equal cost suggests one plateau; but not if the job has taken a row out to finish it.
        if cost < INFEASIBLE and (job.plan.replaces_parent or cost not in table["cost"]):
            evaluation = evaluation or job.start.evaluation  # a hill test begins from its start
            row = table_of(landscape.cube.wrap(x)[None], cost, evaluation, evidence=<int>FORECAST)
            table = equivalence.with_unfinished(landscape.cube, table, row, job.remaining_way())
    if scales.best < table["cost"].min(initial=INFEASIBLE):
        row = table_of(np.asarray(scales.best_x)[None], scales.best, scales.best_evaluation)
        table = equivalence.with_best(landscape.cube, table, row)
    return table


def _is_rounded(optimum, Scales scales):
    """Whether a lesser plateau is a bowl's bottom, levelled by printing its values.

    Any other may be a step of a staircase whose way down was missed.
    """
    cdef double cost = optimum["cost"]
    is_rounded = cost == <float>cost or cost == float(f"{cost:.{tuned.ROUNDED_DIGITS}g}")
    is_low = optimum["precision"] < tuned.LOW_RIM * (cost - scales.wanted())
    return is_rounded and is_low and optimum["radius"] < tuned.ROUNDED_BOTTOM


def _with_unexamined(Landscape landscape, table):
    """Add the basins that show in samples from which no search has started yet.

    Old data may hold optima that the search never reaches. They are judged as a swarm's are.
    """
    cdef Scales scales = landscape.scales
    cube, noise = landscape.cube, landscape.noise.at(&scales.best_x[0])
    evaluation, x, cost, marks = landscape.store.landmark_rows()
    is_waiting, rows = marks & UNEXAMINED > 0, len(table)
    if not is_waiting.any() or noise and landscape.archive.tree.size:
        return table  # a lucky sample must not beat an estimate
    order = np.argsort(~is_waiting, kind="stable")
    listed = np.nextafter(table["cost"], -np.inf)  # so that a listed row wins a tie
    witnesses = np.concatenate([table["x"], x[order]]), np.concatenate([listed, cost[order]])
    leaders, _ = survey(cube, *witnesses, rows + is_waiting.sum(), True, noise)
    for leader in order[leaders[leaders >= rows] - rows]:
        is_tied = cost[leader] <= scales.best + scales.tie() and not noise
        row = table_of(x[leader][None], cost[leader], evaluation[leader])
        table = equivalence.with_unfinished(cube, table, row, 0, is_tied)
    return table


def _presume_valleys(Archive archive, table):
    """Place the rows that are not in the archive. Return which of all rows are only presumed."""
    cdef const double[::1] x
    cdef Py_ssize_t other
    rows = archive.rows()
    numbers, archived = table["evaluations"][:, 0], np.asarray(archive.evaluations)[rows, 0]
    for row in np.flatnonzero(~np.isin(numbers, archived)):
        x = table["x"][row]
        radius = table["radius"][row]  # over which it may yet descend, as far as on a cone
        finding = Finding(FORECAST, radius, archive.scales.tie() + archive.scales.spread() * radius)
        other = valleys.nearest(archive, &x[0], table["cost"][row], finding, 0)
        if other >= 0:
            table["valley"][row], table["flat"][row] = archive.valley[other], archive.flat[other]
    return ~np.isin(numbers, archived[np.asarray(archive.is_presumed)[rows] == 0])
