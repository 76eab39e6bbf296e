"""The hand-written recursive ascent parsers, against generated LR parsers and their residuals."""

import ast
from functools import cache, partial
from itertools import product

import pytest

from examples.ascent import angles, postfix, prefix
from general_parsers import ascent
from specializer import SpecializationError, specialize
from tests.support.parsers import build

SUM = "{ $$ = ('+', $%d, $%d) }"
CASES = {
    "prefix": (prefix.get_e, ("+", "n"), f"e: '+' e e {SUM % (2, 3)} | 'n' ;"),
    "postfix": (postfix.get_e, ("+", "n"), f"e: e e '+' {SUM % (1, 2)} | 'n' ;"),
    "angles": (
        angles.get_s,
        ("<", ">"),
        """s: '<' s { $$ = ($1, $2) } | m ;
           m: '<' m '>' { $$ = ($1, $2, $3) } | '<' '>' { $$ = ($1, $2) } ;""",
    ),
}
every_parser = pytest.mark.parametrize("name", CASES)


@cache
def residual(name):
    return specialize(ascent.parse_directly, static={"start": CASES[name][0]})


def both_parsers(name):
    return partial(ascent.parse, CASES[name][0]), residual(name).function


@every_parser
def test_every_string_of_up_to_ten_tokens(name):
    _, alphabet, grammar = CASES[name]
    generated, parsers = build(grammar, actions="python"), both_parsers(name)
    accepted = 0
    for kinds in (kinds for n in range(11) for kinds in product(alphabet, repeat=n)):
        tokens = [place if kind == "n" else kind for place, kind in enumerate(kinds)]
        try:
            value = generated.parse_tokens(zip(kinds, tokens, strict=True))
        except generated.ParseError as error:
            for parse in parsers:
                with pytest.raises(ascent.UnexpectedToken) as caught:
                    parse(tokens)
                assert caught.value.position + 1 == error.column
        else:
            assert [parse(tokens) for parse in parsers] == [value, value]
            accepted += 1
    assert accepted > 20


@pytest.mark.parametrize(
    ("name", "tokens"),
    [
        ("prefix", ["+"] * 20_000 + [1] * 20_001),
        ("prefix", ["+", 1] * 20_000 + [1]),
        ("postfix", [1] * 20_001 + ["+"] * 20_000),
        ("angles", "<" * 20_001 + ">" * 10_000),
    ],
    ids=["left", "right", "postfix", "angles"],
)
def test_long_input_needs_no_stack(name, tokens):
    for parse in both_parsers(name):
        value, depth = parse(iter(tokens)), 0
        while inner := [part for part in value if isinstance(part, tuple)]:
            value, depth = inner[0], depth + 1
        assert depth + 1 == 20_000 + (name == "angles")


@every_parser
def test_specialization_removes_the_operators(name):
    nodes = list(ast.walk(ast.parse(residual(name).source)))
    used = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
    assert used.isdisjoint({*ascent.__all__, "State", "jump"} - {"UnexpectedToken"})
    if name != "prefix":  # whose continuations are its stack
        functions = [node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)]
        assert all(function.col_offset == 0 for function in functions)


@ascent.procedure
def unmarked(s, f):
    closed = ascent.if_token(angles.is_right, ascent.popping(s), f)
    return ascent.if_token(angles.is_left, ascent.shift("<", unmarked(closed, f)), s)


def test_a_growing_continuation_has_to_be_declared():
    assert ascent.parse(unmarked, "<<>>") == "<"
    with pytest.raises(SpecializationError, match="collapse"):
        specialize(ascent.parse_directly, static={"start": unmarked}, limit=2000)


def test_errors_name_the_token():
    with pytest.raises(ValueError, match=r"unexpected token '\+' at position 1"):
        ascent.parse(postfix.get_e, [1, "+"])
    with pytest.raises(ValueError, match="unexpected end of input at position 2"):
        ascent.parse(postfix.get_e, [1, 2])
