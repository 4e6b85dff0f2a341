"""`pyniche ask` and `tell`: points go out as tables, and values come back."""

import argparse
import math
import sys
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyniche._inputs import info
from pyniche._inputs.readings import measured
from pyniche._inputs.settings import Settings
from pyniche._text.numerals import format_number, number_or_text, parse_number, split_numbers
from pyniche._text.records import Kinds
from pyniche.cli.parsing import add_command, add_json_flag, say
from pyniche.cli.tables_in import Row, read_rows
from pyniche.cli.tables_out import as_csv, as_json
from pyniche.cli.variables import coordinate
from pyniche.errors import unknown
from pyniche.study import Evaluation, Study, file_of

MOST_BYTES = 2**27
# Spreadsheets save about ten digits. A coordinate that agrees this well is the one asked for.
_SAME_COORDINATE = 1e-9
_SAME_VALUE = 1e-14


def register(commands: Any) -> None:
    parser = add_command(commands, ask, "beam.db -n 8 > todo.csv")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("-n", type=int, default=1, help="how many points; default: 1")
    which.add_argument("--pending", action="store_true", help="list the outstanding points again")
    add_json_flag(parser)

    add = add_command(commands, tell, "beam.db done.csv").add_argument
    add("file", nargs="?", help="a CSV table; default: standard input")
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
    """Print points to evaluate, as CSV with the columns id and the variables."""
    with Study.open(arguments.study) as study:
        batch = study.pending if arguments.pending else study.ask(arguments.n)
    names, pairs = (
        file_of(study).settings.space.names,
        zip(batch.ids.tolist(), batch.records, strict=True),
    )
    if arguments.json:
        sys.stdout.write(as_json([{"id": id, "x": x} for id, x in pairs]))
    else:
        sys.stdout.write(as_csv(["id", *names], ([id, *x.values()] for id, x in pairs)))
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
            rows, unmeasured = _rows(arguments, file_of(study).settings)
            with file_of(study).transaction(write=True):
                counts = _apply(study, rows, arguments.observations)
        except ValueError as error:
            raise ValueError(f"{source}{error}") from None
    counts["not measured yet"] = unmeasured
    say(
        ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "nothing to tell"
    )


def _has_flags(arguments: argparse.Namespace) -> bool:
    return arguments.value is not None or arguments.residuals is not None


def _rows(arguments: argparse.Namespace, settings: Settings) -> tuple[list[Row], int]:
    kinds = settings.space.kinds
    if _has_flags(arguments):
        if arguments.file:
            raise ValueError("give a table or --value, not both")
        return [_row_of_flags(arguments, kinds)], 0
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
    rows, unmeasured = read_rows(
        data, kinds, arguments.decimal, arguments.encoding, settings.residuals
    )
    return list(map(_with_info_that_fits, rows)), unmeasured


def _with_info_that_fits(row: Row) -> Row:
    """A column that no one asked to keep must not keep the values out."""
    try:
        return replace(row, info=info.of_one(row.info)) if row.info else row
    except ValueError:
        message = f"the further columns of a row exceed {info.MOST_BYTES} bytes, and are not kept"
        warnings.warn(message, stacklevel=1)
        return replace(row, info={})


def _row_of_flags(arguments: argparse.Namespace, kinds: Kinds) -> Row:
    def number(flag: str, text: str) -> float:
        try:
            return math.nan if text.strip().lower() == "failed" else parse_number(text)
        except ValueError as error:
            raise ValueError(f"{flag}: {error}") from None

    def vector(flag: str, text: str | None) -> list[float] | None:
        return None if text is None else [number(flag, each) for each in split_numbers(text)]

    variables = {}
    for name, _, text in (_split_after(pair, kinds) for pair in arguments.x):
        if name not in kinds:
            raise unknown("--x", name or text, kinds)
        try:
            variables[name] = coordinate(kinds, name, text)
        except ValueError as error:
            raise ValueError(f"--x {name}: {error}") from None
    outputs: info.Info = {}
    for name, equals, text in (pair.partition("=") for pair in arguments.info):
        if not (name and equals):
            raise ValueError(f"--info: expected NAME=ITEM, got {name + equals + text!r}")
        outputs[name] = number_or_text(text)
    value = math.nan if arguments.value is None else number("--value", arguments.value)
    violation, *vectors = (
        vector(f"--{name}", getattr(arguments, name) or None)
        for name in ("violation", "residuals", "jac", "equality")
    )
    residuals, jac, equality = vectors
    return Row(
        0,
        arguments.id,
        variables,
        value,
        violation,
        arguments.reason,
        residuals,
        jac,
        equality,
        outputs,
    )


def _split_after(pair: str, kinds: Kinds) -> tuple[str, str, str]:
    """Either a name or the value of a choice may have a = of its own."""
    return pair.partition("=") if pair.partition("=")[0] in kinds else pair.rpartition("=")


