"""`pyniche run`."""

import argparse
import math
import signal
import sys
from typing import Any

from pyniche._inputs import checks
from pyniche.cli.parsing import add_command, add_json_flag, say
from pyniche.cli.reports import optima_text
from pyniche.evaluation import run as running
from pyniche.evaluation.command import Command
from pyniche.evaluation.run import RunOptions
from pyniche.study import Study, file_of


def register(commands: Any) -> None:
    parser = add_command(
        commands, run, "beam.db --workers 2 --timeout 600 -- ./solver {width} {angle}"
    )
    parser.usage = "pyniche run [options] study -- program [arguments]"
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
    add("-n", type=int, help="stop after this many evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="after which no program is started")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    """Evaluate points with a program until the budget is spent, and print the optima.

    In the program's arguments, {name} stands for a variable and {id} for the point's id. No shell
    is involved. Points that a killed run left are evaluated first. In a study of residuals, the
    program prints them all on its last line, or --pattern finds them.
    """
    if not arguments.program:
        raise ValueError("the program is missing; put it after --, as in: -- ./solver {x}")
    workers = checks.whole("--workers", arguments.workers, least=1)
    # A batch system or a closed terminal must end the programs too, as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with Study.open(arguments.study) as study:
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
        most = math.inf if arguments.n is None else checks.whole("-n", arguments.n, least=1)
        options = RunOptions(workers=workers, time_limit=arguments.time_limit)
        result = running.run(file_of(study), study, command, options, most=most)
        sys.stdout.write(optima_text(result, arguments.json))
        if outstanding := len(study.pending):
            say(f"{outstanding} point(s) that were asked for elsewhere are still outstanding")
