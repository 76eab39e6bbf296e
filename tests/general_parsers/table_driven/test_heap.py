"""Wherever the heap parser takes over, and however it is fed, the same things happen in order."""

from functools import partial
from types import SimpleNamespace

import pytest

from checks.oracles.grammars import random_automata
from checks.oracles.instrumented import Instrumented, LoggedParse
from general_parsers.fast import layout
from general_parsers.runtime import entry
from lrmix.sentences import Sentences
from tests.support.parsers import build


def pushed(module, pairs, **options):
    parser, pairs = module.push_parser(**options), iter(pairs)
    while not parser.has_ended and (pair := next(pairs, None)):
        parser.feed(*pair)
    return parser.finish()


@pytest.mark.parametrize(
    ("errors", "k", "wide", "general", "count"),
    [(False, 1, 8, True, 4), (True, 1, 0, True, 4), (True, 2, 8, True, 2), (True, 1, 8, False, 1)],
)
def test_reads_actions_locations_and_steering(monkeypatch, errors, k, wide, general, count, seed=3):
    monkeypatch.setattr(layout, "WIDE", wide)
    found = random_automata(count, k=k, seed=seed, precedence=True, errors=errors)
    for number, (_, automaton) in enumerate(found):
        text = Instrumented(automaton.grammar, seed + number).python
        module = build(text, general, k=k, push=True)
        pushing = SimpleNamespace(
            ParseError=module.ParseError, parse_tokens=partial(pushed, module)
        )
        for tokens in Sentences(automaton.grammar, seed).mixed(25):
            monkeypatch.setattr(entry, "free_frames", lambda: 600)
            wanted = LoggedParse().run(module, tokens)
            for frames in (0, 2, 4, 8):
                monkeypatch.setattr(entry, "free_frames", partial(int, frames))
                assert LoggedParse().run(module, tokens) == wanted, (text, tokens)
            log = LoggedParse().run(pushing, tokens)
            if not errors and log[-2].startswith("e"):  # it makes no reduction for a wrong token
                log = [event for event in log[:-2] if not event.startswith("t")]
                wanted = [event for event in wanted if not event.startswith("t")][: len(log)]
            assert log == wanted, (text, tokens)