def _apply(study: Study, rows: list[Row], ignore_ids: bool) -> Counter[str]:
    counts: Counter[str] = Counter()
    settings = file_of(study).settings
    observations: list[tuple[list[float], Row]] = []
    for row in rows:
        try:
            row = replace(row, value=_value_of(row, settings))
            if row.id is None or ignore_ids:
                observations.append((_point_of(study, row), row))
            else:
                counts[_tell_row(study, row, row.id)] += 1
        except ValueError as error:
            raise ValueError(f"row {row.line}: {error}" if row.line else error) from None
    fresh = _not_yet_observed(study, observations)
    if fresh:
        _observe(study, [x for x, _ in fresh], [row for _, row in fresh])
    counts["observed"] += len(fresh)
    counts["known already"] += len(observations) - len(fresh)
    return counts


def _observe(study: Study, x: list[list[float]], rows: list[Row]) -> None:
    values, jac = zip(*(_measurement(row, file_of(study).settings) for row in rows), strict=True)
    violation: Any = [row.violation for row in rows]
    if len({len(each or ()) for each in violation}) > 1:
        violation = [_violation_of(row) for row in rows]
    equality = [row.equality for row in rows]
    for row in rows if any(equality) else ():
        if row.equality is None and math.isfinite(row.value):
            raise ValueError(f"row {row.line}: equality: expected one, as in the other rows")
    study.observe(
        x,
        values if len(rows) > 1 else values[0],
        violation=None if violation[0] is None else violation,
        jac=jac if any(each is not None for each in jac) else None,
        equality=equality if any(equality) else None,
        info=[row.info for row in rows],
    )


def _violation_of(row: Row) -> float:
    return float(np.maximum(row.violation or 0.0, 0).sum())


def _measurement(row: Row, settings: Settings) -> tuple[Any, Any]:
    """The value or residuals of a row, and its derivatives, in the shapes that `tell` takes."""
    jac = None if row.jac is None else np.array(row.jac)
    if jac is not None and row.residuals and jac.size == len(row.residuals) * settings.space.dim:
        jac = jac.reshape(-1, settings.space.dim)
    return row.residuals if settings.residuals else row.value, jac


def _value_of(row: Row, settings: Settings) -> float:
    """The value that the study will store."""
    if settings.residuals and row.residuals is None and math.isfinite(row.value):
        raise ValueError(f"this study expects residuals, but got only the value {row.value:g}")
    if row.residuals is not None and not settings.residuals:
        raise ValueError("this study expects a value, since it was made without --residuals")
    if row.residuals is None and row.jac is None:
        return row.value
    return float(measured(settings.form, 1, *_measurement(row, settings)).values[0])


def _point_of(study: Study, row: Row) -> list[float]:
    names = file_of(study).settings.space.names
    if missing := [name for name in names if name not in row.variables]:
        raise ValueError(
            f"without an id, every variable is needed; {', '.join(missing)} is missing"
        )
    return [row.variables[name] for name in names]


def _tell_row(study: Study, row: Row, id: int) -> str:
    stored = next(iter(file_of(study).history.with_ids([id])), None)
    if stored is None:
        raise ValueError(f"id {id} was never asked for")
    if stored.status == "cancelled" or (stored.status == "retracted" and not _agree(stored, row)):
        raise ValueError(
            f"id {id} was {stored.status}; without its id, the row counts as an observation"
        )
    if stored.status != "pending":
        if not _agree(stored, row):
            raise ValueError(
                f"id {id} was already told as {_describe(stored.value, stored.violation)}, "
                f"not {_describe(row.value, _violation_of(row))}; to correct it, retract it first"
            )
        return "known already"
    names = file_of(study).settings.space.names
    used = np.array(
        [row.variables.get(name, asked) for name, asked in zip(names, stored.x, strict=True)]
    )
    is_as_asked = np.allclose(used, stored.x, rtol=_SAME_COORDINATE, atol=0)
    values, jac = _measurement(row, file_of(study).settings)
    x = None if is_as_asked else used
    study.tell(
        id,
        values,
        x=x,
        violation=row.violation,
        jac=jac,
        equality=row.equality,
        info=[row.info],
        reason=row.reason,
    )
    return "told" if math.isfinite(row.value) else "failed"


def _not_yet_observed(
    study: Study, observations: list[tuple[list[float], Row]]
) -> list[tuple[list[float], Row]]:
    """Each stored observation accounts for one row, so true repeats within a table all count."""
    stored: dict[tuple[float, ...], list[Evaluation]] = {}
    fresh = []
    for x, row in observations:
        if tuple(x) not in stored:
            stored[tuple(x)] = file_of(study).history.observed_at(np.array(x))
        twin = next((each for each in stored[tuple(x)] if _agree(each, row)), None)
        if twin is None:
            fresh.append((x, row))
        else:
            stored[tuple(x)].remove(twin)
    return fresh


def _agree(stored: Evaluation, row: Row) -> bool:
    if not np.isfinite([row.value, *(row.equality or ())]).all() or math.isnan(_violation_of(row)):
        return not math.isfinite(stored.value)
    pairs = ((stored.value, row.value), (stored.violation, _violation_of(row)))
    return all(math.isclose(*pair, rel_tol=_SAME_VALUE) for pair in pairs)


def _describe(value: float, violation: float) -> str:
    text = format_number(value) if math.isfinite(value) else "failed"
    return f"{text} with violation {format_number(violation)}" if violation > 0 else text
