"""Puts the generating extensions into the wheel: see lrmix/building/generators.py."""

import subprocess
import sys

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithGenerators(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            store = "from lrmix.building.generators import store_all; store_all()"
            subprocess.run([sys.executable, "-B", "-c", store], cwd=self.build_lib, check=True)


setup(cmdclass={"build_py": BuildWithGenerators})
