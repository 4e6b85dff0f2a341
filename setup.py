"""Compile niche_core. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PYNICHE_BOUNDSCHECK") == "1"
JOBS = os.cpu_count() or 1
PLATFORM = f"{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
# One copy of Cython's memoryview code for all modules: a third of the build time and size.
SHARED = "niche_core._cython_runtime"

# No fused multiply-add and no fast-math, so that every instruction set rounds alike.
GCC_FLAGS = ["-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
GCC_FLAGS += ["-O0" if CHECKED else "-O3", "-g0"]
GCC_FLAGS += ["-fopenmp-simd"]  # only the hints on loops: no OpenMP library is linked


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=["niche_core", numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=["/O2", "/fp:precise"] if sys.platform == "win32" else GCC_FLAGS,
    )


# Each flavour has its own folder, because cythonize does not notice a changed directive.
build_dir = Path("build", "checked" if CHECKED else "release")
modules = [
    extension(".".join(path.with_suffix("").parts), [path.as_posix()])
    for path in sorted(Path("niche_core").rglob("*.pyx"))
]
runtime = extension(SHARED, [(build_dir / "_cython_runtime.c").as_posix()])
# Named outright, or every editable install would compile everything again in a temporary folder.
folders = {name: str(build_dir / f"{name}.{PLATFORM}") for name in ("build_lib", "build_temp")}
build_dir.mkdir(parents=True, exist_ok=True)

setup(
    ext_modules=cythonize(
        [*modules, runtime],
        build_dir=str(build_dir / "cython"),
        shared_utility_qualified_name=SHARED,
        nthreads=JOBS if sys.platform == "linux" else 0,  # elsewhere, workers would rerun this file
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "auto_pickle": False,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "cdivision": True,
            "wraparound": False,
        },
    ),
    options={"build": folders, "build_ext": {**folders, "parallel": JOBS}},
)
