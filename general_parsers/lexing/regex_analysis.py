"""What can be said of a terminal's regex without a text: its widths and its first two characters.

Sets of characters are bit masks, with a bit for each ASCII character and one, `WIDE`, for all
others. They may say too much, never too little: lookaround counts as always true.
"""

import re
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from operator import or_
from typing import Any

from general_parsers.theory.grammar import GrammarError, Pattern
from specializer.lazy import cached_property

# `re` has no public syntax tree. Lark relies on these modules too.
syntax: Any = import_module("re._parser")
compiler: Any = import_module("re._compiler")

ASCII = "".join(map(chr, range(128)))
WIDE = 1 << 128
ANYTHING = 2 * WIDE - 1
# Ignoring case, these letters also match characters outside ASCII, such as the Kelvin sign.
WIDE_CASED = sum(1 << ord(letter) for letter in "iksIKS")
FLAGS = {"a": re.A, "i": re.I, "l": re.L, "m": re.M, "s": re.S, "u": re.U, "x": re.X}
CHARACTERS = (syntax.LITERAL, syntax.NOT_LITERAL, syntax.ANY, syntax.IN)
REPEATS = (syntax.MAX_REPEAT, syntax.MIN_REPEAT, syntax.POSSESSIVE_REPEAT)
MOST_TEXTS = 64

ESCAPE_OR_SET = re.compile(r"\\.|(?P<opening>\[\^?+)(?P<members>\]?+(?:\\.|[^\]\\])*+)\]", re.S)
SET_OPERATOR = re.compile(r"^\[|--|&&|~~|\|\|")
SET_CHARACTER = r"\\(?:x\w{2}|u\w{4}|U\w{8}|N\{[^}]*\}|[0-7]{1,3}|.)|."
SET_MEMBER = re.compile(f"({SET_CHARACTER})(?:-({SET_CHARACTER}))?", re.S)

# The first two characters of each possible match. Fewer than two are a whole match.
Openings = frozenset[tuple[int, ...]]
EMPTY: Openings = frozenset({()})


@dataclass(frozen=True, eq=False)
class ParsedPattern:
    """A pattern as a regular expression, checked and parsed."""

    pattern: Pattern
    source: str
    flags: int
    tree: Any

    @cached_property
    def compiled(self) -> re.Pattern[str]:
        return compiler.compile(self.tree, self.flags)  # type: ignore[no-any-return]

    @cached_property
    def widths(self) -> tuple[int, int]:
        low, high = self.tree.getwidth()
        return int(low), int(high)

    @property
    def is_exact(self) -> bool:
        """Whether the pattern matches one text only."""
        text = self.pattern.text
        cased = self.flags & re.IGNORECASE and not text.lower() == text == text.upper()
        return self.pattern.is_literal and not cased

    @cached_property
    def openings(self) -> Openings:
        return openings(self.tree, self.tree.state.flags)

    @cached_property
    def first(self) -> int:
        return first_of(self.openings)

    def second(self, first: int) -> int | None:
        """What must follow a character of `first`, or None if nothing need follow."""
        found = [opening for opening in self.openings if not opening or opening[0] & first]
        if any(len(opening) < 2 for opening in found):
            return None
        return reduce(or_, (opening[1] for opening in found), 0)

    def may_overlap(self, other: "ParsedPattern") -> bool:
        """Whether both might match at one place."""
        return any(
            all(ours & theirs for ours, theirs in zip(one, another, strict=False))
            for one in self.openings
            for another in other.openings
        )

    @cached_property
    def word(self) -> tuple[int, int] | None:
        """The head and tail characters, if the regex is just `[head][tail]*`, `[x]+` or `[x]`."""
        flags = self.tree.state.flags
        items = ungrouped(self.tree)
        if len(items) == 1 and items[0][0] in CHARACTERS:
            return characters(items[0], flags), 0
        *heads, (operator, argument) = items
        if operator is not syntax.MAX_REPEAT or argument[:2] != (1 - len(heads), syntax.MAXREPEAT):
            return None
        tails = ungrouped(argument[2])
        if len(tails) != 1 or any(item[0] not in CHARACTERS for item in heads + tails):
            return None
        return characters((heads + tails)[0], flags), characters(tails[0], flags)

    @cached_property
    def texts(self) -> list[str] | None:
        """All that it can match, in the order in which `re` tries them, if those are few."""
        if self.is_exact:
            return [self.pattern.text]
        return None if self.tree.state.flags & re.IGNORECASE else finite_texts(self.tree)

    @property
    def run(self) -> int:
        """The characters of a regex that is just `[x]+` or `[x]`; none for any other."""
        head, tail = self.word or (0, 0)
        return head if tail in (0, head) else 0


