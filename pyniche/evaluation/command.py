"""An outside program as an objective."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._inputs.labels import in_order
from pyniche._inputs.vectors import Form
from pyniche._system import system
from pyniche._text.records import Kinds, record_of
from pyniche.choice import Choice
from pyniche.evaluation import placeholders, printed, processes
from pyniche.evaluation.printed import EvaluationError, Pattern, Patterns, Printed, compiled
from pyniche.evaluation.workfolders import check_room, folder_for, tail


class Command:
    """Run a program for each point, without a shell, and read the value from its output.

    Under `run`, a crash, a timeout or unreadable output is a failed evaluation with its reason.
    Called directly, it gives NaN for those. A full disk raises OSError, and uses no budget.

    Parameters
    ----------
    arguments : sequence of str
        The program and its arguments. ``{name}`` stands for a variable, ``{name:.3f}`` or
        ``{name:d}`` for it in a format, ``{id}`` for the point's id and ``{input}`` for the filled
        template.
    names : sequence of str
        The variables, in order. A mapping of bounds will do.
    pattern : str, optional
        A regular expression. The value is its last match, or that match's first group. By default
        the value is the last line of output. In a search on residuals, they are the numbers of all
        its matches, or by default those of the last line, between spaces or commas. A last line
        that is a JSON object is read as a row of a table: "value", and any "violation", "equality"
        or "status". The rest is info.
    jac_pattern : str, optional
        The numbers of its matches are the gradient, or the Jacobian of the residuals row by row.
    violation_pattern, equality_pattern : str, optional
        Each match is the violation of one constraint, or the value of one equality.
    info_pattern : str, optional
        Finds other outputs: in its named groups, or else in two groups, a name and its item.
    template : path, optional
        A file with the same placeholders. It is filled in and written to the work folder.
    workdir : path, optional
        Each evaluation runs in a new folder in here, where its output is kept. Without it, the
        program runs in the current folder, or in a temporary one if there is a template.
    timeout : float, optional
        Seconds, after which the program and all that it started are killed.
    """

    # Old pickles lack these.
    _jac_pattern: Pattern = None
    _equality_pattern: Pattern = None
    _info_pattern: Pattern = None
    _kinds: Kinds | None = None

    def __init__(
        self,
        arguments: Sequence[str | os.PathLike[str]],
        names: Iterable[str],
        *,
        pattern: str | None = None,
        jac_pattern: str | None = None,
        violation_pattern: str | None = None,
        equality_pattern: str | None = None,
        info_pattern: str | None = None,
        template: str | os.PathLike[str] | None = None,
        workdir: str | os.PathLike[str] | None = None,
        timeout: float | None = None,
    ) -> None:
        if isinstance(arguments, str | bytes) or not arguments:
            raise TypeError(
                f"arguments: expected a list such as ['./solver', '{{x}}'], got {arguments!r}"
            )
        self._names = tuple(names)
        self._pattern = compiled("pattern", pattern)
        self._jac_pattern = compiled("jac_pattern", jac_pattern)
        self._violation_pattern = compiled("violation_pattern", violation_pattern)
        self._equality_pattern = compiled("equality_pattern", equality_pattern)
        self._info_pattern = info = compiled("info_pattern", info_pattern)
        if info and not info.groupindex and info.groups != 2:
            raise ValueError(
                "info_pattern: expected named groups, or two groups for a name and its item, "
                f"got {info_pattern!r}"
            )
        if isinstance(names, Mapping):
            self._kinds = {k: v if isinstance(v, Choice) else float for k, v in names.items()}
        self._timeout = None if timeout is None else checks.number("timeout", timeout, 1e-3, 1e9)
        self._workdir = None if workdir is None else Path(workdir).absolute()
        self._input_name = None if template is None else _input_name(Path(template))
        # Bytes that are not UTF-8, and line ends, pass through unchanged.
        text = b"" if template is None else Path(template).read_bytes()
        self._template = text.decode(errors="surrogateescape")
        program, *rest = (os.fspath(argument) for argument in arguments)
        others = ["id", "input"] if self._input_name else ["id"]
        placeholders.check_names([*rest, self._template], self._names, others)
        moves = template is not None or workdir is not None
        self._arguments = [_find_program(program), *(map(self._anchored, rest) if moves else rest)]

    def __call__(self, x: Any) -> float:
        dim, kinds = len(self._names), self._kinds or dict.fromkeys(self._names, float)
        try:
            output = self._output_at(
                checks.values(in_order(x, self._names, "x"), dim, "x"), 0, kinds, ""
            )
            values = printed.read(output, self._patterns(), dim, residuals=False).values
            return float((values["value"] if isinstance(values, dict) else values)[0])
        except EvaluationError:
            return math.nan

    def _output_at(self, x: Floats, id: int, kinds: Kinds, token: str) -> str:
        """Run the program, and return what it printed; or raise EvaluationError with the reason."""
        items = {"id": id, **dict(zip(self._names, record_of(kinds, x).values(), strict=True))}
        with folder_for(self._workdir, id) as folder:
            if self._input_name:
                items = {"input": str(folder / self._input_name)} | items
                text = placeholders.fill(self._template, items)
                (folder / self._input_name).write_bytes(text.encode(errors="surrogateescape"))
            program, *rest = self._arguments
            arguments = [program, *(placeholders.fill(each, items) for each in rest)]
            out, err = folder / "stdout.txt", folder / "stderr.txt"
            cwd = folder if self._input_name or self._workdir else None
            trouble = processes.run(arguments, cwd, out, err, self._timeout, token)
            complaint = (tail(err) or tail(out)) if trouble else ""
            check_room(folder, complaint)
            if trouble:
                raise EvaluationError(f"{trouble}: {printed.last_line(complaint)}".rstrip(": "))
            return tail(out)

    def _patterns(self) -> Patterns:
        return Patterns(
            self._pattern,
            self._jac_pattern,
            self._violation_pattern,
            self._equality_pattern,
            self._info_pattern,
        )

    def _anchored(self, argument: str) -> str:
        """Make a file of the current folder reachable from a work folder."""
        is_file = os.path.isfile(argument) and argument != self._input_name
        return os.path.abspath(argument) if is_file else argument


def check_fits_search(command: Command, form: Form) -> None:
    """Refuse a command whose variables or equalities cannot be those of the search."""
    names = tuple(form.kinds)
    if command._equality_pattern:
        form.check_takes_equality("equality_pattern")
    is_reordered = command._names != names and set(command._names) == set(names)
    if is_reordered or len(command._names) != len(names):
        raise ValueError(f"fun: expected the variables {names}, got {command._names}")
    kinds = {"id": int, **dict(zip(command._names, form.kinds.values(), strict=True))}
    placeholders.check_formats([*command._arguments[1:], command._template], kinds)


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


def described(command: Command) -> dict[str, Any]:
    names = ("pattern", *(f"{name}_pattern" for name in Patterns._fields[1:]))
    patterns = zip(names, command._patterns(), strict=True)
    return {"command": command._arguments, "patterns": {k: v.pattern for k, v in patterns if v}}


def evaluate(command: Command, x: Floats, id: int, form: Form, token: str) -> Printed:
    output = command._output_at(x, id, form.kinds, token)
    return printed.read(output, command._patterns(), form.dim, form.residuals)


def _input_name(template: Path) -> str:
    return template.stem if template.suffix in (".template", ".tmpl", ".tpl") else template.name


def _find_program(program: str) -> str:
    if found := system.find_program(program):
        return os.path.abspath(found)
    has_folder, hint = bool(os.path.dirname(program)), ""
    problem = "is not executable" if has_folder and os.path.exists(program) else "was not found"
    if os.path.isfile(program) and not has_folder and system.find_program(f"./{program}"):
        hint = f"; write ./{program}"
    elif os.path.isfile(program) and program.endswith(".py"):
        hint = f"; write python {program}"
    elif os.path.isfile(program):
        problem = "is not executable"
    raise ValueError(f"the program {program!r} {problem}{hint}")
