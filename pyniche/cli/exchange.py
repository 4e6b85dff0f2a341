"""`pyniche ask` and `tell`: points go out as tables, and values come back."""

import argparse
import math
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from pyniche._inputs import info
from pyniche._inputs.settings import Settings
from pyniche._tables import results
from pyniche._tables.header import Wanted
from pyniche._text.numerals import number_or_text, parse_number, split_numbers
from pyniche._text.records import Kinds
from pyniche.cli.parsing import add_command, add_json_flag, say
from pyniche.cli.tables import delimited, workbooks
from pyniche.cli.tables.output import add_output_flag, as_json, write_table, write_text
from pyniche.cli.telling import tell_results
from pyniche.cli.variables import coordinate
from pyniche.errors import unknown
from pyniche.study import Study, file_of

MOST_BYTES = 2**27


def register(commands: Any) -> None:
    parser = add_command(commands, ask, "beam.db -n 8 > todo.csv")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("-n", type=int, default=1, help="how many points; default: 1")
    which.add_argument("--pending", action="store_true", help="list the outstanding points again")
    add_output_flag(parser)
    add_json_flag(parser)

    add = add_command(commands, tell, "beam.db done.csv").add_argument
    add("file", nargs="?", help="a table, as CSV or .xlsx; default: standard input")
    add("--value-column", metavar="NAME", help="the title of the results; default: value")
    add("--sheet", metavar="NAME", help="of a workbook; default: the one that has results")
    add("--id", type=int, help="tell one point, in place of a table")
    add("--value", help="its value, or 'failed'")
    add("--residuals", metavar="NUMBERS", help="in place of the value, such as 0.3,-1.2,0.8")
    add("--jac", metavar="NUMBERS", help="its gradient, or its Jacobian row by row")
    add("--violation", metavar="NUMBERS", help="of each constraint; at most 0 is feasible")
    add("--equality", metavar="NUMBERS", help="signed numbers that should be 0")
    add("--info", action="append", default=[], metavar="NAME=ITEM", help="another output")
    add("--x", action="append", default=[], metavar="NAME=NUMBER", help="a variable as really used")
    add("--reason", help="why it failed")
    add("--decimal", choices=".,", metavar="MARK", help=". or , if the table leaves it open")
    add("--encoding", help="of the table, if it is not recognised")
    add("--observations", action="store_true", help="ignore ids, as in another study's export")


def ask(arguments: argparse.Namespace) -> None:
    """Print points to evaluate, as CSV with the columns id and the variables.

    A file from --output also has an empty column, value, to be filled in and told.
    """
    with Study.open(arguments.study) as study:
        batch = study.pending if arguments.pending else study.ask(arguments.n)
        pairs = zip(batch.ids.tolist(), batch.records, strict=True)
        header = ["id", *file_of(study).settings.space.names]
        try:
            if arguments.json:
                write_text(as_json([{"id": id, "x": x} for id, x in pairs]), arguments)
            elif arguments.output is None or file_of(study).settings.residuals:
                write_table(header, ([id, *x.values()] for id, x in pairs), arguments)
            else:  # with a column to fill in
                write_table(
                    [*header, "value"], ([i, *x.values(), None] for i, x in pairs), arguments
                )
        except (ValueError, OSError, ModuleNotFoundError):
            if arguments.output is not None and not arguments.pending:
                study.cancel(batch)  # no one has seen them
            raise
    if not arguments.pending and len(batch) < arguments.n:
        say(f"only {len(batch)} point(s) were left to ask for")


