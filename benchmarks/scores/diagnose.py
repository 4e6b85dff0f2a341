"""Where `auto` spends its evaluations on a case: by move, by search, and by why that ended."""

import argparse
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from niche_core.methods.auto.record import Record
from pyniche._inputs import methods

from markdown_table import print_header, print_row
from problems import pitfalls, rigs


@contextmanager
def auto_with(**keywords):
    """Build `auto` with keywords that are no part of the public interface."""
    usual = methods.REGISTRY["auto"]
    methods.REGISTRY["auto"] = replace(usual, build=partial(usual.build, **keywords))
    try:
        yield
    finally:
        methods.REGISTRY["auto"] = usual


@contextmanager
def recording():
    record = Record()
    with auto_with(record=record):
        yield record


def main():
    cases = pitfalls.CASES | rigs.CASES
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=cases)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", action="store_true", help="also print every step in order")
    arguments = parser.parse_args()
    with recording() as record:
        print("The case", "holds." if cases[arguments.case](arguments.seed) else "fails.")
    times, spent = Counter(), Counter()
    for step in record.steps:
        times[step[:3]] += 1
        spent[step[:3]] += step.evaluations
        if arguments.steps:
            print("{:10}{:13}{:13}{:6}  {:.9g}".format(*step))
    print_header("Move", "Search", "Ended", "Times", "Evaluations")
    for kind, evaluations in spent.most_common():
        print_row(*kind, times[kind], evaluations)
