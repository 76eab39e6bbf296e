"""Residual code has the shapes that the paper shows or describes."""

import ast
import re

from tests.support.parsers import EXAMPLES, build_of


def code(style, **options):
    options |= {"style": style, "actions": "none", "without": ("defunctionalize",)}
    return build_of(EXAMPLES / "g3.y", **options).residual_parser.body


def test_two_tokens_of_lookahead_give_the_cascade_of_figure_6():
    source = code("cps", k=2)
    (function,) = (f for f in source.split("\n\n\n") if re.search(r"(?m)^# Exp: l \. quote", f))
    # As in the figure: a test of the next token, within it one of the token after, and the states
    # of `quote lisp-s-exp` in line.
    tests = [node for node in ast.walk(ast.parse(function)) if isinstance(node, ast.If)]
    nested = [
        (ast.unparse(outer.test), ast.unparse(outer.body[0].test))
        for outer in tests
        if isinstance(outer.body[0], ast.If)
    ]
    assert sum(first.startswith("kind ==") and "inp[2]" in second for first, second in nested) > 3
    assert re.search(r"(?s)# quote\n.*# lisp-s-exp\n", function)
    assert "[2]" not in code("cps", k=1)


def test_the_stack_is_popped_one_entry_at_a_time_and_cps_jumps():
    assert "below, count - 1" in code("stack", method="slr").replace("below(", "below, ")
    assert " - 1" not in code("cps", method="slr")
