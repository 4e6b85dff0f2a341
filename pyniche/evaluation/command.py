"""An outside program as an objective."""

import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._text.numerals import format_number, parse_number, split_numbers
from pyniche.evaluation.processes import ProcessGroups

_PLACEHOLDER = re.compile(r"(?<!\$)\{([^{}:]+)(?::([-+ #0]*\d*(?:\.\d+)?[eEfFgG]))?\}")
_OUTPUT_READ = 2**26  # bytes from the end of the output in which the value must lie


class EvaluationError(Exception):
    """The program gave no value."""


class Printed(NamedTuple):
    """The numbers that a program gave for one point."""

    values: Floats  # one, or the residuals
    jac: Floats | None
    violation: Floats | None


class Command:
    """Run a program for each point, without a shell, and read the value from its output.

    Under `run`, a crash, a timeout or unreadable output is a failed evaluation with its reason.
    Called directly, it gives NaN for those.

    Parameters
    ----------
    arguments : sequence of str
        The program and its arguments. ``{name}`` stands for a variable, ``{name:.3f}`` for it in a
        format, ``{id}`` for the point's id and ``{input}`` for the filled template.
    names : sequence of str
        The variables, in order. A mapping of bounds will do.
    pattern : str, optional
        A regular expression. The value is its last match, or that match's first group. By default
        the value is the last line of output. In a search on residuals, they are the numbers of all
        its matches, or by default those of the last line, between spaces or commas.
    jac_pattern : str, optional
        The numbers of its matches are the gradient, or the Jacobian of the residuals row by row.
    violation_pattern : str, optional
        Each of its matches is the violation of one constraint.
    template : path, optional
        A file with the same placeholders. It is filled in and written to the work folder.
    workdir : path, optional
        Each evaluation runs in a new folder in here, where its output is kept. Without it, the
        program runs in the current folder, or in a temporary one if there is a template.
    timeout : float, optional
        Seconds, after which the program and all that it started are killed.
    """

    _jac_pattern: re.Pattern[str] | None = None  # which old pickles lack

    def __init__(
        self,
        arguments: Sequence[str | os.PathLike[str]],
        names: Iterable[str],
        *,
        pattern: str | None = None,
        jac_pattern: str | None = None,
        violation_pattern: str | None = None,
        template: str | os.PathLike[str] | None = None,
        workdir: str | os.PathLike[str] | None = None,
        timeout: float | None = None,
    ) -> None:
        if isinstance(arguments, str | bytes) or not arguments:
            raise TypeError(
                f"arguments: expected a list such as ['./solver', '{{x}}'], got {arguments!r}"
            )
        self._names = tuple(names)
        self._pattern = _compile("pattern", pattern)
        self._jac_pattern = _compile("jac_pattern", jac_pattern)
        self._violation_pattern = _compile("violation_pattern", violation_pattern)
        self._timeout = None if timeout is None else checks.number("timeout", timeout, 1e-3, 1e9)
        self._workdir = None if workdir is None else Path(workdir).absolute()
        self._input_name = None if template is None else _input_name(Path(template))
        # Bytes that are not UTF-8, and line ends, pass through unchanged.
        text = b"" if template is None else Path(template).read_bytes()
        self._template = text.decode(errors="surrogateescape")
        program, *rest = (os.fspath(argument) for argument in arguments)
        self._check_placeholders(rest)
        moves = template is not None or workdir is not None
        self._arguments = [_find_program(program), *(map(self._anchored, rest) if moves else rest)]
        self._processes = ProcessGroups()

    def __call__(self, x: Any) -> float:
        try:
            output = self._output_at(checks.values(x, len(self._names), "x"), 0)
            return float(self._read(output, residuals=False).values[0])
        except EvaluationError:
            return math.nan

    def _output_at(self, x: Floats, id: int) -> str:
        """Run the program, and return what it printed; or raise EvaluationError with the reason."""
        numbers = {"id": float(id), **dict(zip(self._names, x.tolist(), strict=True))}
        with self._folder(id) as folder:
            path = None if self._input_name is None else folder / self._input_name
            if path is not None:
                path.write_bytes(
                    _fill(self._template, numbers, path).encode(errors="surrogateescape")
                )
            arguments = [
                self._arguments[0],
                *(_fill(a, numbers, path) for a in self._arguments[1:]),
            ]
            out, err = folder / "stdout.txt", folder / "stderr.txt"
            cwd = folder if path or self._workdir else None
            if trouble := self._processes.run(arguments, cwd, out, err, self._timeout):
                raise EvaluationError(
                    f"{trouble}: {_last_line(_tail(err) or _tail(out))}".rstrip(": ")
                )
            return _tail(out)

    def _read(self, output: str, residuals: bool) -> Printed:
        if self._pattern:
            texts = _matches(self._pattern, output)
        else:
            texts = (output.splitlines() or [""])[-1:]
        if not texts:
            raise EvaluationError(
                f"the pattern matches nothing; the output ends {_last_line(output)!r}"
            )
        values = _numbers(texts) if residuals else np.array([_number(texts[-1])])
        violation = None
        if self._violation_pattern is not None:
            violations = [_number(text) for text in _matches(self._violation_pattern, output)]
            if not violations:
                raise EvaluationError("the violation pattern matches nothing")
            violation = checks.violations(violations, 1)
        if np.isfinite(values).all():
            return Printed(values, self._read_jac(output, len(values)), violation)
        if violation is None:
            raise EvaluationError(
                f"the program gave {_last_line(' '.join(texts[-len(values) :]))!r}"
            )
        return Printed(values, None, violation)

    def _read_jac(self, output: str, rows: int) -> Floats | None:
        if self._jac_pattern is None:
            return None
        texts = _matches(self._jac_pattern, output)
        if not texts:
            raise EvaluationError("the jac pattern matches nothing")
        numbers, dim = _numbers(texts), len(self._names)
        if np.isnan(numbers).any():
            raise EvaluationError("the program gave a derivative that is NaN")
        return numbers.reshape(rows, dim) if len(numbers) == rows * dim else numbers

    @contextmanager
    def _folder(self, id: int) -> Iterator[Path]:
        if self._workdir is None:
            with tempfile.TemporaryDirectory(prefix="pyniche-", ignore_cleanup_errors=True) as name:
                yield Path(name)
            return
        for attempt in count(1):
            folder = self._workdir / (f"{id:06}" if attempt == 1 else f"{id:06}-{attempt}")
            try:
                folder.mkdir(parents=True)
            except FileExistsError:
                continue  # an earlier attempt's output is kept
            yield folder
            return

    def _check_placeholders(self, arguments: list[str]) -> None:
        known = {*self._names, "id", *(["input"] if self._input_name else [])}
        used = {match[1] for text in arguments for match in _PLACEHOLDER.finditer(text)}
        in_template = {match[1] for match in _PLACEHOLDER.finditer(self._template)}
        # Other text in braces belongs to the program, unless a variable is left without a place.
        unused = set(self._names) - used - in_template
        if unused == set(self._names) or (unused and any(map(str.isidentifier, used - known))):
            strange = "".join(f"; {{{name}}} is not a variable" for name in sorted(used - known))
            raise ValueError(f"the command has no placeholder for {{{min(unused)}}}{strange}")

    def _anchored(self, argument: str) -> str:
        """Make a file of the current folder reachable from a work folder."""
        is_file = os.path.isfile(argument) and argument != self._input_name
        return os.path.abspath(argument) if is_file else argument


