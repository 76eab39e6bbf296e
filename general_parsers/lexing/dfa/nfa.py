"""A terminal's regex as Thompson's NFA (1968), whose forks keep the order in which `re` tries.

Whatever a finite automaton cannot follow exactly becomes a `FALLBACK` to `re`. It costs nothing
until a text leads there.
"""

import re
from enum import Enum, auto
from typing import Any, NamedTuple

from general_parsers.lexing.dfa.alphabet import CODE_POINTS, CharacterSet, character_set, from_mask
from general_parsers.lexing.regex_analysis import ParsedPattern
from general_parsers.lexing.regex_openings import first_of, openings
from general_parsers.lexing.regex_syntax import CHARACTERS, REPEATS, group_flags, syntax, ungrouped

MOST_NODES = 4000  # counted repeats are written out
EVERYTHING: CharacterSet = (0, CODE_POINTS)
NEWLINE: CharacterSet = (10, 11)
NOT_NEWLINE: CharacterSet = (0, 10, 11, CODE_POINTS)


class Opcode(Enum):
    TAKE = auto()  # a character of the set
    AHEAD = auto()  # to `then` if the next character is in the set, else to `otherwise`
    BEHIND = auto()  # likewise for the last one
    FORK = auto()  # to `then`, and failing that to `otherwise`
    COMMIT = auto()  # leave an atomic group: its untried alternatives are given up
    MATCH = auto()
    FAIL = auto()
    FALLBACK = auto()


class NfaNode(NamedTuple):
    opcode: Opcode
    then: int = 0
    otherwise: int = 0
    characters: CharacterSet = ()
    within: tuple[object, ...] = ()  # the atomic groups around it, the innermost last


FAIL, MATCH, FALLBACK = range(3)


class Nfa:
    """The nodes for one regex.

    It is built backwards: each method is given the node that follows, and returns the first.
    """

    def __init__(self, regex: ParsedPattern, asks_at_context: bool = False) -> None:
        self.nodes = [NfaNode(Opcode.FAIL), NfaNode(Opcode.MATCH), NfaNode(Opcode.FALLBACK)]
        self._within: tuple[object, ...] = ()
        try:
            items, flags, last = regex.tree, regex.tree.state.flags, MATCH
            if asks_at_context:
                items, last = items[:-1], self._asking(regex.trailing_context, flags)
            self.start = self._sequence(items, flags, last)
        except (OverflowError, RecursionError):
            self.nodes[3:], self._within = [], ()
            self.start = self._asking(regex.tree, regex.flags)

    def _asking(self, items: Any, flags: int) -> int:
        """Return a node that falls back to `re` wherever `items` may match."""
        found = openings(items, flags)
        if () in found:
            return FALLBACK
        return self._add(Opcode.AHEAD, FALLBACK, FAIL, from_mask(first_of(found)))

    def _add(
        self, opcode: Opcode, then: int, otherwise: int = FAIL, chars: CharacterSet = ()
    ) -> int:
        if len(self.nodes) > MOST_NODES:
            raise OverflowError
        self.nodes.append(NfaNode(opcode, then, otherwise, chars, self._within))
        return len(self.nodes) - 1

    def _sequence(self, items: Any, flags: int, then: int) -> int:
        for operator, argument in reversed(list(items)):
            then = self._item(operator, argument, flags, then)
        return then

    def _item(self, operator: Any, argument: Any, flags: int, then: int) -> int:
        """Return the first node for one item of a syntax tree, or `FALLBACK` if it needs `re`."""
        if operator in CHARACTERS:
            return self._add(Opcode.TAKE, then, FAIL, character_set((operator, argument), flags))
        if operator is syntax.BRANCH:
            *others, rest = (self._sequence(branch, flags, then) for branch in argument[1])
            for branch in reversed(others):
                rest = self._add(Opcode.FORK, branch, rest)
            return rest
        if operator is syntax.SUBPATTERN:
            return self._sequence(argument[3], group_flags(argument, flags), then)
        if operator is syntax.ATOMIC_GROUP:
            return self._atomic(argument, flags, then)
        if operator in REPEATS:
            return self._repeat(operator, argument, flags, then)
        if operator is syntax.AT:
            return self._anchor(argument, flags, then)
        if operator in (syntax.ASSERT, syntax.ASSERT_NOT):
            chars = _single(argument[1], flags)
            exits = (then, FAIL) if operator is syntax.ASSERT else (FAIL, then)
            if chars is not None:
                return self._add(Opcode.AHEAD if argument[0] > 0 else Opcode.BEHIND, *exits, chars)
        return FALLBACK

    def _atomic(self, items: Any, flags: int, then: int) -> int:
        self._within += (object(),)
        first = self._sequence(items, flags, self._add(Opcode.COMMIT, then))
        self._within = self._within[:-1]
        return first

    def _repeat(self, operator: Any, argument: Any, flags: int, then: int) -> int:
        """Return the first node for a repetition, whose counted rounds are written out."""
        low, high, body = argument
        single = _single(body, flags)
        if high > 1 and not body.getwidth()[0]:  # `re` has rules of its own for empty rounds
            return FALLBACK
        if operator is syntax.POSSESSIVE_REPEAT:
            if single is not None and high == syntax.MAXREPEAT:
                then = self._add(Opcode.AHEAD, FAIL, then, single)
            elif single is None and low > 1:  # where versions of `re` may differ
                return FALLBACK
            else:
                return self._atomic([(syntax.MAX_REPEAT, argument)], flags, then)
        order = -1 if operator is syntax.MIN_REPEAT else 1
        if high == syntax.MAXREPEAT:
            first = self._add(Opcode.FORK, FAIL)
            exits = (self._sequence(body, flags, first), then)[::order]
            self.nodes[first] = NfaNode(Opcode.FORK, exits[0], exits[1], (), self._within)
        else:
            first = then
            for _ in range(high - low):
                exits = (self._sequence(body, flags, first), then)[::order]
                first = self._add(Opcode.FORK, exits[0], exits[1])
        for _ in range(min(low, MOST_NODES + 1)):
            first = self._sequence(body, flags, first)
        return first

    def _anchor(self, anchor: Any, flags: int, then: int) -> int:
        by_line = flags & re.MULTILINE and anchor in (syntax.AT_BEGINNING, syntax.AT_END)
        blocking = NOT_NEWLINE if by_line else EVERYTHING
        if anchor in (syntax.AT_BEGINNING, syntax.AT_BEGINNING_STRING):
            return self._add(Opcode.BEHIND, FAIL, then, blocking)
        if anchor in (syntax.AT_END, syntax.AT_END_STRING):
            first = self._add(Opcode.AHEAD, FAIL, then, blocking)
            if anchor is syntax.AT_END and not by_line:  # is the line break the last character?
                return self._add(Opcode.AHEAD, FALLBACK, first, NEWLINE)
            return first
        category = (syntax.IN, [(syntax.CATEGORY, syntax.CATEGORY_WORD)])
        word = character_set(category, flags & ~re.IGNORECASE)
        exits = (
            self._add(Opcode.AHEAD, FAIL, then, word),
            self._add(Opcode.AHEAD, then, FAIL, word),
        )
        after_word, after_other = exits if anchor is syntax.AT_BOUNDARY else exits[::-1]
        return self._add(Opcode.BEHIND, after_word, after_other, word)


def _single(items: Any, flags: int) -> CharacterSet | None:
    """The set, if the items are just one character."""
    flat = ungrouped(items)
    return character_set(flat[0], flags) if len(flat) == 1 and flat[0][0] in CHARACTERS else None
