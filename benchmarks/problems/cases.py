"""What the benchmarks of single cases share. A case takes a seed and says whether it held."""

import argparse

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from seeds import parse_with_seeds

BOX = [(-6, 6), (-6, 6)]
MINIMA = pyniche.problems.get("himmelblau").optima


def himmelblau(x):
    a, b = np.asarray(x).T
    return (a * a + b - 11) ** 2 + (a + b * b - 7) ** 2


class Cases(dict):
    """Cases by name. As a decorator, it adds one; the docstring is its row of the report."""

    def __call__(self, case):
        self[case.__name__] = case
        return case

    def report(self, description):
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(self)}")
        arguments = parse_with_seeds(parser, runs=100)
        seeds = arguments.seeds
        cases = [self[name] for name in arguments.names or self]
        held = map_on_cores(_run, [(case, seed) for case in cases for seed in seeds])
        print_header("Case", "Holds")
        for case, row in zip(cases, np.reshape(held, (len(cases), -1)), strict=True):
            print_row(case.__doc__, f"{row.mean():.0%}")


def _run(task):
    case, seed = task
    return case(seed)
