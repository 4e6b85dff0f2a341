"""Write the report."""

import os
import time
from importlib import resources
from typing import Any

from pyniche._disk import write_atomically
from pyniche._page.content import Content
from pyniche.errors import require
from pyniche.optimizer import Optimizer
from pyniche.study import Study, file_of


def report(search: Optimizer | Study, path: str | os.PathLike[str]) -> None:
    """Write one HTML file that shows a search, and needs no network and no server.

    It has the settings, the failures, the table of optima with any error bars and sensitivities,
    and pictures in which a chosen row lights up. Needs the extra ``report``.

    Parameters
    ----------
    search : Optimizer or Study
        An optimizer shows only the evaluations that it has kept, and no reasons for failures.
    path : path
        Any file there is replaced.
    """
    title = "pyniche"
    if isinstance(search, Study):
        own = file_of(search).database.path
        if os.path.exists(path) and os.path.samefile(path, own):
            raise ValueError("path: that is the study itself")
        title = own.name
    write_page(Content(search), path, title)


def write_page(
    content: Content, path: str | os.PathLike[str], title: str, reload: float = 0
) -> None:
    """An open page loads itself again after `reload` seconds, if that is not 0."""
    jinja: Any = require("jinja2", "report")
    plotly: Any = require("plotly.offline", "report")
    files = {each.name: each for each in resources.files("pyniche._page").iterdir()}
    template = jinja.Template(files["page.html"].read_text("utf-8"), autoescape=True)
    text = template.render(
        title=title,
        content=content,
        result=content.result,
        columns=content.columns(),
        data=content.pictures() | {"reload": reload},
        written=time.strftime("%Y-%m-%d %H:%M:%S %Z"),
        style=files["page.css"].read_text("utf-8"),
        scripts=[plotly.get_plotlyjs(), files["page.js"].read_text("utf-8")],
    )
    write_atomically(path, text.encode(errors="replace"))
