"""Rewrites a regex into one with the same matches that `re` runs faster.

`re` is quick over a run of one character set and slow over any other repetition. So a repetition
takes at once every run of characters that leave it no choice (Friedl's "unrolling the loop"), and
gives nothing back where that could not help. Groups stop capturing.
"""

import re
from itertools import groupby
from typing import Any

from general_parsers.lexing.regex_analysis import (
    ANYTHING,
    CHARACTERS,
    EMPTY,
    REPEATS,
    ParsedPattern,
    characters,
    first_of,
    group_flags,
    openings,
    syntax,
    ungrouped,
)

# What may follow a part of a regex: a set of characters, or the end of the regex.
Follow = int | None

SUFFIXES = dict(zip(REPEATS, ("", "?", "+"), strict=True))
ESCAPES = {
    value[1][0] if value[0] is syntax.IN else value: escape
    for escape, value in reversed(syntax.CATEGORIES.items())
} | {(syntax.AT, syntax.AT_BEGINNING): "^", (syntax.AT, syntax.AT_END): "$"}
LETTERS = {re.ASCII: "a", re.IGNORECASE: "i", re.MULTILINE: "m", re.DOTALL: "s", re.UNICODE: "u"}


class Untunable(Exception):
    """The regex refers to its groups."""


def tuned(parsed: ParsedPattern) -> str | None:
    """An equal regex that has no groups and needs no flags, or None if there is none."""
    flags = parsed.tree.state.flags
    try:
        source = sequence(parsed.tree, flags, None)
    except (Untunable, RecursionError):
        return None
    added = letters(flags & ~re.UNICODE)
    return f"(?{added}:{source})" if added else source


def sequence(items: Any, flags: int, follow: Follow) -> str:
    items = ungrouped(items)
    return "".join(
        item_source(item, flags, preceded(items[place + 1 :], flags, follow))
        for place, item in enumerate(items)
    )


def preceded(items: list[Any], flags: int, follow: Follow) -> Follow:
    """What may come next where `items` stand before `follow`."""
    if not items:
        return follow
    found = openings(items, flags)
    if () not in found:
        return first_of(found)
    return ANYTHING if follow is None else first_of(found - EMPTY) | follow


def item_source(item: tuple[Any, Any], flags: int, follow: Follow) -> str:
    operator, argument = item
    if operator in CHARACTERS or operator is syntax.AT:
        return atom(operator, argument)
    if operator in REPEATS:
        return repetition(operator, argument, flags, follow)
    if operator is syntax.BRANCH:
        return f"(?:{'|'.join(sequence(branch, flags, follow) for branch in argument[1])})"
    if operator is syntax.SUBPATTERN:
        _, added, removed, body = argument
        changes = f"{letters(added)}-{letters(removed)}".rstrip("-")
        return f"(?{changes}:{sequence(body, group_flags(argument, flags), follow)})"
    if operator is syntax.ATOMIC_GROUP:
        return f"(?>{sequence(argument, flags, ANYTHING)})"
    if operator in (syntax.ASSERT, syntax.ASSERT_NOT):
        direction, body = argument
        kind = "<" * (direction < 0) + ("=" if operator is syntax.ASSERT else "!")
        return f"(?{kind}{sequence(body, flags, ANYTHING)})"
    raise Untunable


def repetition(operator: Any, argument: Any, flags: int, follow: Follow) -> str:
    low, high, body = argument
    items, endless = ungrouped(body), high == syntax.MAXREPEAT
    count = f"{{{low},{'' if endless else high}}}"
    count = {"{0,}": "*", "{1,}": "+", "{0,1}": "?"}.get(count, count)
    suffix = SUFFIXES[operator]
    first = first_of(openings(items, flags))
    if follow is None and operator is syntax.MIN_REPEAT:
        follow = ANYTHING
    if len(items) == 1 and items[0][0] in CHARACTERS:
        inner = atom(*items[0])
        if endless and follow is not None and not first & follow:
            return f"{inner}{count}+"
        if operator is not syntax.MIN_REPEAT:
            return inner + count + suffix
    else:
        again = ANYTHING if follow is None or suffix == "+" else first | follow
        inner = sequence(items, flags, again)
        if (low, high) == (0, 1) and suffix != "+":  # a branch needs no record of the repetition
            return f"(?:|{inner})" if suffix else f"(?:{inner}|)"
    free = 0
    if endless and low <= 1 and suffix != "+":
        free = uncontested(items, flags) & ~(follow or 0)
    if not free:
        grouped = len(items) == 1 and items[0][0] in (*CHARACTERS, syntax.BRANCH)
        return (inner if grouped else f"(?:{inner})") + count + suffix
    run = f"{ascii_set(free)}*+"
    if flags & re.IGNORECASE:
        run = f"(?-i:{run})"
    return f"{'' if low else run}(?:{inner}{run}){count}{suffix}"


def uncontested(items: list[Any], flags: int) -> int:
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
    return taken & ~contested & (ANYTHING >> 1)


def atom(operator: Any, argument: Any) -> str:
    if operator is syntax.LITERAL:
        return escaped(argument)
    if operator is syntax.NOT_LITERAL:
        return f"[^{escaped(argument)}]"
    if operator is syntax.RANGE:
        return "-".join(map(escaped, argument))
    if operator is syntax.IN:
        members = "".join(atom(*member) for member in argument)
        return members if [kind for kind, _ in argument] == [syntax.CATEGORY] else f"[{members}]"
    return {syntax.ANY: ".", syntax.NEGATE: "^"}.get(operator) or str(ESCAPES[operator, argument])


def ascii_set(members: int) -> str:
    ranges = []
    for present, run in groupby(range(128), key=lambda code: members >> code & 1):
        if present:
            codes = [escaped(code) for code in run]
            ranges.append("".join(codes) if len(codes) < 3 else f"{codes[0]}-{codes[-1]}")
    return f"[{''.join(ranges)}]"


def escaped(code: int) -> str:
    character = chr(code)
    if not character.isprintable():
        return repr(character)[1:-1]
    return character if character in " #" else re.escape(character)


def letters(flags: int) -> str:
    return "".join(letter for flag, letter in LETTERS.items() if flags & flag)
