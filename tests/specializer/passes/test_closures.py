"""Closures are compiled away in programs that have nothing to do with parsing."""

import random

import pytest

from tests.support.programs import agree, from_source, program

CLOSURE_PASSES = ["defunctionalize", "unfold_known_calls", "flatten_records"]

EVALUATOR = """
    @memoize
    def evaluate(tree, scale, k):
        if type(tree) is int:
            return k(tree * scale)
        def then(left):
            return evaluate(tree[1], scale, generalize(lambda right: k(note(left - right))))
        return evaluate(tree[0], scale, generalize(then))

    def main(tree, scale):
        return evaluate(tree, scale, generalize(lambda value: value * scale))
"""
TREES = [(3, 2), ((1, 2), 1), (((1, 2), (3, (4, 5))), 3)]


def test_continuations_become_one_loop_that_takes_no_stack():
    residual = agree(program(EVALUATOR), {}, TREES)
    assert residual.source.count("def ") == 1
    # The scale is the same throughout, so no record holds it.
    opened = [line for line in residual.source.splitlines() if "_, " in line]
    assert len(opened) == 2 and not any("scale" in line for line in opened)
    deep = 1
    for _ in range(5_000):
        deep = (deep, 1)
    assert from_source(residual)(deep, 1) == -4_999


@pytest.mark.parametrize("name", [*CLOSURE_PASSES, "unfold_single_calls", "dead_code"])
def test_each_pass_can_be_left_out(name):
    source = agree(program(EVALUATOR), {}, TREES, without=[name]).source
    assert ("trampoline" in source) == (name == "defunctionalize")


def test_a_curried_function_needs_no_record():
    module = program("""
        @memoize
        def fold(f, n):
            return 0 if n == 0 else f(n)(fold(f, n - 1))
        def main(x):
            y = note(x + 1)
            return fold(generalize(lambda a: generalize(lambda b: a * y + b)), x)
    """)
    on, off = (agree(module, {}, [(0,), (4,)], without=w).code for w in ([], ["flatten_records"]))
    assert "_, " in off and "_, " not in on


@pytest.mark.parametrize(
    "use",
    [
        "sorted([x, 1], key=f)",
        "[f][0](x)",
        "f(value=x)",
        "f(x) if f else None",
        "f(x, x)",
        "(f if x else abs)(-x)",
        "(f if x else None)(x)",
        "list(map(generalize((f, x))[0], [x]))",
        "list(map(generalize(lambda: f)(), [x]))",
        "generalize(lambda g: g(x))(f)",
    ],
)
def test_a_closure_that_other_code_may_see_still_works(use):
    module = program(f"def main(x):\n    f = generalize(lambda value: x - value)\n    return {use}")
    agree(module, {}, [(0,), (3,)])


def test_a_record_inside_a_closure_that_outlives_the_call():
    module = program("""
        @memoize
        def chain(n, step, k):
            return k if n == 0 else chain(n - 1, step, generalize(lambda v: k(v + step)))
        def main(n, step):
            k = chain(n, step, generalize(lambda v: v * step))
            return lambda v: k(v)
    """)
    main = from_source(agree(module, {}, []))
    first, second = main(2, 10), main(1, 3)
    assert (first(1), second(1)) == (210, 12)


@pytest.mark.parametrize("seed", range(12))
def test_random_programs_in_continuation_passing_style(seed):
    chance = random.Random(seed)

    def call(k, depth):
        callee, value = f"f{chance.randrange(4)}", chance.choice(["a", "n", "a + n", "7"])
        if depth and chance.random() < 0.6:
            body = call(k, depth - 1) if chance.random() < 0.5 else f"{k}(note(a + {value}))"
            k = f"generalize(lambda a: {body})"
        return chance.choice(
            [
                f"{k}({value})",
                f"1 + {callee}(n - 1, a, {k})",
                *[f"{callee}(n - 1, {value}, {k})"] * 5,
            ]
        )

    functions = "".join(
        f"@memoize\ndef f{number}(n, a, k):\n    if n <= 0: return k(a)\n"
        f"    return {call('k', 2)} if (n + a) % 2 else {call('k', 2)}\n"
        for number in range(4)
    )
    module = program(f"{functions}def main(n, a): return f0(n, a, generalize(lambda v: v + a))")
    residual = agree(module, {}, [(n, a) for n in range(6) for a in range(2)])
    assert "def closure" not in residual.source
