"""The format of `Optimizer.save`: a NumPy .npz archive without pickles. See docs/formats.md."""

import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs.settings import Settings
from pyniche._search import storage
from pyniche._search.arrays import Arrays, join, pack, split, unpack
from pyniche._search.migration import earlier_optima
from pyniche._search.search import Search
from pyniche._search.storage import Optima

FORMAT = "pyniche optimizer"
VERSION = 3


def encode(search: Search) -> bytes:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": search.settings.as_record(),
        "inner_version": search.settings.inner_version(),
    }
    arrays: dict[str, NDArray[Any]] = {"header": np.array(json.dumps(header))}
    arrays |= {f"stable/{name}": array for name, array in storage.stable_state(search).items()}
    arrays["inner_index"], arrays["inner"] = join(
        storage.inner_state(search) | {"seal": _seal(header)}
    )
    return pack(arrays)


def decode(data: bytes, source: str) -> Search:
    try:
        arrays = unpack(data)
        header = json.loads(arrays["header"].item())
        is_ours, version = header["format"] == FORMAT, int(header["version"])
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged input
        raise ValueError(
            f"{source} is not a saved optimizer, or is truncated or damaged"
        ) from error
    if not is_ours:
        raise ValueError(f"{source} is not a saved optimizer")
    if version > VERSION:
        raise ValueError(
            f"{source} has format version {version}, from a newer pyniche; this one reads up to "
            f"version {VERSION}. Upgrade pyniche to open it"
        )
    try:
        settings, stable = Settings.from_record(header["settings"]), _part(arrays, "stable/")
        if header["inner_version"] == settings.inner_version():
            inner = split(arrays["inner_index"], arrays["inner"])
            if inner.get("seal", _seal(header)) == _seal(header):
                return storage.resumed(settings, stable, inner)
        kept = storage.kept_in(stable, settings.space.dim)
        return storage.rebuilt(settings, stable, kept, optima_in(data))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{source} is damaged, or from a newer pyniche: {error}") from error


def optima_in(data: bytes) -> Optima | None:
    """Return what an earlier version of the method had found, if that can still be read."""
    try:
        arrays = unpack(data)
        header = json.loads(arrays["header"].item())
        inner = split(arrays["inner_index"], arrays["inner"])
        settings = Settings.from_record(header["settings"])
        return earlier_optima(settings, header["inner_version"], inner)
    except Exception:  # the inner state is only a cache
        return None


def _seal(header: dict[str, Any]) -> NDArray[Any]:
    """The core trusts its tables to fit the settings, so they must not outlive an edit of those."""
    return np.array(zlib.crc32(json.dumps(header["settings"]).encode()))


def _part(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
