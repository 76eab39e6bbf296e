"""Runs Python code in a new process, which imports what this one does."""

import os
import subprocess
import sys

from tests.support.parsers import ROOT


def python(*arguments, before=(), cwd=None, **variables):
    """Return the finished process, which must succeed. `before` goes in front of the path."""
    paths = [*map(str, before), *filter(None, [os.environ.get("PYTHONPATH")]), str(ROOT)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)} | variables
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done
