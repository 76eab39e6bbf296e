"""Native modules for tests: compiled without optimization, and each only once in a process."""

import gc
import os
import tempfile
import tracemalloc
from functools import cache
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest

import lrmix
from checks.oracles import lark_peer
from lrmix.errors import Failure
from lrmix.native.toolchain import require_tools
from tests.support.parsers import build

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


def native(path, flags="", **options):
    with quickly(flags):
        return lrmix.load(path, native=True, cache=CACHE, **options)


def both(path, flags="", **options):
    """The native module, and the general parser that it must agree with."""
    return native(path, flags, **options), build(path, general=True, **options)


def damaged(text, count):
    random = Random(0)
    for _ in range(count):
        start, other = random.randrange(len(text)), random.randrange(len(text))
        yield (
            text[:start]
            + text[other : other + random.randrange(3)]
            + text[start + random.randrange(3) :]
        )


def told(module, given, **options):
    """All that a caller can see of a parse."""
    errors = []
    parse = module.parse if isinstance(given, str) else module.parse_tokens
    try:
        result = lark_peer.outline(parse(given, on_error=errors.append, **options))
    except (module.ParseError, ArithmeticError, ValueError) as error:
        result = type(error), str(error)
    return result, [(str(error), error.found.type, error.expected) for error in errors]


def leaks(work, times=100):
    def memory_after_work():
        for _ in range(times):
            work()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        first, second = memory_after_work(), memory_after_work()
    finally:
        tracemalloc.stop()
    return second - first >= times * 16
