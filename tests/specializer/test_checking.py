"""The check on entry, against code that is loaded only after specialization."""

import abc
import builtins
import decimal
import math
import time
from importlib import import_module
from unittest import mock

import pytest

from specializer import SpecializationWarning, specialize
from tests.support.programs import program

pytestmark = pytest.mark.filterwarnings("error::specializer.SpecializationWarning")

LATER = """
import math, functools
SCALE, PRICES, ROWS = 2, {"a": 1, "b": 2}, [[1]]
class Step:
    size = 1
    class Inner: size = 0
    def run(self, x): return x + self.size + self.Inner.size
def helper(x, extra=1): return x + extra
@functools.singledispatch
def weight(value): return 1
def main(s, x, *rest, key=0):
    total = Step().run(helper(x)) * SCALE + PRICES[s] + ("c" in PRICES) + key + len(rest)
    return total + math.floor(1.5) + weight(s) + abs(-1), repr(ROWS)
"""


@pytest.mark.parametrize(
    "cell",
    [
        "SCALE = 3",
        "PRICES['a'] = 1.0",
        "PRICES['c'] = 0",
        "ROWS[0].append(2)",
        "ROWS[0][0] = True",
        "Step.size = 5",
        "Step.Inner.size = 5",
        "Step.run = lambda self, x: -x",
        "def helper(x): return 0",
        "helper.__defaults__ = (7,)",
        "weight.register(str, lambda value: 2)",
        "abs = float",
        "import types; math = types.SimpleNamespace(floor=float)",
    ],
)
def test_a_change_by_code_that_comes_later(cell):
    module = program(LATER, header="")
    function = specialize(module.main, {"s": "a"}).function
    before = repr(function(1, 2, key=3))
    exec(cell, vars(module))
    with pytest.warns(SpecializationWarning, match="has changed, so `main` runs unspecialized"):
        assert repr(function(1, 2, key=3)) == repr(module.main("a", 1, 2, key=3)) != before


def test_only_what_was_read_is_checked_and_a_patch_is_undone():
    module = program(LATER, header="")
    function, patch = specialize(module.main, {"s": "a"}).function, mock.patch.dict
    exec("PRICES['b'] = UNRELATED = 9", vars(module))
    assert function(1) == module.main("a", 1)
    with patch(vars(module)["PRICES"], a=5), pytest.warns(SpecializationWarning, match="`PRICES`"):
        assert function(1) == module.main("a", 1)
    with mock.patch.object(module, "main"):  # so it is not the subject that answers
        assert function(1) == function.__wrapped__(1)


def test_a_large_table_is_read_in_place_or_costs_a_warning():
    module = program("""
        T = list(range(1000))
        def main(x): return T[x]
        def whole(x): return sum(T) + x
    """)
    residual = specialize(module.main)
    exec("T[3] = 'new'", vars(module))
    assert residual.function(3) == "new" and not residual.imports
    exec("T[3] = 3", vars(module))
    with pytest.warns(SpecializationWarning, match=r"1000 items of `T`.* constant\("):
        specialize(module.whole)


def test_the_decimal_context_and_abstract_classes():
    module = program("""
        import abc, decimal
        class Shape(abc.ABC): pass
        def third(x): return str(decimal.Decimal(1) / 3)
        def shaped(s): return isinstance(s, Shape)
    """)
    third, shaped = specialize(module.third).function, specialize(module.shaped, {"s": 1}).function
    with decimal.localcontext(prec=3), pytest.warns(SpecializationWarning, match="the decimal"):
        assert third(0) == "0.333"
    abc.ABCMeta.register(module.Shape, int)
    with pytest.warns(SpecializationWarning, match="an abstract class"):
        assert shaped() is True


KINDS = """
import enum, math
from dataclasses import dataclass
T = {"a": 1}
get = T.get
class Meta(type): n = 1
class Base: pass
class Other: pass
class A(Base):
    n, t = 1, [1]
    def __init__(self): self.x = 1
    def f(self): return 1
class B:
    def f(self): return 2
class WithMeta(metaclass=Meta): pass
class Slotted: __slots__ = ("n",)
class E(enum.Enum): ONE = [1]
@dataclass
class P:
    a: int = 1
    b: int = 2
a, slotted = A(), Slotted()
def h(): return 1
def g(): return 2
h.n = 1
def main():
    {}
"""