def tell(arguments: argparse.Namespace) -> None:
    """Take values, from a table or from --id and --value.

    The table has the column value, and id or the variables; violation and reason are optional. A
    row without an id is an observation. Variables beside an id are the point as really used. An
    empty value is not measured yet; nan or failed is a failure. All rows are taken or none, and
    telling a row twice is harmless.

    Residuals stand in the columns residual_1, residual_2, ..., or between spaces in one column,
    residuals. Derivatives stand likewise in jac_1, jac_2, ..., or in jac; several
    constraints in violation_1, ...; and equalities in equality_1, ..., or in equality. Any further
    column is kept as info.
    """
    with Study.open(arguments.study) as study:
        source = "" if _has_flags(arguments) else f"{arguments.file or 'standard input'}: "
        try:
            told, others = _results(arguments, file_of(study).settings)
            with file_of(study).transaction(write=True):
                counts = tell_results(file_of(study), told, arguments.observations)
        except ValueError as error:
            raise ValueError(f"{source}{error}") from None
    counts.update(others)
    say(
        ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "nothing to tell"
    )


def _has_flags(arguments: argparse.Namespace) -> bool:
    return arguments.value is not None or arguments.residuals is not None


def _results(
    arguments: argparse.Namespace, settings: Settings
) -> tuple[results.Results, Counter[str]]:
    kinds = settings.space.kinds
    if _has_flags(arguments):
        if arguments.file:
            raise ValueError("give a table or --value, not both")
        return _of_flags(arguments, kinds), Counter()
    others = ("x", "violation", "equality", "info", "reason", "jac")
    if arguments.id is not None or any(getattr(arguments, name) for name in others):
        raise ValueError(f"{'--residuals' if settings.residuals else '--value'} is missing")
    if arguments.file not in (None, "-"):
        with Path(arguments.file).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    elif arguments.file is None and sys.stdin.isatty():
        raise ValueError("give a table, or --id and --value")
    else:
        data = sys.stdin.buffer.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"a table may have {MOST_BYTES >> 20} MiB at most; tell it in parts")
    wanted = Wanted(list(kinds), settings.residuals, arguments.value_column or "value")
    if workbooks.is_workbook(data):
        grid = workbooks.read_grid(data, wanted, arguments.sheet)
    else:
        grid = delimited.read_grid(data, wanted, kinds, arguments.encoding)
    return results.read(grid, kinds, arguments.decimal)


def _of_flags(arguments: argparse.Namespace, kinds: Kinds) -> results.Results:
    def number(flag: str, text: str) -> float:
        try:
            return math.nan if text.strip().lower() == "failed" else parse_number(text)
        except ValueError as error:
            raise ValueError(f"{flag}: {error}") from None

    def vector(name: str) -> Any:
        numbers = [number(f"--{name}", t) for t in split_numbers(getattr(arguments, name) or "")]
        return np.array(numbers) if numbers else None

    if not 0 < (1 if arguments.id is None else arguments.id) < 2**63:
        raise ValueError(f"id {arguments.id} was never asked for")
    variables = dict.fromkeys(kinds, math.nan)
    for name, _, text in (_split_after(pair, kinds) for pair in arguments.x):
        if name not in kinds:
            raise unknown("--x", name or text, kinds)
        try:
            variables[name] = coordinate(kinds, name, text)
            if not math.isfinite(variables[name]):
                raise ValueError(f"expected a finite number, got {text!r}")
        except ValueError as error:
            raise ValueError(f"--x {name}: {error}") from None
    outputs: info.Info = {}
    for name, equals, text in (pair.partition("=") for pair in arguments.info):
        if not (name and equals):
            raise ValueError(f"--info: expected NAME=ITEM, got {name + equals + text!r}")
        outputs[name] = number_or_text(text)
    value = math.nan if arguments.value is None else number("--value", arguments.value)
    reason = arguments.reason and arguments.reason.encode(errors="backslashreplace").decode()
    items = (
        reason,
        info.of_one(outputs, "--info"),
        *map(vector, ("residuals", "jac", "violation", "equality")),
    )
    return results.Results(
        np.zeros(1, np.int64),
        np.array([arguments.id or 0]),
        np.array([list(variables.values())]),
        np.array([value]),
        *(results.objects([item]) for item in items),
    )


def _split_after(pair: str, kinds: Kinds) -> tuple[str, str, str]:
    """Either a name or the value of a choice may have a = of its own."""
    return pair.partition("=") if pair.partition("=")[0] in kinds else pair.rpartition("=")
