"""Read an evaluation from what a program has printed."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._tables.results import Results, of_record
from pyniche._text.numerals import number_or_text, parse_number, split_numbers
from pyniche.evaluation.constraints import ConstraintValues

Pattern: TypeAlias = re.Pattern[str] | None


class EvaluationError(Exception):
    """The program gave no value."""


class Printed(NamedTuple):
    values: Any  # one, or the residuals; with any info, in a mapping
    jac: Floats | None
    limits: ConstraintValues | None


class Patterns(NamedTuple):
    value: Pattern
    jac: Pattern
    violation: Pattern
    equality: Pattern
    info: Pattern


def compiled(name: str, pattern: str | None) -> Pattern:
    try:
        return None if pattern is None else re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"{name}: {pattern!r} is not a regular expression: {error}") from None


def read(output: str, patterns: Patterns, dim: int, residuals: bool) -> Printed:
    info, own = dict[str, Any](), [np.empty(0), np.empty(0)]
    line = (output.splitlines() or [""])[-1]
    if patterns.value is None and (row := _record(line, residuals)):
        if not row.lines.size:
            raise EvaluationError(f"the program gave {last_line(line)!r}")
        texts, info = [line], row.info[0]
        values = row.values if row.residuals[0] is None else row.residuals[0]
        own = [np.empty(0) if each is None else each for each in (*row.inequality, *row.equality)]
    else:
        texts = _matches(patterns.value, output) if patterns.value else [line]
        if not texts:
            raise EvaluationError(
                f"the pattern matches nothing; the output ends {last_line(output)!r}"
            )
        values = _numbers(texts) if residuals else np.array([_number(texts[-1])])
    # A pattern may well read the same line, so it stands in for the record.
    limits = ConstraintValues(
        _each_match("violation", patterns.violation, output) if patterns.violation else own[0],
        _each_match("equality", patterns.equality, output) if patterns.equality else own[1],
    )
    is_finite, has_limits = np.isfinite(values).all(), any(map(len, limits))
    if not is_finite and not has_limits:
        raise EvaluationError(f"the program gave {last_line(' '.join(texts[-len(values) :]))!r}")
    info |= _info(patterns.info, output)
    jac = _jac(patterns.jac, output, len(values), dim) if is_finite else None
    return Printed(
        info | {"value": values} if info else values, jac, limits if has_limits else None
    )


def last_line(text: str) -> str:
    return text.splitlines()[-1].strip()[-200:] if text else ""


def _record(line: str, residuals: bool) -> Results | None:
    """A last line that is a JSON object is read as the one row of a table."""
    record = None
    with suppress(ValueError, RecursionError):
        record = json.loads(line) if line.lstrip().startswith("{") else None
    try:
        return of_record(record, residuals) if record else None
    except (TypeError, ValueError) as error:
        raise EvaluationError(f"in the program's output, {error}") from None


def _each_match(name: str, pattern: re.Pattern[str], output: str) -> Floats:
    if not (texts := _matches(pattern, output)):
        raise EvaluationError(f"the {name} pattern matches nothing")
    return np.array(list(map(_number, texts)), float)


def _info(pattern: Pattern, output: str) -> dict[str, Any]:
    info: dict[str, Any] = {}
    for match in [] if pattern is None else pattern.finditer(output):
        pairs = match.groupdict() or {match[1]: match[2]}
        info |= {name: number_or_text(text) for name, text in pairs.items() if name and text}
    return info


def _jac(pattern: Pattern, output: str, rows: int, dim: int) -> Floats | None:
    if pattern is None:
        return None
    texts = _matches(pattern, output)
    if not texts:
        raise EvaluationError("the jac pattern matches nothing")
    numbers = _numbers(texts)
    if np.isnan(numbers).any():
        raise EvaluationError("the program gave a derivative that is NaN")
    return numbers.reshape(rows, dim) if len(numbers) == rows * dim else numbers


def _matches(pattern: re.Pattern[str], text: str) -> list[str]:
    return [match[min(pattern.groups, 1)] or "" for match in pattern.finditer(text)]


def _number(text: str) -> float:
    try:
        return parse_number(text)
    except ValueError:
        raise EvaluationError(f"expected a number in the output, got {last_line(text)!r}") from None


def _numbers(texts: list[str]) -> Floats:
    return np.array([_number(each) for text in texts for each in split_numbers(text) or [""]])