@pytest.mark.parametrize(
    ("body", "cell"),
    [
        ("return h()", "h.__code__ = g.__code__"),
        ("return 1", "main.__code__ = g.__code__"),
        ("return A().f()", "A.f.__code__ = B.f.__code__"),
        ("return ascii(1)", "import builtins; builtins.ascii = bool"),
        ("return 1 if A() else 2", "Base.__bool__ = lambda self: False"),
        ("return A().x", "A.x = property(lambda self: 9, lambda self, x: None)"),
        ("return issubclass(A, Base)", "A.__bases__ = (Other,)"),
        ("return A.__name__", "A.__name__ = 'Z'"),
        ("return WithMeta.n", "Meta.n = 2"),
        ("return a.f()", "a.f = g"),
        ("return a.f()", "a.__class__ = B"),
        ("return getattr(slotted, 'n', 0)", "slotted.n = 2"),
        ("return getattr(h, 'n')", "h.n = 2"),
        ("return getattr(A, 'N'.lower())", "A.n = 2"),
        ("return len(getattr(A(), 'T'.lower()))", "A.t.append(2)"),
        ("return getattr(math, 'FABS'.lower())(2.5)", "math.fabs = round"),
        ("m = math; return m.ceil(2.2)", "math.ceil = round"),
        ("import math as m; return m.ceil(2.2)", "math.ceil = round"),
        ("from math import ceil; return ceil(2.2)", "math.ceil = round"),
        ("return len(E.ONE.value)", "E.ONE.value.append(2)"),
        ("return [h for h in 'a'], h()", "h = g"),
        ("return get('a')", "T['a'] = 2"),
        ("return P().a", "P.__init__.__defaults__ = (3, 4)"),
        ("return P(1, 1) == P(1, 2)", "P.__eq__ = lambda self, other: True"),
        ("match P():\n        case P(x): return x", "P.__match_args__ = ('b',)"),
    ],
)
def test_a_change_by_reflection(body, cell):
    module = program(KINDS.replace("{}", body), header="")
    function = specialize(module.main).function
    before = function()
    saved = [(vars(home), vars(home).copy()) for home in (builtins, math)]
    try:
        exec(cell, vars(module))
        with pytest.warns(SpecializationWarning, match="has changed, so `main` runs unspecialized"):
            assert function() == module.main() != before
    finally:
        for names, values in saved:
            names.update(values)


def test_a_hot_loop_tests_data_at_each_call_and_code_soon():
    module = program(KINDS.replace("{}", "return h() + A().f() + T['a']"), header="")
    function = specialize(module.main).function
    assert {function() for _ in range(2000)} == {3}
    with pytest.warns(SpecializationWarning, match="`T` has changed"):
        exec("T['a'] = 2", vars(module))
        assert function() == 4
    exec("T['a'] = 1; h.__code__ = g.__code__", vars(module))
    time.sleep(0.001)
    assert function() == 4


def test_what_does_not_matter_is_no_change(monkeypatch):
    module = program(KINDS.replace("{}", "print(A().f() + a.x)"), header="")
    function, printed = specialize(module.main).function, []
    exec("import copy; copy.copy(a); A.unrelated = 1; A.__annotations__", vars(module))
    monkeypatch.setattr(builtins, "print", printed.append)
    function()
    assert printed == [2]


def test_without_the_check_and_in_the_source_values_stay_as_they_were():
    module = program("N = 1\ndef main(): return N")
    checked, unchecked = (specialize(module.main, checked=flag) for flag in (True, False))
    exec("N = 2", vars(module))
    assert unchecked.function() == 1
    with pytest.warns(SpecializationWarning, match="`N` has changed, but `source` has the old"):
        assert "return 1" in checked.source


@pytest.mark.parametrize(
    ("body", "argument"),
    [
        ("x.append(2); return len(T)", "T"),
        ("x += [2]; return len(T)", "T"),
        ("x.n = 2; return K.n", "K"),
    ],
)
def test_an_argument_that_is_itself_a_folded_object(body, argument):
    module = program(f"T = [1]\nclass K: n = 1\ndef main(x): {body}")
    assert specialize(module.main).function(eval(argument, vars(module))) == 2


@pytest.mark.parametrize(
    ("body", "use"),
    [
        ("return x(), len(T)", "f(lambda: T.append(2))"),
        ("x(); raise KeyError(len(T))", "with raises(KeyError): f(lambda: T.append(2))"),
        ("return x + 1, len(T)", "f(type('Odd', (), {'__add__': T.append})())"),
        ("return [len(T) for _ in x]", "f(T.append(2) for _ in 'a')"),
        ("return x.get(), len(T)", "f(type('Odd', (), {'get': T.pop})())"),
        ("x[0].append(2); return len(T)", "f([T])"),
        ("\n with x: return D['a']", "f(patch.dict(D, a=2))"),
        ("return lambda: x + len(T)", "g = f(1); g(); T.append(2); g()"),
        ("x.append(lambda: len(T))", "f(kept := []); T.append(2); kept[0]()"),
    ],
)
def test_a_change_that_comes_too_late_is_told(body, use):
    module = program(f"T, D = [1], dict(a=1)\ndef main(x): {body}")
    given = {"f": specialize(module.main).function, "raises": pytest.raises, "patch": mock.patch}
    with pytest.warns(SpecializationWarning, match="`[TD]` has changed under residual code"):
        exec(use, vars(module) | given)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            "import sys\ndef ask(name): return sys._getframe(1).f_locals[name]\n"
            "def main(x, bound): return x(bound)",
            r"`ask` \(\S+:2\) reads a caller's frame",
        ),
        ("def main(x, bound): return x.query('a > @bound')", "a string names `bound`"),
        ("def main(x):\n bound = 1\n return x.eval('a > bound')", "a string names `bound`"),
    ],
)
def test_a_dynamic_callee_that_may_read_the_frame_is_told(text, told):
    with pytest.warns(SpecializationWarning, match=told):
        specialize(program(text, header="").main)


def test_a_change_of_code_shows_at_once_in_a_hot_loop(tmp_path, monkeypatch):
    (tmp_path / "hot_loop.py").write_text(
        "def one(): return 1\ndef two(): return 2\ndef main(x): return x + one() + len('ab')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    subject = import_module("hot_loop")
    residual = specialize(subject.main, {}).function
    with pytest.warns(SpecializationWarning, match="the code of `one` has changed"):
        assert {residual(0) for _ in range(3000)} == {3}
        subject.one.__code__ = subject.two.__code__
        assert residual(0) == 4
