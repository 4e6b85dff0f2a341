"""Read an evaluation from what a program has printed."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._text.numerals import number_or_text, parse_number, split_numbers
from pyniche.evaluation.constraints import Limits

Pattern: TypeAlias = re.Pattern[str] | None


class EvaluationError(Exception):
    """The program gave no value."""


class Printed(NamedTuple):
    values: Any  # one, or the residuals; with any info, in a mapping
    jac: Floats | None
    limits: Limits | None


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
    texts, info = _texts_of_value(output, patterns.value)
    values = _numbers(texts) if residuals else np.array([_number(texts[-1])])
    limits = None
    if patterns.violation or patterns.equality:
        limits = Limits(
            _each_match("violation", patterns.violation, output),
            _each_match("equality", patterns.equality, output),
        )
    is_finite = np.isfinite(values).all()
    if not is_finite and limits is None:
        raise EvaluationError(f"the program gave {last_line(' '.join(texts[-len(values) :]))!r}")
    info |= _info(patterns.info, output)
    jac = _jac(patterns.jac, output, len(values), dim) if is_finite else None
    return Printed(info | {"value": values} if info else values, jac, limits)


def last_line(text: str) -> str:
    return text.splitlines()[-1].strip()[-200:] if text else ""


def _texts_of_value(output: str, pattern: Pattern) -> tuple[list[str], dict[str, Any]]:
    """A last line that is a JSON object has the value under "value", and info beside it."""
    if pattern:
        if texts := _matches(pattern, output):
            return texts, {}
        raise EvaluationError(f"the pattern matches nothing; the output ends {last_line(output)!r}")
    line = (output.splitlines() or [""])[-1]
    with suppress(ValueError, KeyError, RecursionError):
        if line.lstrip().startswith("{"):
            fields = json.loads(line)
            value = fields.pop("value")
            info = {
                k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in fields.items()
            }
            return [str(value).replace("None", "nan")], info
    return [line], {}


def _each_match(name: str, pattern: Pattern, output: str) -> Floats:
    texts = [] if pattern is None else _matches(pattern, output)
    if pattern and not texts:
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
