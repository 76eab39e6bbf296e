"""Puts the generating extensions into the wheel: see lrmix/building/generators.py."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithGenerators(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            store = "from lrmix.building.generators import store_all; store_all()"
            subprocess.run([sys.executable, "-B", "-c", store], cwd=self.build_lib, check=True)
            # Reading a grammar stores the table for Lark's notation. A wheel can do without it.
            read = "from lrmix.lark import Lark; Lark('start:')"
            with TemporaryDirectory() as cache:
                settings = os.environ | {"LRMIX_CACHE_DIR": cache, "LRMIX_SPECIALIZE": "never"}
                subprocess.run([sys.executable, "-B", "-c", read], cwd=self.build_lib, env=settings)


setup(cmdclass={"build_py": BuildWithGenerators})
