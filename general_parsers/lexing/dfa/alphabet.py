"""Divides all code points into the classes that no terminal tells apart.

`re` itself says which characters an item matches, so flags and Unicode categories are exactly its.
"""

import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import Any

from general_parsers.lexing.regex_openings import WIDE, characters
from general_parsers.lexing.regex_syntax import compiler, syntax

CODE_POINTS = sys.maxunicode + 1
PAGE_BITS = 8
PAGE_SIZE = 1 << PAGE_BITS
# Two classes have no characters: the end of the text, and whatever `re` has to be asked about.
END_CLASS, UNKNOWN_CLASS = 0, 1

# A set of characters: the sorted code points at which it starts and stops, by turns.
CharacterSet = tuple[int, ...]


def from_mask(mask: int) -> CharacterSet:
    """The set for one of the bit masks of `regex_openings`."""
    edges = tuple(code for code in range(129) if (mask ^ mask << 1) >> code & 1)
    return (*edges, CODE_POINTS) if mask & WIDE else edges


def character_set(item: tuple[Any, Any], flags: int) -> CharacterSet:
    operator, argument = item
    return _character_set((operator, tuple(argument)) if operator is syntax.IN else item, flags)


@cache
def _character_set(item: tuple[Any, Any], flags: int) -> CharacterSet:
    state, mask = syntax.State(), characters(item, flags)
    if not mask & WIDE:
        return from_mask(mask)
    run = (syntax.MAX_REPEAT, (1, syntax.MAXREPEAT, syntax.SubPattern(state, [item])))
    regex = compiler.compile(syntax.SubPattern(state, [run]), flags)
    return tuple(edge for found in regex.finditer(_every_character()) for edge in found.span())


@cache
def _every_character() -> str:
    encoding = "utf-32-le" if sys.byteorder == "little" else "utf-32-be"
    return array("I", range(CODE_POINTS)).tobytes().decode(encoding, "surrogatepass")


class Alphabet:
    """The classes of characters, as a table in two levels.

    The class of a code point is `classes[pages[code >> PAGE_BITS] + code % PAGE_SIZE]`.
    """

    def __init__(self, sets: Iterable[CharacterSet]) -> None:
        """Find the fewest classes of which each of `sets` is a union."""
        distinct = list(dict.fromkeys(sets))
        flips: defaultdict[int, int] = defaultdict(int, {0: 0, CODE_POINTS: 0})
        for number, edges in enumerate(distinct):
            for edge in edges:
                flips[edge] ^= 1 << number
        numbers: dict[int, int] = {}  # by the sets that hold the class
        flat, holders = array("I"), 0
        for start, stop in pairwise(sorted(flips)):
            holders ^= flips[start]
            flat += array("I", [numbers.setdefault(holders, len(numbers) + 2)]) * (stop - start)
        self.size = len(numbers) + 2
        self.members = {
            edges: frozenset(found for holders, found in numbers.items() if holders >> number & 1)
            for number, edges in enumerate(distinct)
        }
        # The class of every character beyond ASCII, if they have only one.
        self.wide = flat[128] if flat[128:-1] == flat[129:] else None
        offsets: dict[bytes, int] = {}
        pages = (flat[at : at + PAGE_SIZE].tobytes() for at in range(0, CODE_POINTS, PAGE_SIZE))
        self.pages = tuple(offsets.setdefault(page, len(offsets) * PAGE_SIZE) for page in pages)
        self.classes = tuple(array("I", b"".join(offsets)) if self.wide is None else flat[:128])
