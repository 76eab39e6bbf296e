"""Follows all paths through one terminal's NFA at once, in the order in which `re` tries them.

As in Pike's machine (Cox, "Regular expression matching: the virtual machine approach", 2009), a
match ends the threads behind it, and those ahead of it may go on to a match that replaces it. A
step knows the next character, so it can decide a lookahead of one, and finds a match one late.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from general_parsers.lexing.dfa.alphabet import UNKNOWN_CLASS, Alphabet, CharacterSet
from general_parsers.lexing.dfa.nfa import Nfa, Opcode
from specializer.lazy import cached_property

_MOST_STEPS = 20_000  # for one character


class ThreadStep(NamedTuple):
    matched: bool  # before the character
    to: Progress | None  # None if no thread takes the character
    needs_re: bool = False


_FALL_BACK = ThreadStep(False, None, True)


@dataclass(eq=False)
class Progress:
    """How far a terminal has come. Equal ones are the same object."""

    matcher: Matcher
    threads: tuple[int, ...]
    behind: frozenset[CharacterSet] | None  # the sets that had the last character, if that is known

    @cached_property
    def moves(self) -> dict[int, ThreadStep]:
        """By the class of the next character; without those on which all threads just die."""
        moves = {UNKNOWN_CLASS: _FALL_BACK}
        for classes in self.matcher.distinct_classes:
            if any(move := self.matcher.advance(self, classes[0])):
                moves |= dict.fromkeys(classes, move)
        return moves


class Matcher:
    """Makes one terminal's NFA deterministic, a step at a time."""

    def __init__(self, nfa: Nfa, alphabet: Alphabet) -> None:
        self._nodes, self._members = nfa.nodes, alphabet.members
        self._classes = [alphabet.members.get(node.characters, ()) for node in self._nodes]
        self._behind = {node.characters for node in self._nodes if node.opcode is Opcode.BEHIND}
        self._is_atomic = any(node.opcode is Opcode.COMMIT for node in self._nodes)
        self._known: dict[object, Progress] = {}
        self.start = Progress(self, (nfa.start,), None)
        sets, alike = set(self._classes), dict[object, list[int]]()
        for number in range(alphabet.size):
            if number != UNKNOWN_CLASS:
                alike.setdefault(tuple(number in each for each in sets), []).append(number)
        self.distinct_classes = list(alike.values())

    def advance(self, progress: Progress, ahead: int) -> ThreadStep:
        """Return whether the terminal matches before the class `ahead`, and how it goes on."""
        nodes, matched = self._nodes, False
        survivors: dict[int, bool] = {}  # whether each is inside an atomic group
        seen: set[int] = set()
        # The alternatives that are still to be tried, each with the atomic groups around its fork.
        untried: list[tuple[int, tuple[object, ...]]] = [(at, ()) for at in progress.threads[::-1]]
        for _ in range(_MOST_STEPS):
            if matched or not untried:
                break
            at, _groups = untried.pop()
            # A second path to a node adds nothing, unless it has alternatives to give up.
            if at in seen and not self._is_atomic:
                continue
            seen.add(at)
            opcode, then, otherwise, characters, within = nodes[at]
            if opcode is Opcode.TAKE and ahead in self._classes[at]:
                survivors.setdefault(then, bool(within))
            elif opcode is Opcode.AHEAD:
                untried.append((then if ahead in self._classes[at] else otherwise, ()))
            elif opcode is Opcode.BEHIND and progress.behind is not None:
                untried.append((then if characters in progress.behind else otherwise, ()))
            elif opcode is Opcode.FORK:
                untried += [(otherwise, within), (then, ())]
            elif opcode is Opcode.COMMIT:
                while untried and within[-1] in untried[-1][1]:
                    untried.pop()
                untried.append((then, ()))
            elif opcode in (Opcode.FALLBACK, Opcode.BEHIND):
                return _FALL_BACK
            matched = opcode is Opcode.MATCH
        else:
            return _FALL_BACK
        # Whether the others count would depend on whether that thread ever leaves its group.
        if len(survivors) + matched > 1 and any(survivors.values()):
            return _FALL_BACK
        return ThreadStep(matched, self._progress(tuple(survivors), ahead) if survivors else None)

    def _progress(self, threads: tuple[int, ...], last: int) -> Progress:
        behind = frozenset(each for each in self._behind if last in self._members[each])
        return self._known.setdefault((threads, behind), Progress(self, threads, behind))
