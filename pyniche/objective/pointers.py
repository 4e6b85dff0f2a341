"""Addresses and signatures out of cffi, ctypes, numba, capsules and SciPy's wrappers."""

import ctypes
import re
import reprlib
import sys
from typing import Any

import numpy as np

from niche_core.objective import open_capsule
from pyniche.objective import signatures

DOUBLES = ctypes.POINTER(ctypes.c_double)
_REFERENCE = type(ctypes.byref(ctypes.c_int()))

_CTYPES_NAMES: dict[Any, str] = {
    None: "void",
    ctypes.c_int: "int",
    ctypes.c_double: "double",
    ctypes.c_void_p: "void *",
    DOUBLES: "double *",
}


def function_pointer(function: Any) -> tuple[str, int, int]:
    """Return the signature, the address, and that of any user data that comes with it."""
    if type(function).__name__ == "LowLevelCallable":
        signature, address, data = function_pointer(function.function)
        signature = function.signature if signatures.find(function.signature) else signature
        return signature, address, data_pointer(function.user_data) or data
    if _is_capsule(function):
        return open_capsule(function)
    if (ffi := _ffi_of(function)) and ffi.typeof(function).kind == "function":
        return ffi.getctype(ffi.typeof(function)), int(ffi.cast("uintptr_t", function)), 0
    if ffi:
        raise TypeError(
            f"function: {function!r} does not say what its signature is. For a numba cfunc, pass "
            "the function itself, not its .cffi; otherwise use ffi.cast to give it its type"
        )
    function = getattr(function, "ctypes", function)  # a numba cfunc
    if isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return _ctypes_signature(function), ctypes.cast(function, ctypes.c_void_p).value or 0, 0
    raise TypeError(
        "function: expected a cffi or ctypes function pointer, a numba cfunc, a PyCapsule or a "
        f"scipy.LowLevelCallable, got {reprlib.repr(function)}. For a function of a compiled cffi "
        "module, pass ffi.addressof(lib, name); a Python function needs no CObjective"
    )


def data_pointer(data: Any) -> int:
    if data is None:
        return 0
    if _is_capsule(data):
        return open_capsule(data)[1]
    if (ffi := _ffi_of(data)) and ffi.typeof(data).kind in ("pointer", "array"):
        return int(ffi.cast("uintptr_t", data))
    if isinstance(data, np.ndarray):
        if not data.flags.c_contiguous:
            raise ValueError("user_data: expected a C-contiguous array, got a strided one")
        return data.ctypes.data
    if isinstance(data, ctypes.c_void_p | ctypes.c_char_p | ctypes._Pointer | _REFERENCE):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    try:
        return ctypes.addressof(data)
    except TypeError:
        raise TypeError(
            "user_data: expected a NumPy array, a cffi pointer, a ctypes object or a PyCapsule, "
            f"got {reprlib.repr(data)}"
        ) from None


def ctypes_prototype(signature: str) -> list[Any]:
    """Return the type of the result, then those of the arguments, for an accepted signature."""
    kinds = {name: kind for kind, name in _CTYPES_NAMES.items()}
    return [kinds[name] for name in re.findall(r"\w+(?: \*)?", signature)]


def _is_capsule(thing: object) -> bool:
    return type(thing).__name__ == "PyCapsule"


def _ffi_of(thing: object) -> Any:
    # If cffi is not loaded, nothing can have come from it.
    backend = sys.modules.get("_cffi_backend")
    return backend.FFI() if backend and isinstance(thing, backend.FFI.CData) else None


def _ctypes_signature(function: Any) -> str:
    def name(kind: Any) -> str:
        if hasattr(kind, "_dtype_"):  # from numpy.ctypeslib.ndpointer
            return f"{kind._dtype_ or 'void'} *".replace("float64", "double")
        return _CTYPES_NAMES.get(kind) or str(getattr(kind, "__name__", kind))

    arguments = "no argtypes" if function.argtypes is None else None
    return f"{name(function.restype)} ({arguments or ', '.join(map(name, function.argtypes))})"
