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
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.readings import Readings, failed
from pyniche._text.numerals import format_number, parse_number
from pyniche.evaluation.processes import ProcessGroups

_PLACEHOLDER = re.compile(r"(?<!\$)\{([^{}:]+)(?::([-+ #0]*\d*(?:\.\d+)?[eEfFgG]))?\}")
_OUTPUT_READ = 2**24  # bytes from the end of the output in which the value must lie


class EvaluationError(Exception):
    """The program gave no value."""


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
        the value is the last line of output.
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

    def __init__(
        self,
        arguments: Sequence[str | os.PathLike[str]],
        names: Iterable[str],
        *,
        pattern: str | None = None,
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
            return self._evaluate(checks.values(x, len(self._names), "x"), 0)[0]
        except EvaluationError:
            return math.nan

    def _evaluate(self, x: checks.Floats, id: int) -> tuple[float, float | None]:
        """Return the value and the violation, or raise EvaluationError with the reason."""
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
            return self._read(_tail(out))

    def _read(self, output: str) -> tuple[float, float | None]:
        texts = _matches(self._pattern, output) if self._pattern else [_last_line(output)]
        if not texts:
            raise EvaluationError(
                f"the pattern matches nothing; the output ends {_last_line(output)!r}"
            )
        value = _number(texts[-1])
        if self._violation_pattern is None:
            if not math.isfinite(value):
                raise EvaluationError(f"the program gave {texts[-1]!r}")
            return value, None
        violations = [_number(text) for text in _matches(self._violation_pattern, output)]
        if not violations:
            raise EvaluationError("the violation pattern matches nothing")
        return value, float(checks.violations(violations, 1)[0])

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


def evaluate(command: Command, x: checks.Floats, id: int) -> Readings:
    try:
        value, violation = command._evaluate(x, id)
    except EvaluationError as error:
        return failed(1, str(error))
    return Readings(np.array([value]), None if violation is None else np.array([violation]))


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
        raise EvaluationError(f"expected a number in the output, got {text!r}") from None
