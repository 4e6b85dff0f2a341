"""All that differs between operating systems. Both modules have the same names."""

import sys

if sys.platform == "win32":
    from pyniche._system import windows as system
else:
    from pyniche._system import posix as system

__all__ = ["system"]
