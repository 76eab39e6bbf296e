"""Each pass of the postprocessor does its job when on, and only then."""

import random
import re

import pytest

from specializer import specialize
from specializer.core.checker import MalformedProgram, check
from specializer.core.flow import blocks_of, lets_of
from specializer.core.measure import program_size
from specializer.core.printer import show_program
from specializer.core.syntax import Block, Const, Function, If, Jump, Return, Var
from specializer.passes.postprocessor import PASSES
from specializer.pipeline import cogen
from tests.support.programs import agree, program
from tests.support.random_programs import random_program

INPUTS = [(0,), (1,), (5,)]


def with_and_without(name, text):
    module = program(text)
    return agree(module, {}, INPUTS).body, agree(module, {}, INPUTS, without=[name]).body


@pytest.mark.parametrize(
    ("made", "used"),
    [
        ("(x, note(x))", "result[0] + result[-1]"),
        ("Result(x, note(x))", "result.dot if isinstance(result, Result) else None"),
        ("Frozen(x, note(x))", "result is None or result.lhs"),
    ],
)
def test_constructor_lets(made, used):
    on, off = with_and_without(
        "constructor_lets",
        f"""
        class Result(NamedTuple):
            lhs: int
            dot: int
        @dataclass(frozen=True)
        class Frozen:
            lhs: int
            dot: int
        @memoize
        def reduce(x):
            return {made}
        def main(x):
            result = reduce(x)
            return {used}
        """,
    )

    def constructions(source):
        return len(re.findall(r"= (Result\(|Frozen\(|\(?x, )", source))

    assert (constructions(off), constructions(on), on.count("note(")) == (1, 0, 1)


def test_a_constructor_that_is_used_whole_stays():
    on, off = with_and_without(
        "constructor_lets",
        """
        def main(x):
            pair = generalize((x, x + 1))
            return note(pair) and pair[0]
        """,
    )
    assert on == off


@pytest.mark.parametrize(
    ("name", "text", "left_over"),
    [
        (
            "unfold_single_calls",
            "@memoize\ndef once(x): return note(x) + note(x + 1)\ndef main(x): return once(x) * 2",
            "def once",
        ),
        (
            "unfold_trivial",
            "@memoize\ndef pair(x): return (1, x)\ndef main(x): return pair(x), pair(x + 1)",
            "def pair",
        ),
        (
            "dead_code",
            "def down(x, idle): return x and 1 + down(x - 1, [idle])\n"
            "def main(x): return down(x, x)",
            "idle",
        ),
        (
            "frame_fields",
            "pure_package(__name__)\n"
            "def main(x):\n    total = 0\n    def add(n):\n        nonlocal total\n"
            "        total += n\n    for i in range(x): add(i)\n    return total",
            "frame.total",
        ),
        (
            "known_results",
            "def down(x):\n    if x: down(note(x) - 1)\ndef main(x): return down(x)",
            "def down",
        ),
        (
            "merge_functions",
            "def down(x, tag): return x and len(tag) + down(x - 1, tag)\n"
            "def main(x): return down(x, 'a'), down(x, 'b')",
            "down_2",
        ),
    ],
)
def test_pass(name, text, left_over):
    on, off = with_and_without(name, text)
    assert left_over in off and left_over not in on


@pytest.mark.parametrize("without", [*([name] for name in PASSES), list(PASSES)], ids=str)
def test_any_pass_can_be_left_out(without):
    for seed in range(100, 102):
        inputs = [(x, y) for x in range(3) for y in range(2)]
        agree(program(random_program(seed)), {"s": 1, "t": 2}, inputs, without=without)


@pytest.mark.parametrize("seed", range(30))
def test_frame_fields_across_calls(seed):
    chance = random.Random(seed)

    def statement(depth):
        field, other, callee = chance.choice("abc"), chance.choice("abc"), chance.choice("fg")
        inner = ["    " + line for _ in range(2) for line in statement(depth - 1)] if depth else []
        simple = [
            [f"{field} = ({other} + n) % 7"],
            [f"{field} = n"],
            [f"note({field})"],
            [f"if n > 0: {callee}(n - 1)"],
            [f"if {field} == 3: return"],
        ]
        compound = [[f"if {field} % 2:", *inner], [f"for _ in range({field} % 3):", *inner]]
        return chance.choice(simple + compound * 2 * bool(depth))

    def function(name):
        lines = ["nonlocal a, b, c", *(line for _ in range(4) for line in statement(2))]
        return f"    @memoize\n    def {name}(n):\n" + "".join(f"        {x}\n" for x in lines)

    text = f"def main(x):\n    a, b, c = x, 1, 2\n{function('f')}{function('g')}"
    module = program(text + "    f(2)\n    g(1)\n    return a, b")
    agree(module, {}, [(x,) for x in range(7)])


def test_unknown_pass():
    with pytest.raises(ValueError, match="no pass 'unfold'"):
        specialize(program("def main(x): return x").main, without=["unfold"])


def test_printer_measure_and_checker():
    core = specialize(program("def main(x): return x + 1").main).program
    assert show_program(core) == "main(x.0):\n    let .1 = x.0 + 1\n    return .1\n"
    assert program_size(core) == 5
    core.functions[0].entry.exit.args = [Var("stray")]
    with pytest.raises(MalformedProgram, match="stray is out of scope"):
        check(core)


def test_the_rows_of_a_table_of_tables_share_their_arms():
    module = program("""
        pure_package(__name__)
        NAMES = tuple("abc")

        def main(rows, first, second):
            row = lookup(first, rows)
            return note(lookup(second, row, "none", among=NAMES)), len(rows)
    """)
    rows = {n: {n % 3: "one", n // 3: "two"} for n in range(9)}
    inputs = [(first, second) for first in rows for second in range(3)]
    agree(module, {"rows": rows}, inputs)
    fresh = cogen(module.main, {"rows": rows}).function({"rows": rows}, 10_000).program
    calls = [let for f in fresh.functions for let in lets_of(f) if module.note in constants(let)]
    assert len(calls) == 3


def constants(let):
    return [atom.value for atom in let.args if type(atom) is Const]


def test_the_order_of_blocks_follows_a_change_of_the_graph():
    yes, no = Block(exit=Return(())), Block(exit=Return(()))
    function = Function("f", entry := Block(exit=If((), [yes, no])))
    assert blocks_of(function) == blocks_of(function) == [entry, yes, no]
    entry.exit.blocks.reverse()
    assert blocks_of(function) == [entry, no, yes]
    no.exit = Jump((), [last := Block(exit=Return(()))])
    assert blocks_of(function) == [entry, no, last, yes]
    function.entry = no
    assert blocks_of(function) == [no, last]
