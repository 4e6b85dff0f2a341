"""What each part of `auto` is worth: the scores with that part left out, on generated problems."""

import timing  # isort: skip  # noqa: F401

import argparse
from functools import partial

import against_scipy
import numpy as np
import pitfalls
import rigs
from diagnose import auto_with
from niche_core.methods.auto.starts.portfolio import MOVES
from real_problems import BUILDERS, close_pairs, residual_norm

from pyniche.problems.competition import Trial, map_on_cores


def suite_score(suite, member, share, seed):
    return Trial(suite, member, "auto", seed, seed, share).run()[0]


def real_score(index, seed):
    return against_scipy.trial((index, seed, ["auto"]))[0]


def columns(runs):
    def seeds(times):
        return range(1000, 1000 + times * runs)

    def suite(name, members, share, times):
        return [
            partial(suite_score, name, m, share, seed) for m in members for seed in seeds(times)
        ]

    return {
        "CEC 2013, 1/100": suite("cec2013", [(k,) for k in range(1, 21)], 0.01, 3),
        "CEC 2013, 15 to 19": suite("cec2013", [(15,), (16,), (17,), (19,)], 1, 1),
        "CEC 2015, 3 and 6 in 4-D": suite("cec2015", [(3, 4), (6, 4)], 1, 1),
        "Real problems": [
            partial(real_score, i, seed) for i in range(len(BUILDERS)) for seed in seeds(1)
        ],
        "Close pairs": [partial(real_score, BUILDERS.index(close_pairs), s) for s in seeds(12)],
        "Cones": [partial(real_score, BUILDERS.index(residual_norm), s) for s in seeds(5)],
        "Loud noise": [partial(rigs.loud_noise, seed) for seed in seeds(5)],
        "Lagrange": [partial(pitfalls.lagrange_points, seed) for seed in seeds(5)],
        "Ring": [partial(rigs.ring, seed) for seed in seeds(1)],
    }


def without(part, job):
    with auto_with(without=[part]):
        return job()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=8, help="the cheap columns take a multiple")
    jobs = columns(parser.parse_args().runs)
    print("| Without |", " | ".join(jobs), "|\n" + "| --- " * (1 + len(jobs)) + "|")
    for part in ("nothing", *(move.__name__ for move in MOVES), "Simplex"):
        scores = iter(
            map_on_cores(partial(without, part), [job for one in jobs.values() for job in one])
        )
        means = [np.mean([next(scores) for _ in column]) for column in jobs.values()]
        print(f"| {part} |", " | ".join(f"{mean:.2f}" for mean in means), "|", flush=True)
