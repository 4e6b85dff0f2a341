"""`pyniche report`."""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from pyniche._page.content import Content
from pyniche._page.writing import write_page
from pyniche.cli.parsing import add_command, say
from pyniche.cli.tables.output import other_than_study
from pyniche.study import Study
from pyniche.study.database import Database

_LOOK_SECONDS = 1.0
_RELOAD_SECONDS = 4.0
_BUSY_SHARE = 0.2  # of the time, at most, goes to making pages


def register(commands: Any) -> None:
    add = add_command(commands, report, "beam.db -o beam.html --watch").add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="default: STUDY.html")
    add("--watch", action="store_true", help="follow the study until it is done, or Ctrl-C")


def report(arguments: argparse.Namespace) -> None:
    """Write one HTML file that shows the study, and needs no network and no server.

    With --watch it is rewritten while other processes run the study, and an open page follows.
    """
    study = Path(arguments.study)
    path = other_than_study(arguments.output or study.with_suffix(".html"), arguments.study)
    start, stamp, content = time.monotonic(), _stamp(study), _content(study)
    try:
        if arguments.watch and not content.is_done:
            say(f"writing {path} as the study changes; stop with Ctrl-C")
        while arguments.watch and not content.is_done:
            write_page(content, path, study.name, _RELOAD_SECONDS)
            time.sleep((time.monotonic() - start) * (1 / _BUSY_SHARE - 1))
            while _stamp(study) == stamp:
                time.sleep(_LOOK_SECONDS)
            start, stamp, content = time.monotonic(), _stamp(study), _content(study)
    finally:  # an open page then stops loading itself
        write_page(content, path, study.name)
    say(f"wrote {path}")


def _stamp(study: Path) -> bytes:
    """SQLite counts the changes of a file in its header."""
    with study.open("rb") as file:
        return file.read(100)


def _content(study: Path) -> Content:
    """From a copy, so that the runs wait only for that to be made."""
    with tempfile.TemporaryDirectory(prefix="pyniche-") as folder:
        with closing(Database(study)) as database:
            database.copy_to(copy := Path(folder, study.name))
        with Study.open(copy) as opened:
            return Content(opened)
