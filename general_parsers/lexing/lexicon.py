"""The lexer's static input: for each context and first character, the choice of what to try.

`Lexicon.rivals` is the meaning of each context. The rest lays that out for `lexer.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from general_parsers.lexing.bulk import Bulk, plan_bulk
from general_parsers.lexing.choices import Choice, Chooser, Run, codes_of
from general_parsers.lexing.priority import Rival, lark_rivals, lex_rivals
from general_parsers.lexing.regex_analysis import WIDE, Spelling, spell
from general_parsers.runtime.input.scanning import END_CODE, WIDE_CODE
from general_parsers.semantics import kept_terminals
from general_parsers.theory.automaton import Automaton, acceptable
from general_parsers.theory.grammar import Code, Grammar

__all__ = ["Lexicon", "build_lexicon"]

Row = tuple[int, ...]


class Blank(NamedTuple):
    """The choice at white space that is ignored whatever follows it, and that space as a run."""

    choice: int
    run: Run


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
    runs: tuple[bytes, ...]  # the codes of each `Run`
    blank: Blank | None
    bulk: Bulk | None
    asked_contexts: tuple[int, ...] = ()  # one for each set of terminals that was asked for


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

    def merge_blanks(self) -> Blank | None:
        """Give all ignored runs one choice, in the rows where they have no rivals.

        Most tokens follow white space, which `scan` then steps over without calling anything.
        """
        blanks = [s for s in self.spellings if s.pattern.ignored and s.run & ~WIDE]
        alone, members = [], 0
        for spelling in blanks:
            members |= spelling.run
            for code in codes_of(spelling.run & ~WIDE):
                alone.append((code, self.choices.get(self.chooser.choice(code, [Rival(spelling)]))))
        clear = [row for row in self.rows if all(row[code] == choice for code, choice in alone)]
        if not blanks or not clear or members & 1 << WIDE_CODE:
            return None
        number = len(self.choices)
        self.choices[self.chooser.blank(blanks)] = number
        codes = {code for code, _ in alone}
        rewritten = {
            row: tuple(number if code in codes else choice for code, choice in enumerate(row))
            for row in clear
        }
        self.rows = {rewritten.get(row, row): context for row, context in self.rows.items()}
        return Blank(number, self.chooser.run(members))


def build_lexicon(
    grammar: Grammar, automaton: Automaton | None = None, asked: Sequence[frozenset[int]] = ()
) -> Lexicon:
    """The lexicon of `grammar`. If lexing is contextual, this sets each state's `context`.

    A parser that is in several states at once can ask for contexts of its own.
    """
    spellings = [spell(pattern, grammar.lexing.regex_flags) for pattern in grammar.patterns]
    contexts = Contexts(grammar, spellings)
    contexts.number(frozenset(range(grammar.terminal_count)))
    contextual = grammar.lexing.contextual and not grammar.recovers
    if contextual and automaton is not None and automaton.k == 1:
        for state in automaton.states:
            if state.symbol is None or grammar.is_terminal(state.symbol):
                state.context = contexts.number(acceptable(state))
    asked_contexts = tuple(contexts.number(some) if contextual else 0 for some in asked)
    kept = kept_terminals(grammar)
    plain = any(isinstance(rule.action, Code) for rule in grammar.rules)
    spelled = {pattern.terminal for pattern in grammar.patterns}
    in_bulk = contexts.longest and (plain or not kept & spelled)
    blank = contexts.merge_blanks()
    return Lexicon(
        names=grammar.terminal_names,
        rivals=tuple(contexts.rivals),
        longest=contexts.longest,
        kept=kept,
        plain=plain,
        always_accept=grammar.lexing.always_accept,
        rows=tuple(contexts.rows),
        choices=dict(enumerate(contexts.choices)),
        runs=tuple(contexts.chooser.runs),
        blank=blank,
        bulk=plan_bulk(spellings) if in_bulk else None,
        asked_contexts=asked_contexts,
    )
