"""One wrapper for every kind of pointer to a C function."""

import ctypes
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from niche_core.objective import Objective
from pyniche._inputs import checks
from pyniche.objective import pointers, signatures

_CTYPES_PROTOTYPES: dict[str, tuple[Any, ...]] = {
    signatures.PLAIN: (ctypes.c_double, ctypes.c_int, pointers.DOUBLES),
    signatures.WITH_DATA: (ctypes.c_double, ctypes.c_int, pointers.DOUBLES, ctypes.c_void_p),
    signatures.BATCH: (*[ctypes.c_int] * 3, *[pointers.DOUBLES] * 2, ctypes.c_void_p),
}


class CObjective:
    """A C function for `run` to call without the GIL. It is callable from Python as well.

    Parameters
    ----------
    function : cffi or ctypes function pointer, numba cfunc, PyCapsule or scipy.LowLevelCallable
        With one of these signatures; a non-zero return from the last is an error::

            double (int dim, double *x)
            double (int dim, double *x, void *user_data)
            int (int n, int dim, double *x, double *out, void *user_data)

    user_data : NumPy array, cffi pointer, ctypes object or PyCapsule, optional
        Kept alive, as `function` is.
    """

    _core: Objective
    _rebuild: Callable[[], "CObjective"] | None = None  # how another process gets the same one

    def __init__(self, function: Any, user_data: Any = None) -> None:
        signature, address, own_data = pointers.function_pointer(function)
        signature = signatures.recognise(signature)
        if not address:
            raise ValueError("function: expected a pointer to a function, got NULL")
        if user_data is not None and signature == signatures.PLAIN:
            raise ValueError(f"user_data: a function of the signature {signature} takes none")
        data = pointers.data_pointer(user_data) or own_data
        self._core = signatures.CALLERS[signature](address, data)
        self._owners = (function, user_data)

    @staticmethod
    def from_source(
        c_code: str, name: str, *, signature: str = signatures.PLAIN, user_data: Any = None
    ) -> "CObjective":
        """Compile `c_code` and wrap its function `name`. The build is cached for each user.

        Needs a C compiler and the extra ``cffi``.
        """
        from pyniche.objective.compiler import compile_function

        objective = CObjective(
            compile_function(c_code, name, signatures.recognise(signature)), user_data
        )
        objective._rebuild = partial(
            CObjective.from_source, c_code, name, signature=signature, user_data=user_data
        )
        return objective

    @staticmethod
    def from_library(
        path: str | os.PathLike[str],
        name: str,
        *,
        signature: str = signatures.PLAIN,
        user_data: Any = None,
    ) -> "CObjective":
        """Wrap the function `name` of a shared library, which cannot confirm the `signature`."""
        result, *arguments = _CTYPES_PROTOTYPES[signatures.recognise(signature)]
        # The loader would not look for a bare file name in the working folder.
        path = os.path.abspath(path) if os.path.exists(path) else os.fspath(path)
        try:
            function = ctypes.CDLL(path)[name]
        except OSError as error:
            raise ValueError(f"path: cannot load {path!r} as a shared library: {error}") from None
        except AttributeError:
            raise ValueError(f"name: {path!r} has no symbol {name!r}") from None
        function.restype, function.argtypes = result, arguments
        objective = CObjective(function, user_data)
        objective._rebuild = partial(
            CObjective.from_library, path, name, signature=signature, user_data=user_data
        )
        return objective

    def __call__(self, x: Any) -> Any:
        """Evaluate one point of shape (d,) to a float, or shape (n, d) to an array."""
        array = checks.reals("x", x)
        if array.ndim not in (1, 2) or array.shape[-1] == 0:
            raise ValueError(f"x: expected shape (d,) or (n, d), got {array.shape}")
        self._check_dim(array.shape[-1])
        rows = np.array(array, ndmin=2)  # a copy, since the function may write to it
        values = np.empty(len(rows))
        self._core.fill(rows, values)
        return float(values[0]) if array.ndim == 1 else values

    def __reduce__(self) -> tuple[Any, ...]:
        if self._rebuild is None:
            raise TypeError(
                "a CObjective around a raw pointer cannot be copied to another process; "
                "make it with from_source or from_library"
            )
        return self._rebuild, ()

    def _check_dim(self, dim: int) -> None:
        """Refuse a dimension that the function cannot take, if that is known."""


def core_of(objective: CObjective) -> Objective:
    """What the engine calls."""
    return objective._core


def check_dim(objective: CObjective, dim: int) -> None:
    objective._check_dim(dim)