def parse_pattern(pattern: Pattern, common_flags: int = 0) -> ParsedPattern:
    """Raises `GrammarError` for a bad regex and for a pattern that matches the empty string."""
    source = re.escape(pattern.text) if pattern.is_literal else with_plain_sets(pattern.text)
    flags = int(reduce(or_, (FLAGS[letter] for letter in pattern.flags), common_flags))
    try:
        parsed = ParsedPattern(pattern, source, flags, syntax.parse(source, flags))
        if not pattern.is_literal:
            _ = parsed.compiled, parsed.openings
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        message = f"bad regular expression for {pattern.name}: {reason}"
        raise GrammarError(pattern.position, message) from None
    if parsed.widths[0] == 0:
        message = f"{pattern.name} can match the empty string; a terminal needs a character or more"
        raise GrammarError(pattern.position, message)
    return parsed


def with_plain_sets(source: str) -> str:
    """The same regex, without the `[[` or `--` in a set of which `re` warns the whole program."""

    def escaped(member: re.Match[str]) -> str:
        ends = filter(None, member.groups())
        return "-".join("\\" * (end in "[-&~|") + end for end in ends)

    def plain(found: re.Match[str]) -> str:
        if not found["members"] or not SET_OPERATOR.search(found["members"]):
            return found[0]
        return f"{found['opening']}{SET_MEMBER.sub(escaped, found['members'])}]"

    return ESCAPE_OR_SET.sub(plain, source)


def ungrouped(items: Any) -> list[Any]:
    """A sequence without the groups that set no flags."""
    flat = []
    for operator, argument in items:
        if operator is syntax.SUBPATTERN and not any(argument[1:3]):
            flat += ungrouped(argument[3])
        else:
            flat.append((operator, argument))
    return flat


def finite_texts(items: Any) -> list[str] | None:
    texts = [""]
    for operator, argument in ungrouped(items):
        options: list[list[str] | None] = [None]
        if operator is syntax.LITERAL:
            options = [[chr(argument)]]
        elif operator is syntax.IN:
            options = [finite_texts([member]) for member in argument]
        elif operator is syntax.BRANCH:
            options = [*map(finite_texts, argument[1])]
        elif operator is syntax.MAX_REPEAT and argument[:2] == (0, 1):
            options = [finite_texts(argument[2]), [""]]
        if None in options or len(texts) > MOST_TEXTS:
            return None
        texts = [text + end for text in texts for ends in options for end in ends or ()]
    return texts


def is_local(items: Any) -> bool:
    """Whether a match stays the same if the text is cut off somewhere after it."""

    def holds(operator: Any, argument: Any) -> bool:
        if operator is syntax.BRANCH:
            return all(map(is_local, argument[1]))
        if operator in (syntax.SUBPATTERN, syntax.MAX_REPEAT, syntax.MIN_REPEAT):
            return is_local(argument[-1])
        return operator in CHARACTERS

    return all(holds(*item) for item in items)


def group_flags(group: Any, flags: int) -> int:
    """The flags inside a group."""
    _, added, removed, _ = group
    kept = flags & ~syntax.TYPE_FLAGS if added & syntax.TYPE_FLAGS else flags
    return int((kept | added) & ~removed)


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
    if operator in (syntax.AT, syntax.ASSERT, syntax.ASSERT_NOT):
        return EMPTY
    return EMPTY | {(ANYTHING,), (ANYTHING, ANYTHING)}


def characters(item: tuple[Any, Any], flags: int) -> int:
    """The characters that one item matches. Within ASCII the answer is exact."""
    operator, argument = item
    if operator is syntax.LITERAL and not flags & re.IGNORECASE:
        return 1 << min(int(argument), 128)
    alone = compiler.compile(syntax.SubPattern(syntax.State(), [item]), flags)
    mask = sum(1 << ord(character) for character in alone.findall(ASCII))
    members = argument if operator is syntax.IN else [item]
    narrow = all(
        (kind is syntax.LITERAL and value < 128) or (kind is syntax.RANGE and value[1] < 128)
        for kind, value in members
    )
    return mask if narrow and not (flags & re.IGNORECASE and mask & WIDE_CASED) else mask | WIDE
