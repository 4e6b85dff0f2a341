"""`pyniche run` and `sensitivity`: the commands that evaluate a program."""

import argparse
import math
import signal
import sys
from typing import Any

from pyniche._inputs import checks
from pyniche._text.records import record_of
from pyniche.cli.parsing import add_command, add_json_flag, say
from pyniche.cli.reports import optima_text
from pyniche.cli.tables.output import as_json
from pyniche.cli.variables import read_distances
from pyniche.evaluation import run as running
from pyniche.evaluation.command import Command
from pyniche.evaluation.run import RunOptions
from pyniche.study import Study, file_of


def register(commands: Any) -> None:
    parser = add_command(
        commands, run, 'beam.db --workers 2 --timeout 600 -- ./solver "{width}" "{angle}"'
    )
    parser.usage = "pyniche run [options] study -- program [arguments]"
    parser.add_argument("-n", type=int, help="stop after this many evaluations")
    _add_program_flags(parser)

    parser = add_command(commands, sensitivity, 'beam.db --by 0.1 -- ./solver "{width}" "{angle}"')
    parser.usage = "pyniche sensitivity [options] --by DISTANCE study -- program [arguments]"
    parser.add_argument(
        "--by",
        action="append",
        required=True,
        metavar="[NAME=]DISTANCE",
        help="how far all variables move, or the named one; on a log scale, 0.01 means 1%%",
    )
    parser.add_argument("--gap", type=float, help="the optima within this of the best")
    _add_program_flags(parser)


def _add_program_flags(parser: Any) -> None:
    add = parser.add_argument
    add("--workers", type=int, default=1, metavar="N", help="programs at once; default: 1")
    add("--timeout", type=float, metavar="SECONDS", help="after which a program is killed")
    add("--pattern", metavar="REGEX", help="finds the value in the output; default: the last line")
    add("--jac-pattern", metavar="REGEX", help="finds the gradient or the Jacobian there")
    add("--violation-pattern", metavar="REGEX", help="finds violations of constraints there")
    add("--equality-pattern", metavar="REGEX", help="finds numbers there that should be 0")
    add("--info-pattern", metavar="REGEX", help="finds other outputs there, in named groups")
    add("--template", metavar="FILE", help="an input file with placeholders; {input} is its copy")
    add("--workdir", metavar="FOLDER", help="run each evaluation in a folder of its own in here")
    add("--time-limit", type=float, metavar="SECONDS", help="after which no program is started")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    """Evaluate points with a program until the budget is spent, and print the optima.

    In the program's arguments, {name} stands for a variable and {id} for the point's id. No shell
    is involved. Points that a killed run left are evaluated first. In a study of residuals, the
    program prints them all on its last line, or --pattern finds them.
    """
    with Study.open(arguments.study) as study:
        command, options = _program(arguments, study)
        most = math.inf if arguments.n is None else checks.whole("-n", arguments.n, least=1)
        result = running.run(file_of(study), study, command, RunOptions(**options), most=most)
        sys.stdout.write(optima_text(result, arguments.json))
        if outstanding := len(study.pending):
            say(f"{outstanding} point(s) that were asked for elsewhere are still outstanding")


def sensitivity(arguments: argparse.Namespace) -> None:
    """Move each variable of each wanted optimum up and down, and print what that costs.

    The program is given as for run. No budget is used. The study keeps these evaluations, and does
    not pay for them twice.
    """
    with Study.open(arguments.study) as study:
        command, options = _program(arguments, study)
        space = file_of(study).settings.space
        names = [name for j, name in enumerate(space.names) if j not in space.choices]
        by = read_distances("--by", arguments.by, names)
        table = study.sensitivity(command, by, gap=arguments.gap, **options)
    if not arguments.json:
        print(table)
        return
    for note in table.notes:
        say(note)
    rows = [
        {
            "x": record_of(space.kinds, table.xl[row]),
            "value": table.funl[row].item(),
            "worst": table.worst[row].item(),
            "feasible": table.feasible[row].item(),
            "changes": dict(zip(space.names, changes.tolist(), strict=True)),
            "stderr": table.stderr,
        }
        for row, changes in enumerate(table.changes)
    ]
    sys.stdout.write(as_json(rows))


def _program(arguments: argparse.Namespace, study: Study) -> tuple[Command, dict[str, Any]]:
    """Return the objective, and the keywords with which to run it."""
    if not arguments.program:
        raise ValueError('the program is missing; put it after --, as in: -- ./solver "{x}"')
    workers = checks.whole("--workers", arguments.workers, least=1)
    # A batch system or a closed terminal must end the programs too, as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    command = Command(
        arguments.program,
        file_of(study).settings.space.names,
        pattern=arguments.pattern,
        jac_pattern=arguments.jac_pattern,
        violation_pattern=arguments.violation_pattern,
        equality_pattern=arguments.equality_pattern,
        info_pattern=arguments.info_pattern,
        template=arguments.template,
        workdir=arguments.workdir,
        timeout=arguments.timeout,
    )
    return command, {"workers": workers, "time_limit": arguments.time_limit}
