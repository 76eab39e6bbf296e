"""`remark`, `named` and `droppable` change how residual code looks, and not what it does."""

import ast

import pytest

from specializer import SpecializationError, specialize
from specializer.backend.module import ModuleWriter
from specializer.core.copying import copy_program
from tests.support.programs import agree, program

MACHINE = """
    NAMES = ("stop", "add", "+")

    @memoize
    def step(rule, total, pair):
        remark(f"use rule {rule}")
        return total + 1, 2 if total % 2 else 0

    def main(rules, pair):
        total, kind = named(pair[0], "first"), generalize(1)
        spare = droppable(pair[1])
        while kind != 0:
            rule = lookup(kind, rules, among=NAMES)
            total, kind = step(rule, total, pair)
        return note(total) + step("last", total, pair)[0]
"""
INPUTS = [((0, 0),), ((1, 0),)]


@pytest.fixture(scope="module")
def machine():
    return agree(program(MACHINE), {"rules": {1: "x", 2: "y"}}, INPUTS)


def test_remarks_do_not_keep_equal_functions_apart(machine):
    silent = program(MACHINE.replace('remark(f"use rule {rule}")', "pass"))
    plain = specialize(silent.main, {"rules": {1: "x", 2: "y"}})
    assert ast.dump(ast.parse(machine.code)) == ast.dump(ast.parse(plain.code))
    assert "# use rule x\n" in machine.code and "# or use rule y\n" in machine.code


def test_a_promise_lets_an_unread_operation_go(machine):
    assert "pair[1]" not in machine.code
    unpromised = program(MACHINE.replace("droppable(pair[1])", "pair[1]"))
    assert "pair[1]" in specialize(unpromised.main, {"rules": {1: "x"}}).code


def test_a_name_reaches_the_parameters_that_get_nothing_else():
    module = program("""
        @memoize
        def twice(x): return note(x) + note(x)
        def main(pair):
            return twice(named(pair[0], "side")) + twice(named(pair[1], "side"))
    """)
    assert "def twice(side):" in agree(module, {}, INPUTS).code


def test_integers_are_labelled_with_the_key_that_they_may_be():
    module = program(MACHINE.replace("total + 1,", "total + len(rule),"))
    residual = agree(module, {"rules": {1: "x", 2: "yyy"}}, INPUTS)
    assert "while kind != 0:  # stop" in residual.code
    named = ModuleWriter(copy_program(residual.program), by_name=True).write().code.text
    assert named.startswith("STOP = 0\nADD = 1\nPLUS = 2\n") and "while kind != STOP:" in named


def test_the_text_must_be_static():
    with pytest.raises(SpecializationError, match="remark must be a static str"):
        specialize(program("def main(x): remark(x)").main)


@pytest.mark.parametrize(("start", "is_kept"), [("0", False), ("x", True)])
def test_an_unread_sum_goes_only_if_it_is_of_integers(start, is_kept):
    module = program(f"""
        def main(x):
            n = generalize({start})
            while note(x):
                n, x = n + 1, 0
                if n > 5: break
            return (n - 7, x)[1]
    """)
    assert ("- 7" in agree(module, {}, [(1,), ("",)]).code) == is_kept


def test_a_loop_that_cannot_go_round_twice_is_straightened():
    module = program("""
        def main(x):
            while x == 0:
                note(x)
                x = 2
            return note(x) + 1
    """)
    assert "while" not in agree(module, {}, [(0,), (1,)]).code
