"""`pyniche new`."""

import argparse
import json
from typing import Any

from pyniche._inputs.loss import LOSSES
from pyniche._inputs.methods import METHODS
from pyniche._text.records import Kinds
from pyniche.choice import Choice
from pyniche.cli.linear import read_constraint
from pyniche.cli.parsing import add_command, say
from pyniche.cli.variables import read_distances, read_names, read_point, read_variables
from pyniche.study import Study


def register(commands: Any) -> None:
    example = "beam.db --var width=1:5 --var ribs=2:12:int --budget 500 --seed 0"
    add = add_command(commands, new, example).add_argument
    add(
        "--var",
        action="append",
        required=True,
        metavar="NAME=LOW:HIGH",
        help="a variable; append :int for whole numbers, :log for a log scale, :periodic for an "
        "angle, or :step=0.25 for a grid. NAME=A,B,C is a choice among values",
    )
    add(
        "--interchangeable",
        action="append",
        nargs="+",
        metavar="NAMES",
        help="parts that can swap places, as R1,C1 R2,C2; repeat it for each further family",
    )
    add(
        "--linear",
        action="append",
        default=[],
        metavar="RELATION",
        help='which every point meets, as "a+b+c=1" or "a-2*b<=0"; may be repeated',
    )
    add(
        "--max-travel",
        action="append",
        default=[],
        metavar="[NAME=]DISTANCE",
        help="the longest move from one point to the next: in all variables, or in the named one",
    )
    add("--budget", type=float, metavar="N", help="evaluations at most; default: no limit")
    add("--maximize", action="store_true", help="look for maxima, not minima")
    add("--seed", type=int, help="makes the search repeatable")
    add("--noise", type=float, default=0.0, metavar="SD", help="the deviation of a measurement")
    add("--drift", action="store_true", help="follow the optima of a function that changes")
    add("--gap", type=float, help="want optima up to this much worse than the best; inf: all")
    add(
        "--x0",
        action="append",
        metavar="NUMBERS",
        help="a known good point, as 2,5 or width=2,ribs=5; may be repeated",
    )
    add(
        "--xtol",
        action="append",
        default=[],
        metavar="[NAME=]DISTANCE",
        help="how closely optima are wanted: in all variables, or in the named one",
    )
    add("--residuals", action="store_true", help="minimise the sum of squares of a vector")
    add("--loss", default="linear", metavar="NAME", help=f"of residuals: {', '.join(LOSSES)}")
    add("--f-scale", type=float, default=1.0, metavar="SIZE", help="at which that loss sets in")
    add("--method", default="auto", metavar="NAME", help=f"one of {', '.join(METHODS)}")
    add("--population", type=int, metavar="N", help="the size of a swarm")
    add("--option", action="append", default=[], metavar="NAME=VALUE", help="of the method")


def new(arguments: argparse.Namespace) -> None:
    """Create a study. An existing file is never overwritten."""
    variables = read_variables(arguments.var, {})
    bounds = {name: each.bounds for name, each in variables.items()}
    kinds: Kinds = {k: v if isinstance(v, Choice) else float for k, v in bounds.items()}
    whole, log, periodic = (
        [flag in each.flags for each in variables.values()] for flag in ("int", "log", "periodic")
    )
    try:
        Study.create(
            arguments.study,
            bounds,
            arguments.method,
            budget=arguments.budget,
            maximize=arguments.maximize,
            rng=arguments.seed,
            population=arguments.population,
            gap=arguments.gap,
            integrality=whole,
            log=log,
            periodic=periodic,
            interchangeable=[
                [*map(read_names, parts)] for parts in arguments.interchangeable or ()
            ],
            step=[each.step for each in variables.values()],
            linear=[read_constraint(text, list(bounds)) for text in arguments.linear],
            max_travel=_travel(arguments.max_travel, bounds),
            noise=arguments.noise,
            drift=arguments.drift,
            x0=arguments.x0 and [read_point(text, kinds) for text in arguments.x0],
            xtol=read_distances("--xtol", arguments.xtol, list(bounds)),
            residuals=arguments.residuals,
            loss=arguments.loss,
            f_scale=arguments.f_scale,
            options=dict(map(_option, arguments.option)),
        ).close()
    except TypeError as error:  # an option of the wrong type
        raise ValueError(error) from None
    say(f"created {arguments.study} with the variables {', '.join(bounds)}")


def _travel(texts: list[str], bounds: dict[str, Any]) -> dict[str, float] | None:
    """A distance for all variables leaves out the choices."""
    names = [name for name, each in bounds.items() if not isinstance(each, Choice)]
    return read_distances("--max-travel", texts, names)


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"--option: expected NAME=VALUE, got {text!r}")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, None if value.lower() == "none" else value
