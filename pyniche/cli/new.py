"""`pyniche new`."""

import argparse
import json
import re
from itertools import cycle
from typing import Any

from pyniche._inputs.methods import METHODS
from pyniche._text.numerals import parse_number
from pyniche.cli.parsing import add_command, say
from pyniche.errors import unknown
from pyniche.study import Study

_VARIABLE = re.compile(r"(.+)=([^:=]+):([^:=]+)((?::(?:int|log))*)")


def register(commands: Any) -> None:
    example = "beam.db --var width=1:5 --var ribs=2:12:int --budget 500 --seed 0"
    add = add_command(commands, new, example).add_argument
    add(
        "--var",
        action="append",
        required=True,
        metavar="NAME=LOW:HIGH",
        help="a variable; append :int for whole numbers and :log for a log scale",
    )
    add("--budget", type=float, metavar="N", help="evaluations at most; default: no limit")
    add("--maximize", action="store_true", help="look for maxima, not minima")
    add("--seed", type=int, help="makes the search repeatable")
    add("--noise", type=float, default=0.0, metavar="SD", help="the deviation of a measurement")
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
    add("--method", default="auto", metavar="NAME", help=f"one of {', '.join(METHODS)}")
    add("--population", type=int, metavar="N", help="the size of a swarm")
    add("--option", action="append", default=[], metavar="NAME=VALUE", help="of the method")


def new(arguments: argparse.Namespace) -> None:
    """Create a study. An existing file is never overwritten."""
    bounds, whole, log = {}, [], []
    for text in arguments.var:
        match = _VARIABLE.fullmatch(text.strip())
        if match is None:
            raise ValueError(f"--var: expected NAME=LOW:HIGH[:int][:log], got {text!r}")
        name = match[1].strip()
        if name in bounds:
            raise ValueError(f"--var: {name!r} is given twice")
        try:
            bounds[name] = parse_number(match[2]), parse_number(match[3])
        except ValueError as error:
            raise ValueError(f"--var {name}: {error}") from None
        whole.append(":int" in match[4])
        log.append(":log" in match[4])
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
            noise=arguments.noise,
            x0=arguments.x0 and [_point(text, list(bounds)) for text in arguments.x0],
            xtol=_tolerances(arguments.xtol, list(bounds)),
            residuals=arguments.residuals,
            options=dict(map(_option, arguments.option)),
        ).close()
    except TypeError as error:  # an option of the wrong type
        raise ValueError(error) from None
    say(f"created {arguments.study} with the variables {', '.join(bounds)}")


def _point(text: str, names: list[str]) -> list[float]:
    pairs = _numbers("--x0", text, names)
    if len(pairs) == len(names):
        point = {
            name or default: number for (name, number), default in zip(pairs, names, strict=True)
        }
        if len(point) == len(names):
            return [point[name] for name in names]
    raise ValueError(f"--x0: expected one number for each of {', '.join(names)}, got {text!r}")


def _tolerances(texts: list[str], names: list[str]) -> dict[str, float] | None:
    pairs = [pair for text in texts for pair in _numbers("--xtol", text, names)]
    unnamed = [number for name, number in pairs if not name]
    if len(unnamed) not in (0, 1, len(names)):
        raise ValueError(f"--xtol: expected one distance or {len(names)}, got {len(unnamed)}")
    general = dict(zip(names, cycle(unnamed), strict=False))
    return general | {name: number for name, number in pairs if name} or None


def _numbers(flag: str, text: str, names: list[str]) -> list[tuple[str, float]]:
    """Read a list such as 2,5 or width=2,ribs=5. A number without a name gets an empty one."""
    pairs = []
    for name, _, number in (item.rpartition("=") for item in text.split(",")):
        if name.strip() not in ("", *names):
            raise unknown(flag, name.strip(), names)
        try:
            pairs.append((name.strip(), parse_number(number)))
        except ValueError as error:
            raise ValueError(f"{flag}: {error}") from None
    return pairs


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"--option: expected NAME=VALUE, got {text!r}")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, None if value.lower() == "none" else value
