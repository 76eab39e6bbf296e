"""A traced parser gives what the plain one gives, by steps that fit together and fit the text."""

from itertools import pairwise, product

import pytest

from general_parsers.theory.grammar import END, ERROR
from lrmix.tracing.attaching import traced_module
from lrmix.tracing.steps import show_step
from tests.matrix.engines import ENGINES, Cell, build_of, built, refusal, seen, with_defaults
from tests.matrix.features import SUBJECTS
from tests.matrix.test_matrix import IS_FULL, texts_of

CELLS = [
    cell
    for subject, engine, k in product(SUBJECTS, ENGINES, (1, 2))
    if SUBJECTS[subject].suffix in ENGINES[engine].suffixes and engine != "gll"
    if IS_FULL or (engine, k) in (("LALR", 1), ("GLR", 1), ("Earley", 1))
    if not refusal(cell := Cell(subject, engine, "general", k))
]


def leaves(entry):
    return [entry] if entry.token is not None else [x for c in entry.children for x in leaves(c)]


def check_steps(steps, grammar):
    for step, following in pairwise(steps):
        is_plain = step.settled is None and following.settled is None
        assert not is_plain or following.stack is step.after or following.verb == "join"
    for step in steps:
        assert f"state {step.stack.state.number} " in show_step(step)
        symbol = step.after.state.symbol
        if step.verb == "shift" and symbol not in (END, ERROR):
            assert step.after.token.type == grammar.symbols[symbol].name, show_step(step)
        if step.verb == "reduce":
            assert tuple(child.state.symbol for child in step.after.children) == step.rule.rhs
        if step.verb == "accept":
            starts = [leaf.token.start_pos for leaf in leaves(step.stack.below) if leaf.token]
            assert starts == sorted(starts)


@pytest.mark.parametrize("cell", CELLS, ids=str)
def test_a_trace_changes_nothing(cell):
    (build, defaults), verbs = build_of(cell), set()
    for feature in SUBJECTS[cell.subject].features.values():
        for text in (text for text in texts_of(feature) if len(text) < 300):
            steps = []
            module = with_defaults(traced_module(build, steps.append, text), defaults)
            expected = seen(built(cell)[0], "text", feature, text, False)
            assert seen(module, "text", feature, text, False) == expected, text
            check_steps(steps, build.grammar)
            verbs |= {step.verb for step in steps}
    assert verbs >= {"shift", "reduce", "accept"}
    assert ("split" in verbs) <= ENGINES[cell.engine].splits
