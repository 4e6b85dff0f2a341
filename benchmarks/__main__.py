"""Run a benchmark by name: python benchmarks NAME [--help]. Without a name, list them."""

import ast
import importlib
import os
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def commands():
    """Each module that has a `main`, with its first line. They are read, since imports are slow."""
    for path in sorted(FOLDER.glob("*/**/*.py")):
        if "\ndef main():" in (text := path.read_text("utf-8")):
            module = ".".join(path.relative_to(FOLDER).with_suffix("").parts)
            yield path.stem, (module, ast.get_docstring(ast.parse(text)).splitlines()[0])


if __name__ == "__main__":
    known = dict(commands())
    if len(sys.argv) < 2 or sys.argv[1] not in known:
        sys.exit("\n".join([__doc__, *(f"  {name:17}{line}" for name, (_, line) in known.items())]))
    # Before NumPy is imported: ratios are for one thread, and runs already fill the cores.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    del sys.argv[0]
    importlib.import_module(known[sys.argv[0]][0]).main()
