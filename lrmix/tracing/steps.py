"""A step of a parse, and how `parse --trace` prints it."""

from __future__ import annotations

from typing import Literal, NamedTuple

from general_parsers.runtime.parts.including import IncludedLines
from general_parsers.runtime.tokens import Token
from general_parsers.theory.automaton import State, goto
from general_parsers.theory.grammar import END, Rule
from general_parsers.theory.notation import printable, show_rule, show_symbol, show_symbols

SHOWN_ENTRIES = 12  # of the stack, or else a trace could grow with the square of its input
SHOWN_CHARACTERS = 20  # of a token

Verb = Literal[
    "shift", "reduce", "accept", "error", "reject", "discard", "pop",
    "split", "drop", "join", "back",
]  # fmt: skip
_WORDING: dict[Verb, str] = {
    "accept": "accept",
    "error": "syntax error",
    "reject": "the action rejects its phrase",
    "discard": "discard the token",
    "pop": "pop, to find a state that shifts error",
    "split": "split: try each action",
    "drop": "drop this stack: it has no action",
    "join": "join: one stack is left",
    "back": "go back, to try the other actions",
}


class StackEntry:
    """The top of a parse stack. It is also the root of the tree for the symbol that it holds."""

    __slots__ = ("below", "children", "depth", "state", "token")

    def __init__(
        self,
        state: State,
        below: StackEntry | None = None,
        children: tuple[StackEntry, ...] = (),
        token: Token | None = None,
    ) -> None:
        self.state, self.below, self.children, self.token = state, below, children, token
        self.depth: int = below.depth + 1 if below else 0

    def pushed(self, symbol: int, token: Token | None = None) -> StackEntry:
        return StackEntry(goto(self.state, symbol), self, token=token)

    def reduced(self, rule: Rule) -> StackEntry:
        children, below = [], self
        for _ in rule.rhs:
            assert below.below is not None
            children.append(below)
            below = below.below
        return StackEntry(goto(below.state, rule.lhs), below, tuple(reversed(children)))


class Seen(NamedTuple):
    """The lookahead: the kind of each of its k tokens, and the first one's text and place."""

    kinds: tuple[int, ...]
    token: Token


class ParseStep(NamedTuple):
    verb: Verb
    stack: StackEntry  # before the step
    lookahead: Seen | None  # None if the parser has not read it yet
    after: StackEntry
    rule: Rule | None = None
    is_branch: bool = False  # the stack is one of several
    is_ambiguous: bool = False  # a join whose stack has several trees
    settled: StackEntry | None = None  # if `after` has no trees yet, the last stack that has


def included_lines(token: Token) -> IncludedLines | None:
    """Return the included text that `token` is from, or None for the input itself."""
    lines = getattr(token, "_lines", None)
    return lines if isinstance(lines, IncludedLines) else None


def show_move(step: ParseStep) -> str:
    grammar, target = step.stack.state.automaton.grammar, step.after.state
    if step.verb == "shift":
        assert target.symbol is not None
        return f"shift {show_symbol(grammar, target.symbol)}, go to state {target.number}"
    if step.verb == "reduce":
        assert step.rule is not None
        rule = f"rule {step.rule.number} ({show_rule(grammar, step.rule)})"
        return f"reduce by {rule}, go to state {target.number}"
    return _WORDING[step.verb] + ", with several readings" * step.is_ambiguous


def show_step(step: ParseStep) -> str:
    """The lookahead's place, the state, the lookahead, the move, and the stack before it."""
    place, ahead = "", "(not read)"
    if step.lookahead:
        kinds, token = step.lookahead
        place = f"{token.line}:{token.column}"
        if lines := included_lines(token):
            place = f"{printable(lines.file)}:{place}"
        ahead = show_symbols(step.stack.state.automaton.grammar, kinds)
        text = repr(token[:SHOWN_CHARACTERS]) + "..." * (len(token) > SHOWN_CHARACTERS)
        if token and kinds[0] != END and not ahead.startswith(text) and token != token.type:
            ahead += f" {text}"
    state, move = f"state {step.stack.state.number}", "| " * step.is_branch + show_move(step)
    return f"{place:6} {state:9} {ahead:16} {move:52} stack: {_show_stack(step.stack)}"


def _show_stack(top: StackEntry) -> str:
    """States, the bottom first, each after the symbol that has led to it."""
    words: list[str] = []
    while top.below and top.state.symbol is not None and len(words) < SHOWN_ENTRIES:
        symbol = show_symbol(top.state.automaton.grammar, top.state.symbol)
        words.append(f"{symbol} {top.state.number}")
        top = top.below
    words.append(f"({top.depth} more) " * bool(top.depth) + str(top.state.number))
    return " ".join(reversed(words))
