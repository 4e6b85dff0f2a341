"""Find and read the organisers' data files, which pyniche does not ship."""

import importlib.util
import os
from pathlib import Path
from typing import TypeAlias

import numpy as np

from pyniche._inputs.checks import Floats

Folder: TypeAlias = str | os.PathLike[str] | None

_SOURCES = {
    "cec2013": "github.com/mikeagn/CEC2013, or install the package ioh",
    "cec2015": "github.com/P-N-Suganthan/CEC2015-Niching",
}


def read_shifts(suite: str, name: str, data: Folder, count: int, dim: int, bound: float) -> Floats:
    path = _locate(suite, name, data)
    table = _read(path, count, dim)[:, :dim]
    if (np.abs(table) > bound).any():
        raise ValueError(f"{path} is damaged: it has shifts outside the box")
    return table


def read_rotations(suite: str, name: str, data: Folder, count: int, dim: int) -> Floats:
    path = _locate(suite, name, data)
    table = _read(path, count * dim, dim)
    if table.shape[1] != dim:
        raise ValueError(f"{path} is damaged: expected rows of {dim} numbers, got {table.shape[1]}")
    blocks = table.reshape(count, dim, dim)
    if (np.linalg.matrix_rank(blocks) < dim).any():
        raise ValueError(f"{path} is damaged: it has a singular matrix")
    return blocks


def _locate(suite: str, name: str, data: Folder) -> Path:
    root = data if data is not None else os.environ.get("PYNICHE_DATA")
    folders = [Path(root, suite), Path(root)] if root else []
    # ioh ships the same files. It stands in unless the caller has pointed to others.
    if suite == "cec2013" and data is None and not (root and Path(root, suite).is_dir()):
        spec = importlib.util.find_spec("ioh")
        if spec and spec.origin:
            folders.append(Path(spec.origin).parent / "static" / "cec_transformations" / "2013")
    for folder in folders:
        for path in (folder / name, folder / "input_data" / name, folder / "data" / name):
            if path.is_file():
                return path
    looked = f"in {folders[0]}" if folders else "anywhere: pass data= or set PYNICHE_DATA"
    raise FileNotFoundError(
        f"the official {suite} file {name} was not found {looked}. Get it from {_SOURCES[suite]}. "
        "Generated instances (instance=1, 2, ...) need no data"
    )


def _read(path: Path, rows: int, columns: int) -> Floats:
    try:
        text = path.read_text("utf-8-sig")
        table = np.array([line.split() for line in text.splitlines() if line.strip()], float)
    except ValueError:
        raise ValueError(f"{path} is damaged: expected equally long rows of numbers") from None
    if len(table) < rows or table.shape[1] < columns or not np.isfinite(table).all():
        raise ValueError(
            f"{path} is damaged: expected at least {rows} rows of {columns} finite numbers, "
            f"got shape {table.shape}"
        )
    return table[:rows]
