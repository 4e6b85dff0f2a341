"""Compile niche_core. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FLAVOUR = os.environ.get("PYNICHE_BUILD", "release")
CHECKED = FLAVOUR == "checked"  # with bounds checks
JOBS = os.cpu_count() or 1
PLATFORM = f"{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
# One copy of Cython's memoryview code for all modules: a third of the build time and size.
SHARED = "niche_core._cython_runtime"
# Each flavour has its own folder, because cythonize does not notice a changed directive.
BUILD_DIR = Path("build", FLAVOUR)

DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "cdivision": True,
    "wraparound": False,
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,  # much C, for calls that are in no hot loop
}

# No fused multiply-add and no fast-math, so that every instruction set rounds alike.
GCC_FLAGS = ["-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
GCC_FLAGS += {
    "release": ["-O3", "-g0"],
    "checked": ["-O0", "-g0"],
    "sanitized": ["-O0", "-g1", "-fno-wrapv", *SANITIZERS],
}[FLAVOUR]
GCC_FLAGS += ["-fopenmp-simd"]  # only the hints on loops: no OpenMP library is linked
# The compiler inlines what pays. Cython's hints would add its helpers for Python objects.
GCC_FLAGS += ["-DCYTHON_INLINE=__attribute__((unused))"]


class CythonizeAndBuild(build_ext):
    """Generate C only when compiling, so that metadata and the sdist are quick to make."""

    command_name = "build_ext"  # under which an editable install looks for its options

    def run(self) -> None:
        BUILD_DIR.mkdir(parents=True, exist_ok=True)
        generated = cythonize(
            self.extensions,
            build_dir=str(BUILD_DIR / "cython"),
            shared_utility_qualified_name=SHARED,
            nthreads=JOBS,
            quiet=True,
            compiler_directives=DIRECTIVES,
        )
        in_c = {module.name: module for module in generated}
        for module in self.extensions:
            module.sources, module.depends = in_c[module.name].sources, in_c[module.name].depends
        super().run()


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=["niche_core", source.parent.as_posix(), numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=["/O2", "/fp:precise"] if sys.platform == "win32" else GCC_FLAGS,
        extra_link_args=SANITIZERS if FLAVOUR == "sanitized" else [],
    )


modules = [
    extension(".".join(path.with_suffix("").parts), path)
    for path in sorted(Path("niche_core").rglob("*.pyx"))
]
# Named outright, or every editable install would compile everything again in a temporary folder.
folders = {name: str(BUILD_DIR / f"{name}.{PLATFORM}") for name in ("build_lib", "build_temp")}

if __name__ == "__main__":  # Cython's workers import this file, unless they are forked
    setup(
        ext_modules=[*modules, extension(SHARED, BUILD_DIR / "_cython_runtime.c")],
        cmdclass={"build_ext": CythonizeAndBuild},
        options={"build": folders, "build_ext": {**folders, "parallel": JOBS}},
    )
