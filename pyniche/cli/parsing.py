"""What the commands' argument parsers share."""

import argparse
import re
import sys
from collections.abc import Callable
from typing import Any


def add_command(
    commands: Any,
    handler: Callable[[argparse.Namespace], None],
    example: str = "",
    study: bool = True,
) -> Any:
    """Add the command that `handler` carries out. Its name and docstring are the command's."""
    text = handler.__doc__ or ""
    summary = text.partition("\n")[0].rstrip(".")  # python -OO drops docstrings
    parser = commands.add_parser(
        handler.__name__,
        help=summary[:1].lower() + summary[1:],
        description=re.sub(r"\n +", "\n", text),
        epilog=f"example:\n  pyniche {handler.__name__} {example}" if example else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(handler=handler, parser=parser)
    # So that --value -1e-3 is a number, not an option.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
    if study:
        parser.add_argument("study", help="the study file")
    return parser


def add_json_flag(parser: Any) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def say(message: str) -> None:
    print(message, file=sys.stderr)
