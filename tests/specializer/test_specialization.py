"""What is left, and what is gone, in residual programs."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from examples.programs import interpreter, matcher, power
from specializer import Snippet, SpecializationError, specialize
from tests.support.programs import agree, from_source, program


def functions_in(residual):
    return [n.name for n in ast.walk(ast.parse(residual.source)) if isinstance(n, ast.FunctionDef)]


def test_power_is_straight_line_code():
    residual = specialize(power.power, static={"n": 13})
    kinds = {type(node) for node in ast.walk(ast.parse(residual.source))}
    assert not kinds & {ast.If, ast.Call, ast.Compare}
    assert residual.function(3) == 3**13


def test_matcher_keeps_no_pattern():
    residual = specialize(matcher.find, static={"pattern": "abac"})
    assert "abac" not in residual.source and "border" not in residual.source
    for text in ("", "abac", "ababac", "aabaabac", "abab", "xxabacabac"):
        assert residual.function(text) == text.find("abac")


def test_interpreter_becomes_a_compiler():
    residual = specialize(interpreter.run, static={"program": interpreter.COLLATZ})
    assert functions_in(residual) == ["run"]
    assert "'" not in residual.source and "[" not in residual.source
    assert residual.function(27) == 111


def test_remaining_parameters_keep_their_order_names_and_defaults():
    module = program("def main(a, s, b=2, *rest, c=[3]): return a, s, b, rest, c")
    function = specialize(module.main, static={"s": 0}).function
    assert function(1) == (1, 0, 2, (), [3])
    assert function(1, 5, 6, c=7) == (1, 0, 5, (6,), 7)
    assert function(b=4, a=1) == (1, 0, 4, (), [3])


def test_one_function_for_each_static_argument():
    module = program("""
        def ackermann(m, n):
            if m == 0:
                return n + 1
            return ackermann(m - 1, 1) if n == 0 else ackermann(m - 1, ackermann(m, n - 1))
        def main(m, n):
            return ackermann(m, n)
    """)
    residual = agree(module, {"m": 3}, [(0,), (2,)])
    assert len(functions_in(residual)) == 4


def test_dynamic_parts_become_separate_parameters():
    module = program("""
        class Point(NamedTuple):
            x: int
            y: int
            tag: str
        def walk(point):
            return point.y if point.x <= 0 else 1 + walk(Point(point.x - 1, point.y * 2, point.tag))
        def main(x, y):
            return walk(Point(x, y, "static"))
    """)
    source = agree(module, {}, [(3, 1), (0, 5)]).source
    assert "def walk(x, y):" in source
    assert "Point" not in source and "static" not in source


def test_zip_keeps_the_static_column_static():
    module = program("""
        def size(word, x):
            return x if word == "b" else 0
        def main(words, x):
            for word, number in zip(words, tuple(size(word, x) for word in words)):
                if number:
                    return word.upper()
    """)
    assert "upper" not in agree(module, {"words": ("a", "b")}, [(0,), (1,)]).source


def test_static_closures_are_unfolded():
    module = program("""
        def compiled(term):
            if term == "x":
                return lambda x: x
            left, right = compiled(term[0]), compiled(term[1])
            return lambda x: left(x) - right(x)
        def main(term, x):
            return compiled(term)(x)
    """)
    residual = agree(module, {"term": (("x", "x"), "x")}, [(4,)])
    assert residual.source == "def main(x):\n    return x - x - x\n"


def test_a_function_as_static_argument():
    module = program("""
        def square(v):
            return v * v
        def main(f, x):
            return f(f(x))
    """)
    assert functions_in(agree(module, {"f": module.square}, [(3,)])) == ["main"]
    agree(module, {"f": module.note}, [(3,)])


def test_a_table_is_built_statically():
    module = program("""
        def main(s, x):
            squares = {}
            for i in range(s):
                squares[i] = i * i
            return squares[x] if 2 in squares else None
    """)
    source = agree(module, {"s": 4}, [(3,), (9,)]).source
    assert "{0: 0, 1: 1, 2: 4, 3: 9}" in source and " if " not in source


def test_the_trick_carries_the_context_into_each_branch():
    module = program("""
        def main(s, x):
            return s[the_trick(x, range(len(s)))].upper() + "!"
    """)
    source = agree(module, {"s": ("a", "b")}, [(0,), (1,), (2,)]).source
    assert "'A!'" in source and "'B!'" in source and "upper" not in source


def test_lookup_leaves_the_last_case_untested():
    module = program("def main(x): return lookup(x, {'a': 1, 'b': 2, 'c': 2}) * 10")
    assert agree(module, {}, [("a",), ("b",), ("c",)]).source.count("if ") == 1


def test_declarations():
    module = program("""
        @pure
        def double(v):
            return 2 * v
        @dynamic
        def triple(v):
            return 3 * v
        def main(s, x):
            double(x), triple(x), note(s)
            return double(s) + triple(s)
    """)
    assert (
        agree(module, {"s": 5}, [(1,)]).body
        == "def main(x):\n    note(5)\n    return 10 + triple(5)\n"
    )


def test_a_declared_method_waits():
    module = program("""
        @dataclass(frozen=True)
        class Printer:
            prefix: str
            @effectful
            def say(self, value):
                LOG.append(self.prefix + str(value))
        def main(s, x):
            Printer("> ").say(s)
    """)
    agree(module, {"s": 1}, [(0,)])


def test_local_primitives_reach_the_function():
    from specializer import effectful

    seen = []

    @effectful
    def record(value):
        seen.append(value)

    def main(s, x):
        record(s)
        seen.append(x)

    residual = specialize(main, static={"s": 1})
    assert seen == []
    residual.function(2)
    assert seen == [1, 2]
    assert "# To be bound before this module runs: record" in residual.source


@pytest.mark.parametrize(
    "source",
    [
        "out = a - b",
        "out = a\nout += b\nb = 0",
        "a = a * 2\nif a > b:\n    value = a\nelse:\n    value = b\nout = value + abs(b)",
        "out = (lambda: a * b)()",
        "try:\n    out = a // b\nexcept ZeroDivisionError:\n    out = '''none\n  at all'''",
    ],
)
def test_snippets_are_pasted(source):
    module = program("""
        def main(snippet, x):
            results = []
            for value in range(x):
                results.append((paste(snippet, (x, value)), value, x))
            return results
    """)
    snippet = Snippet(source, ("a", "b"), "out", origins=("here:1",))
    residual = agree(module, {"snippet": snippet}, [(3,)])
    assert "# here:1" in residual.source and "Snippet" not in residual.source


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("try: x += 1\n    except* TypeError: pass", "`except*`"),
        ("yield x", "`yield`"),
        ("yield from x", "`yield from`"),
        ("return locals()", "`locals()`"),
        ("raise", "`raise`"),
        ("return missing", "`missing`"),
        ("return the_trick(1, x)", "the_trick"),
    ],
)
def test_refusals_name_the_construct_and_its_place(statement, named):
    module = program(f"def main(x):\n    {statement}\n", header="from specializer import *\n")
    with pytest.raises(SpecializationError) as caught:
        specialize(module.main)
    assert str(caught.value).startswith(f"{module.__name__}.py:3:")
    assert named in str(caught.value)


def test_unknown_static_parameter():
    with pytest.raises(SpecializationError, match="power has no parameter `m`"):
        specialize(power.power, static={"m": 1})


def test_reserved_names_are_neither_bound_nor_trusted():
    module = program("""
        def walk(x):
            return len(x) and 1 + walk(x[1:])
        def main(x):
            return [walk(item) for item in x]
    """)
    residual = specialize(module.main, reserved={"len", "walk", "items"})
    namespace = {"len": None, "walk": None}
    exec(residual.source, namespace)
    assert namespace["main"](["ab", ""]) == [2, 0]
    assert namespace["len"] is namespace["walk"] is None


def test_source_does_not_depend_on_the_hash_seed():
    script = (
        "from tests.support.programs import *; from tests.support.random_programs import *\n"
        "for n in range(6): print(specialize(program(random_program(n)).main, {'s': 1}).source)\n"
        "words = program('def main(s, x): return x in s, the_trick(x, s)')\n"
        "print(specialize(words.main, {'s': set('abcdefghijk')}).source)"
    )
    outputs = {
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONHASHSEED": seed},
            cwd=Path(__file__).parents[2],
            capture_output=True,
            check=True,
        ).stdout
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_closures_that_are_returned_can_be_called():
    module = program("def main(s, x): return lambda y, z=s: x + y * z")
    function = from_source(specialize(module.main, static={"s": 10}))(1)
    assert (function(2), function(z=3, y=2)) == (21, 7)
