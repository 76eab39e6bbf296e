"""The engine answers all that the writers of generating extensions ask of it, and is then freed."""

import ast
import gc
import weakref
from pathlib import Path

from specializer import generating, specialize
from specializer.generating import engine
from specializer.generating.parts import REQUESTS
from specializer.generating.shapes import Shapes


def test_every_request_of_a_writer_is_listed():
    files = Path(generating.__file__).parent.glob("*.py")
    calls = (n for f in files for n in ast.walk(ast.parse(f.read_bytes())) if type(n) is ast.Call)
    asked = {
        node.value
        for call in calls
        if getattr(call.func, "attr", None) == "ask"
        for node in ast.walk(call.args[0])
        if isinstance(node, ast.Constant)
    }
    assert "emit" in asked and asked <= {*" ".join(REQUESTS.values()).split()}


def power(n, x):
    return 1 if n == 0 else x * power(n - 1, x)


def test_the_memo_tables_go_without_the_collector(monkeypatch):
    made, begin = [], engine._Run.__init__

    def noting(run, engine):
        assert type(engine.shapes) is Shapes
        made.append(weakref.ref(engine.shapes))
        begin(run, engine)

    monkeypatch.setattr(engine._Run, "__init__", noting)
    gc.disable()
    try:
        residual = specialize(power, {"n": 3})
        assert [each() for each in made] == [None]
    finally:
        gc.enable()
    assert residual.function(2) == 8
