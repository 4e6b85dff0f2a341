"""The `pyniche` command. Data goes to stdout, messages to stderr."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from pyniche import __version__
from pyniche._system import system
from pyniche.cli import bench, demo, exchange, new, page, reports, revise, running
from pyniche.cli.parsing import say
from pyniche.evaluation.start_watch import FailingObjectiveError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"pyniche: warning: {message}")
            arguments.handler(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("pyniche: interrupted")
        return 130
    except MemoryError:
        say("pyniche: error: there is not enough memory for this; ask or tell fewer at a time")
        return 1
    except (ValueError, OSError, ModuleNotFoundError, FailingObjectiveError) as error:
        if isinstance(error, OSError) and system.is_closed_pipe(error):
            # The reader has left, as `head` does. Spare the flush at exit the same error.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        say(f"pyniche: error: {_describe(error)}")
        return 1
    return 0


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pyniche",
        description="Find all the good optima of a black-box function.",
        epilog="Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"pyniche {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (new, exchange, revise, running, reports, page, demo, bench):
        module.register(commands)
    return parser


def _parse(words: list[str]) -> argparse.Namespace:
    # What follows -- is a program, whose own options are none of argparse's business.
    has_program = words[:1] in (["run"], ["sensitivity"]) and "--" in words
    end = words.index("--") if has_program else len(words)
    arguments, unread = build_parser().parse_known_args(words[:end])
    if unread:  # argparse overlooks a file or an id that follows an option
        arguments = arguments.parser.parse_intermixed_args(words[1:end])
    arguments.program = words[end + 1 :]
    return arguments


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