def check_names(command: Command, names: tuple[str, ...]) -> None:
    """Refuse a command whose variables cannot be those of the search."""
    is_reordered = command._names != names and set(command._names) == set(names)
    if is_reordered or len(command._names) != len(names):
        raise ValueError(f"fun: expected the variables {names}, got {command._names}")


def check_jac(command: Command, jac: Any) -> Any:
    """Return what `jac` means for a command, which gives derivatives if it has `jac_pattern`."""
    has_pattern = command._jac_pattern is not None
    if callable(jac) and not has_pattern:
        return jac
    if jac in (None, has_pattern):
        return has_pattern
    raise ValueError(
        "jac: leave it out; a Command gives derivatives if, and only if, it has a jac_pattern"
    )


def evaluate(command: Command, x: Floats, id: int, residuals: bool) -> Printed:
    return command._read(command._output_at(x, id), residuals)


def kill_programs(command: Command) -> None:
    command._processes.kill_all()


def _compile(name: str, pattern: str | None) -> re.Pattern[str] | None:
    try:
        return None if pattern is None else re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise ValueError(f"{name}: {pattern!r} is not a regular expression: {error}") from None


def _input_name(template: Path) -> str:
    return template.stem if template.suffix in (".template", ".tmpl", ".tpl") else template.name


def _find_program(program: str) -> str:
    if found := shutil.which(program):
        return os.path.abspath(found)
    problem = (
        "is not executable" if os.path.exists(program) and os.sep in program else "was not found"
    )
    hint = f"; write ./{program}" if os.path.isfile(program) and os.sep not in program else ""
    raise ValueError(f"the program {program!r} {problem}{hint}")


def _fill(text: str, numbers: dict[str, float], input_path: Path | None) -> str:
    def replace(match: re.Match[str]) -> str:
        name, style = match.groups()
        if name in numbers:
            return format(numbers[name], style) if style else format_number(numbers[name])
        return str(input_path) if name == "input" and input_path else match[0]

    return _PLACEHOLDER.sub(replace, text)


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _OUTPUT_READ))
        return file.read().decode("utf-8-sig", errors="replace").replace("\r\n", "\n").strip()


def _last_line(text: str) -> str:
    return text.splitlines()[-1].strip()[-200:] if text else ""


def _matches(pattern: re.Pattern[str], text: str) -> list[str]:
    return [match[min(pattern.groups, 1)] or "" for match in pattern.finditer(text)]


def _number(text: str) -> float:
    try:
        return parse_number(text)
    except ValueError:
        shown = _last_line(text)
        raise EvaluationError(f"expected a number in the output, got {shown!r}") from None


def _numbers(texts: list[str]) -> Floats:
    return np.array([_number(each) for text in texts for each in split_numbers(text) or [""]])
