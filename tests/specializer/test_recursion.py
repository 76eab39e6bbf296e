"""Deep recursion leaves the process's limit alone."""

import sys

import pytest

from specializer import specialize
from specializer.recursion import deep
from tests.support.programs import program


def test_a_failure_comes_back_from_any_depth():
    @deep
    def descend(depth):
        return descend(depth - 1) if depth else 1 // depth

    with pytest.raises(ZeroDivisionError):
        descend(3 * sys.getrecursionlimit())


def test_deep_partially_static_data():
    module = program("""
        def main(n, x):
            chain = None
            for _ in range(n):
                chain = (chain,)
            return x if x else len(chain)
    """)
    assert specialize(module.main, {"n": 1200}).function(0) == 1


def test_deep_unfolding(monkeypatch):
    monkeypatch.setattr(sys, "setrecursionlimit", None)
    module = program("def main(n, x): return main(n - 1, x + 1) if n else x")
    assert specialize(module.main, {"n": 1200}).function(1) == 1201
