"""Compile C source through cffi, once for each user."""

import hashlib
import importlib.util
import json
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import cffi
import platformdirs

from pyniche._system import system
from pyniche.objective.signatures import LISTING

_MISMATCH = "the function has another signature"

# In its own process, because cffi changes the working folder and the compiler writes to stderr.
_BUILD = """
import json, sys, cffi
module, declaration, source, flags, libraries = json.load(sys.stdin)
ffi = cffi.FFI()
ffi.cdef(declaration)
ffi.set_source(module, source, libraries=libraries, extra_compile_args=flags)
try:
    ffi.compile()
except Exception as error:  # setuptools has its own, for a compiler that is missing
    sys.exit(str(error))
"""


def compile_function(c_code: str, name: str, signature: str) -> Any:
    """Return a cffi pointer to the function `name` in `c_code`."""
    if not isinstance(c_code, str):
        raise TypeError(f"c_code: expected C source as text, got {type(c_code).__name__}")
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise ValueError(f"name: expected the name of a C function, got {name!r}")
    declaration = signature.replace("(", "(*const pyniche_entry)(", 1)
    source = (
        f'#line 1 "c_code"\n{c_code}\n#line 1 "signature check"\n{_type_check(name, signature)}\n'
        f"static {declaration} = ({_pointer_type(signature)}){name};\n"
    )
    recipe = f"{cffi.__version__}{_BUILD}{system.COMPILER_FLAGS}{source}"
    digest = hashlib.sha256(recipe.encode()).hexdigest()
    module = f"_pyniche_{digest[:32]}"
    cache = platformdirs.user_cache_path("pyniche", appauthor=False)
    path = cache / f"{module}{sysconfig.get_config_var('EXT_SUFFIX')}"
    if path.exists():
        try:
            return _load(module, path)
        except ImportError:
            pass  # a damaged entry is built again
    _build(module, f"static {declaration};", source, path)
    try:
        return _load(module, path)
    except ImportError as error:
        raise ValueError(f"c_code: it compiles but does not link: {error}") from None


def _pointer_type(signature: str) -> str:
    return signature.replace("(", "(*)(", 1)


def _type_check(name: str, signature: str) -> str:
    """C that fails to compile unless the function has the signature, with or without `const`."""
    plain = _pointer_type(signature)
    constant = plain.replace("double *", "const double *", 1)
    forms = {plain, constant}
    forms |= {form.replace("void", "const void") for form in forms}
    cases = "".join(f"{form}: 1, " for form in sorted(forms))
    return f'_Static_assert(_Generic(&{name}, {cases}default: 0), "{_MISMATCH}");'


def _build(module: str, declaration: str, source: str, path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        build = subprocess.run(
            [sys.executable, "-X", "utf8", "-c", _BUILD],
            input=json.dumps(
                [module, declaration, source, system.COMPILER_FLAGS, system.C_LIBRARIES]
            ),
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,  # Microsoft's compiler complains on stdout
            text=True,
            errors="backslashreplace",
        )
        if build.returncode:
            hint = f"\nPass signature= with {LISTING}" if _MISMATCH in build.stdout else ""
            raise ValueError(f"c_code: it does not compile:\n{build.stdout.strip()}{hint}")
        try:
            Path(folder, path.name).replace(path)
        except PermissionError:  # on Windows, another process has built and loaded the same
            if not path.exists():
                raise


def _load(module: str, path: Path) -> Any:
    spec = importlib.util.spec_from_file_location(module, path)
    assert spec is not None
    return importlib.util.module_from_spec(spec).lib.pyniche_entry
