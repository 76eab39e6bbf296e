"""Specialization that would not end stops, names the culprit, and takes its own advice."""

import pytest

from specializer import SpecializationError, specialize
from tests.support.programs import agree, program

GROWTHS = {
    "a count": ("0", "seen + 1"),
    "a square": ("2", "seen * seen"),
    "a fraction": ("0.0", "seen + 0.001"),
    "a string": ("''", "seen + 'a'"),
    "a doubled string": ("'a'", "seen + seen"),
    "a tuple of dynamic values": ("()", "(*seen, x)"),
    "a nest": ("None", "(seen, seen, x)"),
    "a closure": ("abs", "lambda v: seen(v + x)"),
}


def walker(start, step):
    return program(f"""
        def walk(x, seen):
            return seen if x == 0 else walk(x - 1, {step})
        def main(x):
            return callable(walk(x, {start}))
    """)


@pytest.mark.parametrize(("start", "step"), GROWTHS.values(), ids=GROWTHS)
def test_growing_argument(start, step):
    with pytest.raises(SpecializationError) as caught:
        specialize(walker(start, step).main, limit=800)
    message = str(caught.value)
    assert "`walk` does not end: the static argument `seen` keeps growing" in message
    assert "generalize" in message and "collapse" in message
    agree(walker(start, f"generalize({step})"), {}, [(0,), (3,)])


def test_collapse_ends_a_growing_closure():
    agree(walker("abs", "collapse(lambda v: seen(v + x))"), {}, [(0,), (3,)])


@pytest.mark.parametrize(
    "body",
    ["return walk(x + 1, n + 1)", "while n >= 0: x, n = x + 1, n + 1"],
    ids=["recursion", "loop"],
)
def test_endless_static_control(body):
    module = program(f"""
        def walk(x, n):
            {body}
        def main(x):
            return walk(x, 0) if x else 0
    """)
    with pytest.raises(SpecializationError, match="`walk` does not end: the static argument `n`"):
        specialize(module.main, limit=500)


def test_endless_recursion_in_wholly_static_code():
    module = program("""
        def forever(n):
            return forever(n + 1)
        def main(x):
            return forever(0) if x else 0
    """)
    with pytest.raises(SpecializationError, match="does not end"):
        specialize(module.main)


def test_a_long_static_loop_is_not_taken_for_endless():
    module = program("""
        def main(words, x):
            for word in words:
                if x == word:
                    return word
    """)
    agree(module, {"words": tuple(range(1500))}, [(1499,), (-1,)], limit=500)
