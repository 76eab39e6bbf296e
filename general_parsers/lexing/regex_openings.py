"""The characters with which a match of a regex can start.

Sets of characters are bit masks, with a bit for each ASCII character and one, `WIDE`, for all
others. They may say too much, never too little: lookaround counts as always true.
"""

import re
from functools import reduce
from operator import or_
from typing import Any

from general_parsers.lexing.regex_syntax import (
    CHARACTERS,
    LOOKAROUNDS,
    REPEATS,
    compiler,
    group_flags,
    syntax,
)

ASCII = "".join(map(chr, range(128)))
WIDE = 1 << 128
ANYTHING = 2 * WIDE - 1
# Ignoring case, these letters also match characters outside ASCII, such as the Kelvin sign.
WIDE_CASED = sum(1 << ord(letter) for letter in "iksIKS")

# The first two characters of each possible match. Fewer than two are a whole match.
Openings = frozenset[tuple[int, ...]]
EMPTY: Openings = frozenset({()})


def first_of(found: Openings) -> int:
    """The characters at which a match may start: any, if it can be empty."""
    return reduce(or_, (opening[0] if opening else ANYTHING for opening in found), 0)


def openings(items: Any, flags: int) -> Openings:
    found = EMPTY
    for operator, argument in items:
        if all(len(opening) == 2 for opening in found):
            break
        found = followed(found, item_openings(operator, argument, flags))
    return found


def followed(heads: Openings, tails: Openings) -> Openings:
    short = (head for head in heads if len(head) < 2)
    whole = frozenset(head for head in heads if len(head) == 2)
    return whole | {(head + tail)[:2] for head in short for tail in tails}


def item_openings(operator: Any, argument: Any, flags: int) -> Openings:
    if operator in CHARACTERS:
        return frozenset({(characters((operator, argument), flags),)})
    if operator is syntax.BRANCH:
        return frozenset().union(*(openings(branch, flags) for branch in argument[1]))
    if operator is syntax.SUBPATTERN:
        return openings(argument[3], group_flags(argument, flags))
    if operator is syntax.ATOMIC_GROUP:
        return openings(argument, flags)
    if operator in REPEATS:
        low, high, body = argument
        once = openings(body, flags)
        counts = (EMPTY, once, followed(once, once))
        return frozenset().union(*counts[min(low, 2) : min(high, 2) + 1])
    if operator in (syntax.AT, syntax.FAILURE, *LOOKAROUNDS):
        return EMPTY
    return EMPTY | {(ANYTHING,), (ANYTHING, ANYTHING)}


def characters(item: tuple[Any, Any], flags: int) -> int:
    """The characters that one item matches. Within ASCII the answer is exact."""
    operator, argument = item
    if operator is syntax.LITERAL and not flags & re.IGNORECASE:
        return 1 << min(int(argument), 128)
    flags |= 0 if flags & re.ASCII else re.UNICODE  # `re`'s parser adds it, but not its compiler
    alone = compiler.compile(syntax.SubPattern(syntax.State(), [item]), flags)
    mask = sum(1 << ord(character) for character in alone.findall(ASCII))
    members = argument if operator is syntax.IN else [item]
    narrow = all(
        (kind is syntax.LITERAL and value < 128) or (kind is syntax.RANGE and value[1] < 128)
        for kind, value in members
    )
    return mask if narrow and not (flags & re.IGNORECASE and mask & WIDE_CASED) else mask | WIDE
