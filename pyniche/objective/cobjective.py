"""One wrapper for every kind of pointer to a C function."""

import ctypes
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from niche_core.objective import GradientPointer, Objective, ResidualPointer
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._inputs.vectors import MOST_RESIDUALS
from pyniche._system import system
from pyniche.objective import pointers, signatures
from pyniche.objective.callbacks import errors_through_callbacks


class CObjective:
    """A C function for `run` to call without the GIL. It is callable from Python as well.

    Parameters
    ----------
    function : cffi or ctypes function pointer, numba cfunc, PyCapsule or scipy.LowLevelCallable
        With one of these signatures; a non-zero `int` that it returns is an error::

            double (int dim, double *x)
            double (int dim, double *x, void *user_data)
            int (int n, int dim, double *x, double *out, void *user_data)
            double (int dim, double *x, double *gradient, void *user_data)
            int (int dim, double *x, int m, double *residuals, double *jac, void *user_data)

        `gradient` and `jac` are NULL unless the run has ``jac=True``. `jac` has a row of `dim`
        derivatives for each residual.
    user_data : NumPy array, cffi pointer, ctypes object or PyCapsule, optional
        Kept alive, as `function` is.
    residuals : int, optional
        How many there are, `m`. Only the last signature takes this, and needs it.
    """

    _core: Objective
    _residuals = 0
    _rebuild: Callable[[], "CObjective"] | None = None  # how another process gets the same one

    def __init__(
        self, function: Any, user_data: Any = None, *, residuals: int | None = None
    ) -> None:
        signature, address, own_data = pointers.function_pointer(function)
        signature = signatures.recognise(signature)
        if not address:
            raise ValueError("function: expected a pointer to a function, got NULL")
        if user_data is not None and signature == signatures.PLAIN:
            raise ValueError(f"user_data: a function of the signature {signature} takes none")
        if (residuals is None) == (signature == signatures.RESIDUALS):
            raise ValueError(
                f"residuals: expected their number for a function of the signature "
                f"{signatures.RESIDUALS}, and None for any other; got {residuals} for {signature}"
            )
        if residuals is not None:
            self._residuals = checks.whole("residuals", residuals, 1, MOST_RESIDUALS)
        data = pointers.data_pointer(user_data) or own_data
        self._core = signatures.CALLERS[signature](address, data)
        self._owners = (function, user_data)
        # A cffi function does not keep its library loaded, and calling it would then crash.
        system.keep_loaded(address)
        system.keep_loaded(data)

    @staticmethod
    def from_source(
        c_code: str,
        name: str,
        *,
        signature: str | None = None,
        user_data: Any = None,
        residuals: int | None = None,
    ) -> "CObjective":
        """Compile `c_code` and wrap its function `name`. The build is cached for each user.

        Needs a C compiler.
        """
        from pyniche.objective.compiler import compile_function

        signature = _signature_for(signature, residuals)
        keywords = {"user_data": user_data, "residuals": residuals}
        objective = CObjective(compile_function(c_code, name, signature), **keywords)
        objective._rebuild = partial(
            CObjective.from_source, c_code, name, signature=signature, **keywords
        )
        return objective

    @staticmethod
    def from_library(
        path: str | os.PathLike[str],
        name: str,
        *,
        signature: str | None = None,
        user_data: Any = None,
        residuals: int | None = None,
    ) -> "CObjective":
        """Wrap the function `name` of a shared library, which cannot confirm the `signature`."""
        signature = _signature_for(signature, residuals)
        result, *arguments = pointers.ctypes_prototype(signature)
        # The loader would not look for a bare file name in the working folder.
        path = os.path.abspath(path) if os.path.exists(path) else os.fspath(path)
        try:
            function = ctypes.CDLL(path)[name]
        except OSError as error:
            raise ValueError(f"path: cannot load {path!r} as a shared library: {error}") from None
        except AttributeError:
            raise ValueError(f"name: {path!r} has no symbol {name!r}") from None
        function.restype, function.argtypes = result, arguments
        keywords = {"user_data": user_data, "residuals": residuals}
        objective = CObjective(function, **keywords)
        objective._rebuild = partial(
            CObjective.from_library, path, name, signature=signature, **keywords
        )
        return objective

    def __call__(self, x: Any) -> Any:
        """Evaluate one point of shape (d,) to its value or residuals; or each row of (n, d)."""
        array = checks.reals("x", x)
        if array.ndim not in (1, 2) or array.shape[-1] == 0:
            raise ValueError(f"x: expected shape (d,) or (n, d), got {array.shape}")
        self._check_dim(array.shape[-1])
        with errors_through_callbacks():
            if self._residuals:
                return self._vectors_at(array, wants_jac=False)[0]
            rows = np.array(array, ndmin=2)  # a copy, since the function may write to it
            values = np.empty(len(rows))
            self._core.fill(rows, values)
        return float(values[0]) if array.ndim == 1 else values

    def _vectors_at(self, x: Floats, wants_jac: bool) -> tuple[Floats, Floats | None]:
        rows = np.array(x, ndmin=2)
        out = np.empty((len(rows), self._residuals or 1))
        jac = np.empty((*out.shape, rows.shape[1])) if wants_jac else None
        for row, point in enumerate(rows):
            self._core.fill_point(point, out[row], None if jac is None else jac[row])
        return out[0] if x.ndim == 1 else out, jac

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


def residual_count(objective: CObjective) -> int:
    return objective._residuals


def with_jac(objective: CObjective, x: Floats) -> tuple[Floats, Floats | None]:
    with errors_through_callbacks():
        return objective._vectors_at(x, wants_jac=True)


def check_fits(objective: CObjective, dim: int, residuals: bool, jac: bool) -> None:
    """Refuse a function that cannot give what a run wants."""
    objective._check_dim(dim)
    if residuals != bool(objective._residuals):
        gives, wants = ("one value", "residuals") if residuals else ("residuals", "one value")
        raise ValueError(f"fun: the C function gives {gives}, but the search expects {wants}")
    if jac and not isinstance(objective._core, GradientPointer | ResidualPointer):
        raise ValueError(
            f"jac: the C function gives no gradient; expected one of the signature "
            f"{signatures.WITH_GRADIENT}, or a function as jac"
        )


def _signature_for(signature: str | None, residuals: int | None) -> str:
    if signature is None:
        return signatures.PLAIN if residuals is None else signatures.RESIDUALS
    return signatures.recognise(signature)
