"""Repeats a parser's moves on a stack of its own, which has the trees, and tells each as a step."""

from collections.abc import Callable
from typing import Any

from general_parsers.runtime.tokens import Token
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import ERROR, Rule
from lrmix.tracing.steps import ParseStep, Seen, StackEntry, Verb


class Tracer:
    """The observer of `general_parsers.observed`. `tokens` has all that the parser has read."""

    def __init__(
        self, automaton: Automaton, tokens: list[Token], tell: Callable[[ParseStep], object]
    ) -> None:
        self.automaton, self.tokens, self.tell = automaton, tokens, tell
        self.top = StackEntry(automaton.starts[0])
        self.lookahead: Seen | None = None

    def step(self, verb: Verb, after: StackEntry | None = None, rule: Rule | None = None) -> None:
        before, self.top = self.top, after or self.top
        self.tell(ParseStep(verb, before, self.lookahead, self.top, rule))

    def seen(self, inp: tuple[Any, ...], token: Token) -> Seen:
        return Seen((inp[0], *inp[2 : self.automaton.k + 1]), token)

    def begin(self, start: int) -> None:
        self.top = StackEntry(self.automaton.starts[start])

    def see(self, inp: tuple[Any, ...] | None) -> None:
        self.lookahead = self.seen(inp, self.tokens[-self.automaton.sets.k]) if inp else None

    def shift(self) -> None:
        assert self.lookahead is not None
        self.step("shift", self.top.pushed(self.lookahead.kinds[0], self.lookahead.token))

    def reduce(self, rule: Rule) -> None:
        if self.top.state.is_final:
            self.step("accept")
        else:
            self.step("reduce", self.top.reduced(rule), rule)

    def fail(self) -> None:
        self.step("error")

    def discard(self) -> None:
        self.step("discard")
        self.lookahead = None

    def reject_phrase(self) -> None:
        self.step("reject", self.top.below)

    def shift_error(self) -> None:
        while ERROR not in self.top.state.transitions and self.top.below:
            self.step("pop", self.top.below)
        self.step("shift", self.top.pushed(ERROR))
