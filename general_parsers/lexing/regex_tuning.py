"""Rewrites a regex into one with the same matches that `re` runs faster.

`re` is quick over a run of one character set and slow over any other repetition. So a repetition
takes at once every run of characters that leave it no choice (Friedl's "unrolling the loop"), and
gives nothing back where that could not help. Groups stop capturing.
"""

import re
from itertools import groupby
from typing import Any

from general_parsers.lexing.regex_analysis import ParsedPattern
from general_parsers.lexing.regex_openings import (
    ANYTHING,
    EMPTY,
    WIDE,
    characters,
    first_of,
    openings,
)
from general_parsers.lexing.regex_syntax import (
    CHARACTERS,
    LOOKAROUNDS,
    REPEATS,
    Item,
    group_flags,
    syntax,
    ungrouped,
    with_flags,
    written,
)

# What may follow a part of a regex: a set of characters, or the end of the regex.
Follow = int | None


class Untunable(Exception):
    """The regex needs its groups."""


def tuned(parsed: ParsedPattern) -> str | None:
    """An equal regex that has no groups and needs no flags, or None if there is none."""
    try:
        return written(with_flags(sequence(parsed.tree, parsed.flags, None), parsed.flags))
    except (Untunable, RecursionError):
        return None


def sequence(items: Any, flags: int, follow: Follow) -> list[Item]:
    items, result = ungrouped(items), []
    for place, item in enumerate(items):
        result += tuned_item(item, flags, preceded(items[place + 1 :], flags, follow))
    return result


def preceded(items: list[Item], flags: int, follow: Follow) -> Follow:
    """What may come next where `items` stand before `follow`."""
    if not items:
        return follow
    found = openings(items, flags)
    if () not in found:
        return first_of(found)
    return ANYTHING if follow is None else first_of(found - EMPTY) | follow


def tuned_item(item: Item, flags: int, follow: Follow) -> list[Item]:
    operator, argument = item
    if operator in REPEATS:
        return repetition(operator, argument, flags, follow)
    if operator is syntax.BRANCH:
        return [(operator, (None, [sequence(branch, flags, follow) for branch in argument[1]]))]
    if operator is syntax.SUBPATTERN:
        _, added, removed, body = argument
        return with_flags(sequence(body, group_flags(argument, flags), follow), added, removed)
    if operator is syntax.ATOMIC_GROUP:
        return [(operator, sequence(argument, flags, ANYTHING))]
    if operator in LOOKAROUNDS:
        return [(operator, (argument[0], sequence(argument[1], flags, ANYTHING)))]
    if operator in (syntax.GROUPREF, syntax.GROUPREF_EXISTS):
        raise Untunable
    # Without their groups alternatives may merge into a set, where `re` folds these differently.
    if flags & re.IGNORECASE and is_astral(item):
        raise Untunable
    return [item]


def is_astral(item: Item) -> bool:
    """Whether the item names a character past U+FFFF."""
    operator, argument = item
    if operator is syntax.IN:
        return any(map(is_astral, argument))
    last = argument[1] if operator is syntax.RANGE else argument
    return operator in (syntax.LITERAL, syntax.RANGE) and last > 0xFFFF


def repetition(operator: Any, argument: Any, flags: int, follow: Follow) -> list[Item]:
    """Return faster items for a repetition: a possessive one, a branch, or one with runs in it."""
    low, high, body = argument
    items, endless = ungrouped(body), high == syntax.MAXREPEAT
    is_lazy, is_possessive = operator is syntax.MIN_REPEAT, operator is syntax.POSSESSIVE_REPEAT
    first = first_of(openings(items, flags))
    if follow is None and is_lazy:
        follow = ANYTHING
    if len(items) == 1 and items[0][0] in CHARACTERS:
        inner = items
        if endless and follow is not None and not first & follow:
            return [(syntax.POSSESSIVE_REPEAT, (low, high, inner))]
        if not is_lazy:
            return [(operator, (low, high, inner))]
    else:
        again = ANYTHING if follow is None or is_possessive else first | follow
        inner = sequence(items, flags, again)
        if (low, high) == (0, 1) and not is_possessive:  # a branch needs no record of the count
            return [(syntax.BRANCH, (None, [[], inner] if is_lazy else [inner, []]))]
    free = 0
    if endless and low <= 1 and not is_possessive:
        free = uncontested(items, flags) & ~(follow or 0)
    run = with_flags(ascii_run(free), 0, flags & re.IGNORECASE) if free else []
    return [*(() if low else run), (operator, (low, high, inner + run))]


def uncontested(items: list[Item], flags: int) -> int:
    """The ASCII characters at which `items` can match in one way only: by taking just that one."""
    branched = len(items) == 1 and items[0][0] is syntax.BRANCH
    taken = contested = 0
    for branch in map(ungrouped, items[0][1][1] if branched else [items]):
        guards = [arg[1] for op, arg in branch[:-1] if op is syntax.ASSERT_NOT and arg[0] > 0]
        if len(guards) == len(branch) - 1 and branch[-1][0] in CHARACTERS:
            taken |= characters(branch[-1], flags)
            for guard in guards:
                contested |= first_of(openings(guard, flags))
        else:
            contested |= first_of(openings(branch, flags))
    return taken & ~contested & ~WIDE


def ascii_run(members: int) -> list[Item]:
    """Return the items of `[members]*+`."""
    parts: list[Item] = []
    for is_member, run in groupby(range(128), key=lambda code: members >> code & 1):
        codes = [*run] if is_member else []
        if len(codes) < 3:
            parts += [(syntax.LITERAL, code) for code in codes]
        else:
            parts.append((syntax.RANGE, (codes[0], codes[-1])))
    return [(syntax.POSSESSIVE_REPEAT, (0, syntax.MAXREPEAT, [(syntax.IN, parts)]))]
