"""The `pyniche` command. Data goes to stdout, messages to stderr."""

import argparse
import os
import sys
from collections.abc import Sequence

from pyniche import __version__
from pyniche.cli import bench, demo


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="pyniche", description="Find all the good optima of a black-box function."
    )
    parser.add_argument("--version", action="version", version=f"pyniche {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (demo, bench):
        module.register(commands)
    arguments = parser.parse_args(argv)
    try:
        arguments.handler(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. Spare the flush at exit the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("pyniche: interrupted", file=sys.stderr)
        return 130
    except (ValueError, OSError, ModuleNotFoundError) as error:
        print(f"pyniche: error: {error}", file=sys.stderr)
        return 1
    return 0
