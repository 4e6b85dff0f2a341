import importlib.util
import shutil

import pytest

from support import ROOT, python

BUILD = """
import sys
from Cython.Build import cythonize
from setuptools import Extension, setup

root = sys.argv.pop()
module = Extension("kernels", ["kernels.pyx"], [root + "/niche_core"], extra_compile_args=["-O0"])
setup(ext_modules=cythonize([module], include_path=[root], compiler_directives={"cdivision": True}))
"""


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    shutil.copy(ROOT / "tests/core/kernels.pyx", folder)
    built = python("-c", BUILD, "build_ext", "--inplace", ROOT, cwd=folder)
    assert built.returncode == 0, built.stderr
    (path,) = (file for file in folder.glob("kernels.*") if file.suffix in (".so", ".pyd"))
    module = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location("kernels", path)
    )
    module.__loader__.exec_module(module)
    return module
