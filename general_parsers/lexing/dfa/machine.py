"""The scanner's static input: one deterministic automaton for all terminals in all contexts.

A state lists the terminals that may still match, each with its progress and with that of its
keywords. One that the automaton cannot follow any further waits, and falls back to `re` if no other
has settled the matter. Past a limit on states, all of them fall back.
"""

from dataclasses import dataclass
from typing import NamedTuple

from general_parsers.lexing.choices import kind_of
from general_parsers.lexing.dfa.alphabet import UNKNOWN_CLASS, Alphabet
from general_parsers.lexing.dfa.nfa import Nfa
from general_parsers.lexing.dfa.threads import Matcher, Progress
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.lexing.regex_analysis import ParsedPattern
from general_parsers.runtime.input.regex_fallback import UNICODE, Query, RegexFallback
from general_parsers.theory.grammar import INVALID

__all__ = ["IGNORED", "Machine", "build_machine"]

MOST_MOVES = 600_000
IGNORED = -1  # in the place of a kind


@dataclass(frozen=True, eq=False)
class Machine:
    """The automaton as flat tables.

    A state is the offset of its row in `targets` and `marks`, with a column for each class.

    A mark says that a match ends before the character; it is an index into `kinds`, and 0 is none.
    A target below `first_row` ends the scan, with the number of a query for `fallback`, or 0.
    """

    alphabet: Alphabet
    unicode: int  # the version for which the alphabet holds
    starts: tuple[int, ...]  # for each context
    first_row: int
    targets: tuple[int, ...]
    marks: tuple[int, ...]
    kinds: tuple[int, ...]
    referee: RegexFallback  # the released name of `fallback`

    @property
    def fallback(self) -> RegexFallback:
        return self.referee


class Attempt(NamedTuple):
    terminal: ParsedPattern
    progress: Progress | None  # None if it needs `re`
    keywords: tuple[tuple[ParsedPattern, Progress], ...]


DfaState = tuple[Attempt, ...]


class _MachineBuilder:
    """Finds the states of the automaton, by the subset construction."""

    def __init__(self, lexicon: Lexicon, most_moves: int) -> None:
        """Make the NFA of each regex, and the first state of each context."""
        candidates = [each for context in lexicon.entries for each in context]
        regexes = [each for one in candidates for each in (one.regex, *one.keywords)]
        regexes = [*dict.fromkeys(regexes)]
        # Where a trailing context can decide which match is the longest, `re` measures it.
        self.measured = {
            regex
            for regex in regexes
            if lexicon.longest and regex.trailing_context is not None
            if any(other is not regex and other.may_overlap(regex) for other in regexes)
        }
        nfas = {regex: Nfa(regex, regex in self.measured) for regex in regexes}
        self.alphabet = Alphabet(node.characters for n in nfas.values() for node in n.nodes)
        self.ranks = {regex: rank for rank, regex in enumerate(nfas)}
        self.longest, self.most_states = lexicon.longest, most_moves // self.alphabet.size
        start = {s: Matcher(nfa, self.alphabet).start for s, nfa in nfas.items()}
        self.states: list[DfaState] = []
        self.numbers: dict[DfaState, int] = {}
        self.outcomes = {(len(nfas), INVALID): 0}  # by a terminal's rank and the token's kind
        self.queries: dict[Query, int] = {(): 0}
        self.starts = [
            self.number(
                tuple(
                    Attempt(one, start[one], tuple((k, start[k]) for k in words))
                    for one, keywords in context
                    for words in [() if one.pattern.ignored else keywords]
                )
            )
            for context in lexicon.entries
        ]

    def number(self, state: DfaState) -> int:
        if state not in self.numbers:
            self.numbers[state] = len(self.states)
            self.states.append(state)
        return self.numbers[state]

    def mark(self, terminal: ParsedPattern, spelled: ParsedPattern) -> int:
        kind = IGNORED if terminal.pattern.ignored else kind_of(spelled)
        return self.outcomes.setdefault((self.ranks[terminal], kind), len(self.outcomes))

    def row(self, state: DfaState) -> list[tuple[int, int]]:
        """For each class, a mark and a target: a state's number, or ~ a query's."""
        concerned: list[list[Attempt]] = [[] for _ in range(self.alphabet.size)]
        for attempt in state:
            for ahead in attempt.progress.moves if attempt.progress else range(self.alphabet.size):
                concerned[ahead].append(attempt)
        if self.alphabet.wide is not None:  # then no character is unknown
            concerned[UNKNOWN_CLASS] = []
        return [self.move(attempts, ahead) for ahead, attempts in enumerate(concerned)]

    def move(self, attempts: list[Attempt], ahead: int) -> tuple[int, int]:
        """Return the mark and the target for the next character's class, as `row` has them."""
        mark, going_on = 0, []
        for attempt in attempts:
            terminal, progress, keywords = attempt
            if progress is None or progress.moves[ahead].needs_re:
                going_on.append(Attempt(terminal, None, keywords))
                continue
            matched, progress, _ = progress.moves[ahead]
            moves = [(word, p.moves[ahead]) for word, p in keywords if ahead in p.moves]
            if progress is not None:
                going_on.append(
                    Attempt(terminal, progress, tuple((w, m.to) for w, m in moves if m.to))
                )
            if matched and not mark:
                mark = self.mark(terminal, next((word for word, m in moves if m.matched), terminal))
                if not self.longest:
                    break
        state = tuple(going_on)
        has_room = state in self.numbers or len(self.states) < self.most_states
        if has_room and ahead != UNKNOWN_CLASS and any(attempt.progress for attempt in state):
            return mark, self.number(state)
        return mark, ~self.queries.setdefault(self.query(state), len(self.queries))

    def query(self, state: DfaState) -> Query:
        return tuple(
            (
                (self.ranks[terminal], self.mark(terminal, terminal)),
                *((self.ranks[word], self.mark(terminal, word)) for word, _ in keywords),
            )
            for terminal, _, keywords in state
        )


def build_machine(lexicon: Lexicon, most_moves: int = MOST_MOVES) -> Machine:
    """Return the automaton. Past about `most_moves` entries, it leaves the rest to `re`."""
    builder = _MachineBuilder(lexicon, most_moves)
    moves = [move for state in builder.states for move in builder.row(state)]  # the list grows
    first_row, width = len(builder.queries), builder.alphabet.size
    padding = (0,) * first_row
    fallback = RegexFallback(
        tuple(
            (r.marked_source if r in builder.measured else r.source, r.flags) for r in builder.ranks
        ),
        tuple(builder.queries),
        tuple(rank for rank, _ in builder.outcomes),
        lexicon.longest,
    )
    return Machine(
        builder.alphabet,
        UNICODE,
        tuple(first_row + number * width for number in builder.starts),
        first_row,
        padding + tuple(~to if to < 0 else first_row + to * width for _, to in moves),
        padding + tuple(mark for mark, _ in moves),
        tuple(kind for _, kind in builder.outcomes),
        fallback,
    )
