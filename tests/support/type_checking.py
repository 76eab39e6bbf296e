"""Runs mypy --strict on generated modules."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.support.parsers import ROOT

needs_mypy = pytest.mark.skipif(not find_spec("mypy"), reason="needs mypy")


def mypy_errors(sources, directory):
    """For each named source, the text of each faulty line with mypy's message. One run for all."""
    for name, source in sources.items():
        (directory / f"{name}.py").write_text(source, encoding="utf-8")
    files = [f"{name}.py" for name in sources]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--config-file=",
        "--follow-imports=silent",
        *files,
    ]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    done = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stdout + done.stderr
    errors = {name: [] for name in sources}
    for line in done.stdout.splitlines():
        place, is_error, message = line.partition(": error: ")
        if is_error:
            file, number = place.split(":")[:2]
            name = file.removesuffix(".py")
            errors[name].append((sources[name].split("\n")[int(number) - 1].strip(), message))
    return errors
