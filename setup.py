"""The build steps that pyproject.toml cannot express."""

import shutil
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

BUNDLED = ("boards", "shared", "firmware")


class BuildWithBundle(build_py):
    """Copy in the folders that fadecast.util.resources finds, so that a wheel needs no checkout."""

    def run(self) -> None:
        super().run()
        for folder in BUNDLED:
            if Path(folder).is_dir():
                target = Path(self.build_lib, "fadecast", "_bundled", folder)
                ignore = shutil.ignore_patterns(".*", "__pycache__")
                shutil.copytree(folder, target, ignore=ignore, dirs_exist_ok=True)


# The extension keeps to the stable ABI, which free-threaded Pythons lack.
wheel = {} if sysconfig.get_config_var("Py_GIL_DISABLED") else {"py_limited_api": "cp311"}

setup(
    cffi_modules=["host/native/binding.py:builder"],
    cmdclass={"build_py": BuildWithBundle},
    options={"bdist_wheel": wheel},
)
