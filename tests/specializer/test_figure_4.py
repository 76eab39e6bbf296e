"""Fig. 4 of Sperber and Thiemann (1995), as it is printed, with each subset of its annotations."""

import itertools
import re

import pytest

from specializer import SpecializationError, specialize
from tests.support.programs import program

pytestmark = pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")

# A grammar is a tuple of rules `(lhs, rhs)`, and an item is `(lhs, rhs, dot, lookahead)`.
FIGURE_4 = """
    def parse(grammar, k, text):
        start = ((*grammar[0], 0, ("$",) * k),)
        return cps_parse(grammar, k, start, (*text, *"$" * max(k, 1)), ())

    def cps_parse(grammar, k, state, text, continuations):
        if is_final(state, grammar) and text[0] == "$":
            return "accept"
        closure = state + predict(state, grammar, k)

        def c0(symbol, text):
            next_state = goto(closure, <trick:the_trick(symbol, next_symbols(closure))|symbol>)
            kept = continuations[: active(next_state) - 1]
            return cps_parse(grammar, k, next_state, text, (<kept:collapse(c0)|c0>, *kept))

        for lhs, rhs, _, lookahead in accept(closure):
            if text[:k] == lookahead and lhs != grammar[0][0]:
                return (<reduce:collapse(c0)|c0>, *continuations)[len(rhs)](lhs, text)
        if text[0] in next_terminals(closure, grammar):
            return <shift:collapse(c0)|c0>(text[0], text[1:])
        return "error"

    def is_final(state, grammar):
        return any(item[0] == grammar[0][0] for item in accept(state))

    def accept(items):
        return tuple(item for item in items if item[2] == len(item[1]))

    def active(state):
        return max([item[2] for item in state], default=0)

    def next_symbols(items):
        return tuple(sorted({rhs[dot] for _, rhs, dot, _ in items if dot < len(rhs)}))

    def next_terminals(items, grammar):
        return tuple(x for x in next_symbols(items) if x not in dict(grammar))

    def goto(items, symbol):
        moved = [(a, rhs, dot + 1, la) for a, rhs, dot, la in items if rhs[dot:][:1] == (symbol,)]
        return tuple(sorted(moved))

    def first(symbols, grammar, k):
        sets, size = {lhs: set() for lhs, _ in grammar}, -1
        while size != (size := sum(map(len, sets.values()))):
            for lhs, rhs in grammar:
                sets[lhs] = sets[lhs] | prefixes(rhs, sets, k)
        return sorted(prefixes(symbols, sets, k))

    def prefixes(symbols, sets, k):
        found = {()}
        for symbol in symbols:
            found = {(a + b)[:k] for a in found for b in sets.get(symbol, [(symbol,)])}
        return found

    def predict(state, grammar, k):
        items = list(state)
        for _, rhs, dot, lookahead in items:
            for lhs, body in grammar:
                if rhs[dot:][:1] == (lhs,):
                    for follow in first(rhs[dot + 1 :] + lookahead, grammar, k):
                        if (lhs, body, 0, follow) not in items:
                            items.append((lhs, body, 0, follow))
        return tuple(items[len(state) :])
"""
ANNOTATIONS = ("trick", "kept", "reduce", "shift")
SUBSETS = [set(s) for size in range(5) for s in itertools.combinations(ANNOTATIONS, size)]
BRACKETS = (("Z", ("S",)), ("S", ()), ("S", ("(", "S", ")", "S")))
TWO_AHEAD = (("Z", ("S",)), ("S", (*"Axy",)), ("S", (*"Bxx",)), ("A", ("y",)), ("B", ("y",)))


def figure_4(annotations):
    def chosen(found):
        return found[2] if found[1] in annotations else found[3]

    return program(re.sub(r"<(\w+):(.*?)\|(\w+)>", chosen, FIGURE_4)).parse


def check(parse, grammar, k, letters):
    residual = specialize(parse, {"grammar": grammar, "k": k}, limit=300)
    texts = [text for size in range(5) for text in itertools.product(letters, repeat=size)]
    expected = [parse(grammar, k, text) for text in texts]
    assert [residual.function(text) for text in texts] == expected
    assert {*expected} == {"accept", "error"}
    return residual


@pytest.mark.parametrize("annotations", SUBSETS, ids=lambda s: "+".join(sorted(s)) or "none")
def test_a_right_residual_or_advice(annotations):
    parse = figure_4(annotations)
    if annotations == {"trick"}:
        with pytest.raises(SpecializationError, match=r"`continuations` keeps growing.* collapse"):
            check(parse, BRACKETS, 1, "()")
    else:
        is_compiled = "goto" not in check(parse, BRACKETS, 1, "()").source
        assert is_compiled or "trick" not in annotations


def test_two_symbols_of_lookahead():
    residual = check(figure_4(ANNOTATIONS), TWO_AHEAD, 2, "xy")
    assert not residual.imports and "goto" not in residual.source


def test_closures_that_call_closures_are_not_analysed_once_for_each_path():
    levels = [f"    def f{n + 1}(x): return f{n}(x) if s else f{n}(-x)" for n in range(18)]
    lines = ["def main(s, x):", "    def f0(x): return x + s", *levels, "    return f18(x)"]
    assert specialize(program("\n".join(lines)).main, {"s": 1}).function(2) == 3
