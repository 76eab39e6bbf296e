"""Programs that have nothing to do with parsing, compiled into one extension, against Python."""

import builtins
import itertools
import re
from functools import partial

import pytest

from lrmix.building.progress import Phases
from lrmix.native.extension import extension_name, obtain_extension
from lrmix.native.toolchain import compile_extension
from specializer import SpecializationError, specialize
from specializer.native.interface import OBJECT, SMALL, Interface
from specializer.native.module import DIRECTIVES, translate
from specializer.native.scope import support_code
from tests.support.native import needs_tools, quickly
from tests.support.programs import behaviour, program
from tests.support.random_programs import random_program

HOST = """
cdef class Host(Stack):
    cdef tuple constants
"""
ENTRY = """
def run_{0}(constants, x, y):
    cdef State_{0} call = State_{0}()
    call.constants = constants
    start_stack(call)
    return p{0}_goal(call, x, y)
"""
WRITTEN = {
    "integers_keep_their_meaning": """
        def main(s, t, x, y):
            big = x + 2147483647
            for _ in range(generalize(7)):
                big = big + big
            return big * big, x << 70, -x // 2, x % -3, x >> 1, y & x, x < y, (x < y) + (y < 3)
    """,
    "deep_recursion": """
        def depth(n):
            return 0 if n == 0 else depth(n - 1) + 1

        def main(s, t, x, y):
            return depth(x * 100 if x >= 0 else 0)
    """,
    "returned_tuples": """
        def count(n, x):
            if n <= 0:
                return 0, (x, n)
            total, (last, m) = count(n - 1, x)
            return total + 1, (last, m - 1)

        def main(s, t, x, y):
            result, kept = count(x, y), generalize((x, y))
            return result[0], result[-1][1], kept is kept, kept
    """,
    "continuations": """
        def down(n, k):
            if n <= 0:
                return k(0)
            if n & 1:
                return down(n - 1, generalize(lambda total: k(total + n)))
            return down(n - 1, generalize(lambda total: k(total - 1)))

        def main(s, t, x, y):
            return down(x * 20, generalize(lambda total: (total, y)))
    """,
    "a_frame_and_a_wide_switch": """
        def main(s, t, x, y):
            total = generalize(0)

            @memoize
            def add(amount):
                nonlocal total
                total = total + amount

            add(lookup(x & 31, {k: k % 3 for k in range(30)}, 7, among=[*map(str, range(32))]))
            add(lookup(y, {0: 1, 1: 10, "two": 20}, 30))
            return total
    """,
}
# Closures with default arguments cannot be compiled.
RANDOM = [text for text in map(random_program, range(40)) if "q=2" not in text][:6]
PROGRAMS = {**WRITTEN, **{f"random_{number}": text for number, text in enumerate(RANDOM)}}


def translated(module, number, parameter=SMALL):
    residual = specialize(module.main, {"s": 1, "t": 2})
    interface = Interface(
        f"p{number}", "Host", (parameter, parameter), "call.constants", f"State_{number}"
    )
    return translate(residual, interface, vars(builtins))


@pytest.fixture(scope="module")
def compiled():
    modules = {name: program(text) for name, text in PROGRAMS.items()}
    parts, constants = [DIRECTIVES, support_code(), HOST], []
    for number, module in enumerate(modules.values()):
        translation = translated(module, number, OBJECT if number % 4 == 3 else SMALL)
        exec("\n".join([*map(str, translation.imports), translation.listing.text]), namespace := {})
        constants.append(namespace[translation.constants])
        parts += [translation.cython.text, ENTRY.format(number)]
    name = extension_name(source := "\n".join(parts), [])
    with quickly():
        extension = obtain_extension(name, None, lambda: compile_extension(source, name, Phases()))
    return {
        name: (module, partial(getattr(extension, f"run_{number}"), constants[number]))
        for number, (name, module) in enumerate(modules.items())
    }


@needs_tools
@pytest.mark.parametrize("name", PROGRAMS)
def test_compiled_code_does_what_python_does(compiled, name):
    module, function = compiled[name]
    for dynamic in itertools.product([-7, 0, 1, 2, 5], repeat=2):
        expected = behaviour(module, module.main, (1, 2, *dynamic))
        assert behaviour(module, function, dynamic) == expected, dynamic


@needs_tools
def test_recursion_goes_past_the_end_of_the_stack(compiled):
    try:
        assert compiled["deep_recursion"][1](3000, 0) == 300_000
    except RecursionError as error:  # where there are no segments
        assert "C stack" in str(error)


def test_counters_and_shared_variables_are_c_integers():
    cython = translated(program(WRITTEN["a_frame_and_a_wide_switch"]), 0).cython.text
    assert "cdef Py_ssize_t frame_total" in cython
    assert "static const unsigned char p0_ARMS[]" in cython


def test_tuples_and_closures_are_c_data():
    tuples = translated(program(WRITTEN["returned_tuples"]), 0).cython.text
    assert re.search(r"cdef Py_ssize_t frame_count\w*_result_1_part_1", tuples)
    closures = translated(program(WRITTEN["continuations"]), 0).cython.text
    assert "new_record(" in closures and "Closure(" not in closures


def test_a_closure_with_defaults_is_refused():
    text = "def main(s, t, x, y):\n    return generalize(lambda p, q=2: p + x)"
    with pytest.raises(SpecializationError, match="positional"):
        translated(program(text), 0)
