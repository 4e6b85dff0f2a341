"""Keep a shared library in memory. A cffi function does not, and calling it would then crash."""

import ctypes
import os
import sys
from contextlib import suppress

_WINDOWS_PIN_BY_ADDRESS = 0x1 | 0x4


class _SymbolInfo(ctypes.Structure):
    _fields_ = (("path", ctypes.c_char_p), ("others", ctypes.c_void_p * 3))


def keep_loaded(address: int) -> None:
    """If the address lies in a library, that stays loaded until the process ends."""
    pointer = ctypes.c_void_p(address)
    if sys.platform == "win32":
        handle = ctypes.byref(ctypes.c_void_p())
        ctypes.windll.kernel32.GetModuleHandleExW(_WINDOWS_PIN_BY_ADDRESS, pointer, handle)
        return
    info = _SymbolInfo()
    if address and ctypes.CDLL(None).dladdr(pointer, ctypes.byref(info)) and info.path:
        with suppress(OSError):  # the program itself cannot be opened
            ctypes.CDLL(os.fsdecode(info.path), os.RTLD_NOLOAD)  # ctypes never closes one
