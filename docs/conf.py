"""The manual as a site, by Sphinx: make docs"""

from pathlib import Path

import pyniche

project, release, copyright = "pyniche", pyniche.__version__, "2026, the pyniche developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
html_theme, html_title = "furo", "pyniche"
default_role = "literal"
smartquotes = False  # they would turn --flag into a dash
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"

# Pages that begin with a file from outside this folder.
OPENINGS = {"index": "README.md", "contributing": "CONTRIBUTING.md"}
LINKS = {
    "](docs/": "](",
    "](CONTRIBUTING.md)": "](contributing.md)",
    "[examples/](examples)": "The folder `examples`",
}


def add_opening(app, page, source):
    if page in OPENINGS:
        text = (Path(__file__).parents[1] / OPENINGS[page]).read_text()
        for in_repository, in_site in LINKS.items():
            text = text.replace(in_repository, in_site)
        source[0] = f"{text}\n{source[0]}"


def setup(app):
    app.connect("source-read", add_opening)
