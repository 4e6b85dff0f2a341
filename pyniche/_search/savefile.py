"""The format of `Optimizer.save`: a NumPy .npz archive without pickles. See docs/formats.md."""

import json
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from niche_core.evaluations import SPARSE
from niche_core.optima import EVIDENCE, row_type
from pyniche._inputs.settings import Settings
from pyniche._search import migration
from pyniche._search.arrays import Arrays, checked, join, lines, pack, part, split, text, unpack
from pyniche._search.columns import Columns
from pyniche._search.restart import Counters, Ledger, ledger_of, restart
from pyniche._search.revision import resumed
from pyniche._search.search import Optima, Search

FORMAT = "pyniche optimizer"
VERSION = 4
BULKY = ("residuals", "derivatives", "info")  # which a study's checkpoint leaves to the history


def encode(search: Search, *, is_checkpoint: bool = False) -> bytes:
    ledger, optima = ledger_of(search), search.optima()
    (columns,) = ledger.evaluations
    if is_checkpoint:
        columns |= {name: columns[name][:0] for name in BULKY}
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": search.settings.as_record(),
        "findings": optima.findings,
        "last_run": ledger.last_run,
        "inner_version": search.settings.inner_version(),
    }
    columns["info"] = text(columns["info"])
    arrays = {
        "header": np.array(json.dumps(header)),
        **{f"evaluations/{name}": column for name, column in columns.items()},
        **{f"optima/{name}": optima.table[name] for name in optima.table.dtype.names or ()},
        "pending_ids": ledger.pending_ids,
        "pending_x": ledger.pending_x,
        "last_asked": np.asarray(ledger.last_asked),
        "cancelled_ids": ledger.cancelled,
        "counters": np.array(ledger.counters),
    }
    own = {"seal": _seal(arrays), "is_inherited": np.array(search.inherited is not None)}
    arrays["inner_index"], arrays["inner"] = join(search.inner_state() | own)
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
        if version < 4:
            return restart(*migration.of_optimizer(header, arrays))
        return _exact(header, arrays) or restart(*_stable_part(header, arrays))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"{source} is damaged, or from a newer pyniche: {error}") from error


def decode_checkpoint(data: bytes, fill: Callable[[Columns], Columns]) -> Search | None:
    """`fill` gives the bulky fields of the evaluations that the columns say have them."""
    arrays = unpack(data)
    return _exact(json.loads(arrays["header"].item()), arrays, fill)


def _exact(
    header: dict[str, Any], arrays: Arrays, fill: Callable[[Columns], Columns] = dict
) -> Search | None:
    """Continue bit for bit, if the inner state is of this version and belongs to the rest."""
    if header["inner_version"] != Settings.from_record(header["settings"]).inner_version():
        return None
    inner = split(arrays["inner_index"], arrays["inner"])
    if inner["seal"] != _seal(arrays):
        return None
    settings, ledger, optima = _stable_part(header, arrays, fill)
    return resumed(settings, ledger, optima._replace(is_current=bool(inner["is_inherited"])), inner)


def _stable_part(
    header: dict[str, Any], arrays: Arrays, fill: Callable[[Columns], Columns] = dict
) -> tuple[Settings, Ledger, Optima]:
    settings, stored = Settings.from_record(header["settings"]), part(arrays, "evaluations/")
    stored = fill(stored | {"info": lines(stored["info"])})
    dim, number = settings.space.dim, _rising(stored["number"])
    columns = {"number": number, "x": checked(stored["x"], float, len(number), dim)}
    kinds = {"id": np.int64, "status": np.uint8, "role": np.uint8}
    for name in (*kinds, "value", "violation", "estimate"):
        columns[name] = checked(stored[name], kinds.get(name, float), len(number))
    for name in SPARSE:
        owners = columns[f"{name}_of"] = _rising(stored[f"{name}_of"])
        shape = (len(owners), *stored[name].shape[1:2])
        columns[name] = checked(stored[name], object if name == "info" else float, *shape)
    lengths = [columns[name].shape[1] for name in ("residuals", "derivatives")]
    if (
        lengths[1] not in (0, dim + dim * dim * bool(lengths[0]))
        or not np.isfinite(columns["x"]).all()
    ):
        raise ValueError("its evaluations do not fit its variables")
    table = np.zeros(len(arrays["optima/cost"]), row_type(dim))
    for name in table.dtype.names or ():
        table[name] = checked(arrays[f"optima/{name}"], table[name].dtype, *table[name].shape)
    if not np.isfinite(table["x"]).all() or (table["evidence"] >= len(EVIDENCE)).any():
        raise ValueError("its optima are garbled")
    ids = _rising(arrays["pending_ids"])
    ledger = Ledger(
        [columns],
        ids,
        checked(arrays["pending_x"], float, len(ids), dim),
        checked(arrays["cancelled_ids"], np.int64, arrays["cancelled_ids"].size),
        Counters(*_rising(arrays["counters"], -np.inf, 0).tolist()),
        dict(header["last_run"]),
        None if settings.max_travel is None else checked(arrays["last_asked"], float, dim),
    )
    return settings, ledger, Optima(table, dict(header["findings"]))


def _rising(array: Any, step: float = 1, least: int = 1) -> Any:
    numbers = checked(array, np.int64, array.size)
    if (np.diff(numbers) < step).any() or (numbers < least).any():
        raise ValueError(f"expected numbers in order, got {numbers}")
    return numbers


def _seal(arrays: Arrays) -> Any:
    """The core trusts its tables to fit the rest, so they must not outlive an edit of that."""
    seal = 0
    for name in sorted(arrays.keys() - {"inner", "inner_index"}):
        form = f"{name} {arrays[name].dtype.str} {arrays[name].shape}"
        seal = zlib.crc32(arrays[name].tobytes(), zlib.crc32(form.encode(), seal))
    return np.array(seal)
