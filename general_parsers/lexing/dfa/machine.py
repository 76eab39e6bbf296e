"""The scanner's static input: one deterministic automaton for all terminals in all contexts.

A state lists the rivals that are still in the running, each with its progress and with that of its
keywords. A rival that comes to a doubt waits, and `re` is asked about it if no other has settled
the matter. Past a limit on states, all rivals go that way.
"""

from dataclasses import dataclass
from typing import NamedTuple

from general_parsers.lexing.choices import kind_of
from general_parsers.lexing.dfa.alphabet import UNKNOWN_CLASS, Alphabet
from general_parsers.lexing.dfa.nfa import Network
from general_parsers.lexing.dfa.threads import Matcher, Progress
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.lexing.regex_analysis import Spelling
from general_parsers.runtime.input.regex_fallback import UNICODE, Question, RegexFallback
from general_parsers.theory.grammar import INVALID

__all__ = ["IGNORED", "Machine", "build_machine"]

MOST_MOVES = 600_000
IGNORED = -1  # in the place of a kind


@dataclass(frozen=True, eq=False)
class Machine:
    """A state is the offset of its row in `targets` and `marks`, with a column for each class.

    A mark says that a match ends before the character; it is an index into `kinds`, and 0 is none.
    A target below `first_row` ends the scan, with the number of a question for `referee`, or 0.
    """

    alphabet: Alphabet
    unicode: int  # the version for which the alphabet holds
    starts: tuple[int, ...]  # for each context
    first_row: int
    targets: tuple[int, ...]
    marks: tuple[int, ...]
    kinds: tuple[int, ...]
    referee: RegexFallback


class Runner(NamedTuple):
    rival: Spelling
    progress: Progress | None  # None if it is in doubt
    keywords: tuple[tuple[Spelling, Progress], ...]


State = tuple[Runner, ...]


class _Builder:
    def __init__(self, lexicon: Lexicon, most_moves: int) -> None:
        rivals = [rival for context in lexicon.rivals for rival in context]
        spellings = [each for rival in rivals for each in (rival.spelling, *rival.keywords)]
        networks = {spelling: Network(spelling) for spelling in dict.fromkeys(spellings)}
        self.alphabet = Alphabet(node.characters for n in networks.values() for node in n.nodes)
        self.ranks = {spelling: rank for rank, spelling in enumerate(networks)}
        self.longest, self.most_states = lexicon.longest, most_moves // self.alphabet.size
        start = {s: Matcher(network, self.alphabet).start for s, network in networks.items()}
        self.states: list[State] = []
        self.numbers: dict[State, int] = {}
        self.outcomes = {(len(networks), INVALID): 0}  # by a rival's rank and the token's kind
        self.questions: dict[Question, int] = {(): 0}
        self.starts = [
            self.number(
                tuple(
                    Runner(one, start[one], tuple((k, start[k]) for k in words))
                    for one, keywords in context
                    for words in [() if one.pattern.ignored else keywords]
                )
            )
            for context in lexicon.rivals
        ]

    def number(self, state: State) -> int:
        if state not in self.numbers:
            self.numbers[state] = len(self.states)
            self.states.append(state)
        return self.numbers[state]

    def mark(self, rival: Spelling, spelled: Spelling) -> int:
        kind = IGNORED if rival.pattern.ignored else kind_of(spelled)
        return self.outcomes.setdefault((self.ranks[rival], kind), len(self.outcomes))

    def row(self, state: State) -> list[tuple[int, int]]:
        """For each class, a mark and a target: a state's number, or ~ a question's."""
        concerned: list[list[Runner]] = [[] for _ in range(self.alphabet.size)]
        for runner in state:
            for ahead in runner.progress.moves if runner.progress else range(self.alphabet.size):
                concerned[ahead].append(runner)
        if self.alphabet.wide is not None:  # then no character is unknown
            concerned[UNKNOWN_CLASS] = []
        return [self.move(runners, ahead) for ahead, runners in enumerate(concerned)]

    def move(self, runners: list[Runner], ahead: int) -> tuple[int, int]:
        mark, going_on = 0, []
        for runner in runners:
            rival, progress, keywords = runner
            if progress is None or progress.moves[ahead].doubts:
                going_on.append(Runner(rival, None, keywords))
                continue
            matched, progress, _ = progress.moves[ahead]
            moves = [(word, p.moves[ahead]) for word, p in keywords if ahead in p.moves]
            if progress is not None:
                going_on.append(Runner(rival, progress, tuple((w, m.to) for w, m in moves if m.to)))
            if matched and not mark:
                mark = self.mark(rival, next((word for word, m in moves if m.matched), rival))
                if not self.longest:
                    break
        state = tuple(going_on)
        has_room = state in self.numbers or len(self.states) < self.most_states
        if has_room and ahead != UNKNOWN_CLASS and any(runner.progress for runner in state):
            return mark, self.number(state)
        return mark, ~self.questions.setdefault(self.question(state), len(self.questions))

    def question(self, state: State) -> Question:
        return tuple(
            (
                (self.ranks[rival], self.mark(rival, rival)),
                *((self.ranks[word], self.mark(rival, word)) for word, _ in keywords),
            )
            for rival, _, keywords in state
        )


def build_machine(lexicon: Lexicon, most_moves: int = MOST_MOVES) -> Machine:
    builder = _Builder(lexicon, most_moves)
    moves = [move for state in builder.states for move in builder.row(state)]  # the list grows
    first_row, width = len(builder.questions), builder.alphabet.size
    padding = (0,) * first_row
    referee = RegexFallback(
        tuple((spelling.source, spelling.flags) for spelling in builder.ranks),
        tuple(builder.questions),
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
        referee,
    )
