"""Native modules for tests: compiled without optimization, and each only once in a process."""

import os
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

import lrmix
from lrmix.errors import Failure
from lrmix.native.toolchain import require_tools

_scratch = tempfile.TemporaryDirectory()
CACHE = Path(_scratch.name, "cache")


def _missing():
    try:
        require_tools()
    except Failure as failure:
        return str(failure)
    return ""


needs_tools = pytest.mark.skipif(bool(_missing()), reason=_missing())


def quickly(flags=""):
    return patch.dict(os.environ, CFLAGS=f"-O0 {flags}")


@cache
def grammar_file(text, suffix=".y"):
    path = Path(tempfile.mkdtemp(dir=_scratch.name), f"test{suffix}")
    path.write_text(text, encoding="utf-8")
    return path


def native(path, **options):
    with quickly():
        return lrmix.load(path, native=True, cache=CACHE, **options)


def both(path, **options):
    """The native module and the pure one."""
    return native(path, **options), lrmix.load(path, cache=CACHE, **options)
