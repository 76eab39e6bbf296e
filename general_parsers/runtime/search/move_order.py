"""Ranks the readings of a phrase by the moves that an LR parser makes for them.

A phrase counts with the moves of its earliest reading. Moves are kept in a form in which those of
two neighbours join in one step, so that ranking costs no more than the forest is large.
"""

from collections.abc import Callable
from operator import add
from typing import Any

from general_parsers.runtime.search.choosing import Choosing
from general_parsers.runtime.search.forest import (
    Derivation,
    Forest,
    Packed,
    Recursion,
    is_token,
    last_step,
    trampoline,
)

Moves = Any  # a string for `YaccOrder`, and `Copies` for `BisonOrder`
Rank = Any  # what is compared of them
# The moves of a forest, the state after it, its width in tokens, and its state and position.
Ranked = tuple[Moves, int, int, int, int]


class YaccOrder:
    """The order in which a backtracking Yacc would find readings.

    At the first move in which two differ, a shift wins, and then Yacc's reduction.
    Moves are a string, with a character for each.
    """

    nothing: Moves = ""
    shift: Moves = "\0"
    cycle: Moves = "\U0010ffff"  # the moves of a phrase within itself
    join: Callable[[Moves, Moves], Moves] = staticmethod(add)
    key: Callable[[Moves], Rank] = staticmethod(str)

    def __init__(
        self, run: Choosing, kinds: dict[int, int], width: Callable[[Forest], int]
    ) -> None:
        self.run, self.kinds, self.width = run, kinds, width  # the `kinds` are by position
        self.known: dict[int, Ranked] = {}

    def reduction(self, detour: int | None) -> Moves:
        """Return a reduction's move. A `detour` is twice the rule, plus 1 if Yacc would shift."""
        return "\1" if detour is None else chr(2 + detour)

    def ranked(self, part: Forest, state: int, position: int) -> Ranked:
        """Return what is known of a forest, a rule, a token or a stack entry that stands there."""
        if type(part) is list:
            return self.known.get(id(part)) or trampoline(self.earliest, part, state, position)
        if type(part) is int:
            usual = self.run.preferred[state].get(self.kinds.get(position, -1), ~part)
            detour = None if usual == ~part else 2 * part + (usual > 0)
            return self.reduction(detour), state, 0, state, position
        if is_token(part):
            return self.shift, self.run.target(state, part), 1, state, position
        return self.nothing, part[0][0] if part else state, self.width(part), state, position

    def earliest(self, forest: Packed, state: int, start: int) -> Recursion[Ranked]:
        """Return what `ranked` does, for a forest that is a list: its earliest reading counts."""
        known, join, key_of = self.known, self.join, self.key
        facts = self.run.target(state, last_step(forest)), self.width(forest), state, start
        known[id(forest)] = self.cycle, *facts
        best = least = None
        for part, rest in zip(parts := iter(forest), parts):  # noqa: B905
            if type(part) is list:
                left = known.get(id(part)) or (yield part, state, start)
            else:
                left = self.ranked(part, state, start)
            if type(rest) is list:
                right = known.get(id(rest)) or (yield rest, left[1], start + left[2])
            else:
                right = self.ranked(rest, left[1], start + left[2])
            key = key_of(moves := join(left[0], right[0]))
            if least is None or key < least:
                best, least = moves, key
        known[id(forest)] = found = best, *facts
        return found

    def pair_key(self, forest: Packed, index: int) -> Rank:
        """Return the rank of one alternative of a forest that has been `ranked`."""
        state, start = self.known[id(forest)][3:]
        moves, state, width, _, _ = self.ranked(forest[index], state, start)
        return self.key(self.join(moves, self.ranked(forest[index + 1], state, start + width)[0]))


YACCS_CHOICE = "\U0010ffff"  # it comes after every detour
# The path before the first shift; a bit for each later shift before which the stack was copied;
# the paths that led to those copies; the path after the last shift; and the number of shifts.
Copies = tuple[str, int, str, str, int]


def join_copies(one: Copies, other: Copies) -> Copies:
    head, copied, paths, tail, shifts = one
    if not other[4]:
        return head, copied, paths, tail + other[3], shifts
    if not shifts:
        return tail + other[0], *other[1:]
    if path := (tail + other[0]).rstrip(YACCS_CHOICE):
        copied, paths = copied | 1 << shifts, f"{paths}{path}\0"
    return head, copied | other[1] << shifts, paths + other[2], other[3], shifts + other[4]


def copies_key(moves: Copies) -> tuple[int, str, str]:
    head, copied, paths, tail, _ = moves
    if head := head.rstrip(YACCS_CHOICE):
        return copied | 1, f"{head}\0{paths}", tail
    return copied, paths, tail


class BisonOrder(YaccOrder):
    """The order in which Bison makes the last move of each reading.

    For each token it goes through its stacks in order. A stack follows Yacc's choice, but first it
    is copied to the end of the list for each other one.
    A path is a string of the reductions between two shifts.
    """

    nothing = cycle = "", 0, "", "", 0
    shift = "", 0, "", "", 1
    join, key = staticmethod(join_copies), staticmethod(copies_key)

    def reduction(self, detour: int | None) -> Copies:
        return "", 0, "", YACCS_CHOICE if detour is None else chr(2 + detour), 0

    def reading_key(self, state: int, position: int, reading: Derivation) -> Rank:
        """Return the rank of a reading.

        Bison comes to a new copy again. If that waits to shift, it repeats its other moves.
        """
        moves = self.nothing
        for part in (*reading[1], reading[0]):
            more, state, width, _, _ = self.ranked(part, state, position)
            moves, position = join_copies(moves, more), position + width
        later_detours = moves[3].lstrip(YACCS_CHOICE)[1:]
        for detour in later_detours.replace(YACCS_CHOICE, ""):
            if ord(detour) % 2:
                return True, copies_key(moves)
        return False, copies_key(moves)
