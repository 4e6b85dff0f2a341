"""Write the reference optima of imitations.py: the ends of long searches by the peers."""

import argparse
import json
import warnings

import numpy as np
from scipy import optimize

from pyniche.problems.competition import map_on_cores

from peers import field_peers
from problems import imitations

EVALUATIONS_A_VARIABLE = 6000
MOST_TRIES = 60


def finished(problem, x):
    """Descend from around the end until that gains no more, so that a stall is no optimum."""
    rng, box = np.random.default_rng(0), field_peers.Counted(problem, []).bounds

    def value(u):
        return np.nan_to_num(problem.fun(problem.from_unit(u)), nan=1e12)

    def residuals(u):
        return np.nan_to_num(problem.residuals(problem.from_unit(u)), nan=field_peers.FAILED)

    best, failures = problem.to_unit(x), 0
    while failures < 3:
        start = (best + rng.normal(0, 2e-3, len(best))).clip(box.lb + 1e-9, box.ub - 1e-9)
        if problem.residuals:
            end = optimize.least_squares(residuals, start, "3-point", box, diff_step=1e-4).x
        else:
            options = {"ftol": 1e-9, "maxiter": 300, "finite_diff_rel_step": 1e-5}
            end = optimize.minimize(
                value, start, method="SLSQP", jac="3-point", bounds=box, options=options
            ).x
        failures = 0 if value(end) < value(best) - problem.slack / 100 else failures + 1
        best = min(best, end, key=value)
    return float(value(best)), problem.from_unit(best).tolist()


def is_new(problem, end, known):
    signature = problem.signature(np.array(end[1]))
    return not any(
        abs(value - end[0]) < 3 * problem.slack
        and np.linalg.norm(problem.signature(np.array(x)) - signature) < 2 * problem.radius
        for value, x in known
    )


def references(name):
    problem = (imitations.TUNING | imitations.HELD_OUT)[name]()
    budgets, ends = [EVALUATIONS_A_VARIABLE * problem.dimension], []
    for peer in (problem.peers[0], "hopping"):
        ends += field_peers.run_peer(problem, peer, budgets, seed=0)[0]
    tried, optima = [], []
    for end in sorted(ends):
        if len(tried) == MOST_TRIES or (optima and end[0] > min(optima)[0] + 1.5 * problem.gap):
            break
        if is_new(problem, end, tried + optima):
            tried.append(end)
            with warnings.catch_warnings(action="ignore"):
                end = finished(problem, end[1])
            optima += [end] if is_new(problem, end, optima) else []
    print(name, *(f"{value:.3f}" for value, _ in sorted(optima)), flush=True)
    good = [end for end in sorted(optima) if end[0] <= min(optima)[0] + problem.gap]
    return [{"value": round(value, 6), "x": x} for value, x in good]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*imitations.TUNING, *imitations.HELD_OUT])
    names, path = parser.parse_args().names, imitations.REFERENCES
    known = json.loads(path.read_text()) if path.exists() else {}
    known |= dict(zip(names, map_on_cores(references, names), strict=True))
    lines = [f"{json.dumps(name)}: {json.dumps(optima)}" for name, optima in known.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
