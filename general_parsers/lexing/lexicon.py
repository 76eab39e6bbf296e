"""The lexer's static input: for each context and first character, the choice of what to try.

`Lexicon.rivals` is the meaning of each context. The rest lays that out for `general_parsers.lexer`.
"""

from dataclasses import dataclass
from typing import NamedTuple

from general_parsers.lexing.bulk import Bulk, plan_bulk
from general_parsers.lexing.choices import Choice, Chooser, code_characters, codes_of
from general_parsers.lexing.rivals import Rival, lark_rivals, lex_rivals
from general_parsers.lexing.spelling import Spelling, spell
from general_parsers.runtime.scanning import END_CODE
from general_parsers.semantics import kept_terminals
from general_parsers.theory.automaton import Automaton, acceptable
from general_parsers.theory.grammar import Code, Grammar

__all__ = ["Lexicon", "build_lexicon"]

Row = tuple[int, ...]


class Blank(NamedTuple):
    """At this choice one ignored character can be stepped over, unless one of `unless` follows."""

    choice: int
    unless: bytes


@dataclass(frozen=True, eq=False)
class Lexicon:
    names: tuple[str, ...]
    rivals: tuple[tuple[Rival, ...], ...]  # for each context; context 0 has every terminal
    longest: bool  # the longest match wins rather than the first
    kept: frozenset[int]  # the terminals that need a value
    plain: bool  # values are strings rather than tokens
    always_accept: tuple[str, ...]
    rows: tuple[Row, ...]  # for each context and character code, a key of `choices`
    choices: dict[int, Choice]
    blank: Blank | None
    bulk: Bulk | None


class Contexts:
    """Numbers the sets of terminals. Those that make the same choices are one context."""

    def __init__(self, grammar: Grammar, spellings: list[Spelling]) -> None:
        self.spellings = spellings
        self.always_accept = grammar.lexing.always_accept
        self.longest = grammar.dialect == "bison"
        self.chooser = Chooser(self.longest)
        self.first_codes = {spelling: codes_of(spelling.first) for spelling in spellings}
        self.choices: dict[Choice, int] = {}
        self.rows: dict[Row, int] = {}
        self.rivals: list[tuple[Rival, ...]] = []
        self.by_terminals: dict[frozenset[int], int] = {}
        self.by_rivals: dict[tuple[int, tuple[Rival, ...]], int] = {}

    def number(self, terminals: frozenset[int]) -> int:
        if terminals not in self.by_terminals:
            present = [
                spelling
                for spelling in self.spellings
                if spelling.pattern.terminal in terminals
                or spelling.pattern.ignored
                or spelling.pattern.name in self.always_accept
            ]
            rivals = lex_rivals(present) if self.longest else lark_rivals(present)
            row = self.row(rivals)
            if row not in self.rows:
                self.rows[row] = len(self.rows)
                self.rivals.append(tuple(rivals))
            self.by_terminals[terminals] = self.rows[row]
        return self.by_terminals[terminals]

    def row(self, rivals: list[Rival]) -> Row:
        starting: list[list[Rival]] = [[] for _ in range(END_CODE)]
        for rival in rivals:
            for code in self.first_codes[rival.spelling]:
                starting[code].append(rival)
        row = [self.choice_at(code, tuple(some)) for code, some in enumerate(starting)]
        return (*row, self.choices.setdefault(Choice((), at_end=True), len(self.choices)))

    def choice_at(self, code: int, rivals: tuple[Rival, ...]) -> int:
        if (code, rivals) not in self.by_rivals:
            choice = self.chooser.choice(code, rivals)
            self.by_rivals[code, rivals] = self.choices.setdefault(choice, len(self.choices))
        return self.by_rivals[code, rivals]

    def blank(self) -> Blank | None:
        """Most tokens follow at most one space, which is not worth a regex."""
        space = ord(" ")
        for spelling in self.spellings:
            head, tail = spelling.word or (0, 0)
            if spelling.pattern.ignored and head & code_characters(space) and tail in (0, head):
                choice = self.choices.get(self.chooser.choice(space, [Rival(spelling)]))
                rows = [row for row in self.rows if choice in row]
                if choice is None or not rows:
                    return None
                unless = (c for c in codes_of(tail) if any(row[c] != choice for row in rows))
                return Blank(choice, bytes(unless))
        return None


def build_lexicon(grammar: Grammar, automaton: Automaton | None = None) -> Lexicon:
    """The lexicon of `grammar`. If lexing is contextual, this sets each state's `context`."""
    spellings = [spell(pattern, grammar.lexing.regex_flags) for pattern in grammar.patterns]
    contexts = Contexts(grammar, spellings)
    contexts.number(frozenset(range(grammar.terminal_count)))
    contextual = grammar.lexing.contextual and not grammar.recovers
    if contextual and automaton is not None and automaton.k == 1:
        for state in automaton.states:
            if state.symbol is None or grammar.is_terminal(state.symbol):
                state.context = contexts.number(acceptable(state))
    kept = kept_terminals(grammar)
    plain = any(isinstance(rule.action, Code) for rule in grammar.rules)
    spelled = {pattern.terminal for pattern in grammar.patterns}
    in_bulk = contexts.longest and (plain or not kept & spelled)
    return Lexicon(
        names=grammar.terminal_names,
        rivals=tuple(contexts.rivals),
        longest=contexts.longest,
        kept=kept,
        plain=plain,
        always_accept=grammar.lexing.always_accept,
        rows=tuple(contexts.rows),
        choices=dict(enumerate(contexts.choices)),
        blank=contexts.blank(),
        bulk=plan_bulk(spellings) if in_bulk else None,
    )
