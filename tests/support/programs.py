"""Subject programs from text, and the comparison of a program with its residual."""

import inspect
import itertools
import linecache
import sys
import textwrap
import types

from specializer import specialize
from specializer.core.checker import check

HEADER = """\
from dataclasses import dataclass
from typing import NamedTuple
from specializer import *

LOG = []

@effectful
def note(value):
    LOG.append(repr(value))
    return value

"""
_numbers = itertools.count()


def program(text, header=HEADER):
    """An importable module. Its line 1 is the first line of `header`."""
    name = f"subject_{next(_numbers)}"
    source, file = header + textwrap.dedent(text), f"{name}.py"
    linecache.cache[file] = (len(source), None, source.splitlines(True), file)
    module = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, file, "exec"), vars(module))
    return module


def behaviour(module, function, arguments):
    """What a call gives or raises, and what it notes on the way."""
    module.LOG.clear()
    try:
        outcome = repr(function(*arguments))
    except Exception as error:
        outcome = type(error)
    return outcome, list(module.LOG)


def from_source(residual, name="main"):
    namespace = {}
    exec(residual.source, namespace)
    return namespace[name]


def agree(module, static, inputs, **options):
    """Specialize `main`, check it on each tuple of dynamic arguments, and return the residual."""
    residual = specialize(module.main, static, after_each_pass=check, **options)
    assert not module.LOG, "an effect happened during specialization"
    function = from_source(residual)
    names = list(inspect.signature(module.main).parameters)
    for dynamic in inputs:
        rest = iter(dynamic)
        every = [static[name] if name in static else next(rest) for name in names]
        expected = behaviour(module, module.main, every)
        assert behaviour(module, function, dynamic) == expected, residual.source
    module.LOG.clear()
    return residual
