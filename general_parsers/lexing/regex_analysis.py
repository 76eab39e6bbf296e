"""What can be said of a terminal's regex without a text: its widths, and how a match begins."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any

from general_parsers.lexing.regex_openings import (
    Openings,
    characters,
    first_of,
    openings,
)
from general_parsers.lexing.regex_syntax import (
    CHARACTERS,
    compiler,
    group_flags,
    parse,
    ungrouped,
    written,
)
from general_parsers.lexing.regex_syntax import syntax as syntax
from general_parsers.runtime.input.scanning import REACH
from general_parsers.theory.basics import GrammarError
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Pattern
FLAGS = {"a": re.A, "i": re.I, "l": re.L, "m": re.M, "s": re.S, "u": re.U, "x": re.X}


@dataclass(frozen=True, eq=False)
class ParsedPattern:
    """A pattern as a regular expression, checked and parsed."""

    pattern: Pattern
    tree: Any
    flags: int  # for `source`; the two that change nothing there, x and u, are left out

    @cached_property
    def source(self) -> str:
        return written(self.tree)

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
    def trailing_context(self) -> Any:
        """The items of a lookahead that ends the regex, if flex could write them; or None."""
        operator, argument = self.tree[-1]
        is_context = operator is syntax.ASSERT and argument[0] > 0 and is_local(argument[1])
        return argument[1] if is_context else None

    @property
    def marked_source(self) -> str:
        """`source`, with the group `REACH` at the end of the trailing context."""
        if self.trailing_context is None:
            return self.source
        return f"{written(self.tree[:-1])}(?={written(self.trailing_context)}(?P<{REACH}>))"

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

    def may_overlap(self, other: ParsedPattern) -> bool:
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

    @property
    def run(self) -> int:
        """The characters of a regex that is just `[x]+` or `[x]`; none for any other."""
        head, tail = self.word or (0, 0)
        return head if tail in (0, head) else 0


def parse_pattern(pattern: Pattern, common_flags: int = 0) -> ParsedPattern:
    """Return the pattern, parsed. A bad regex, or one that may match nothing, is an error."""
    source = re.escape(pattern.text) if pattern.is_literal else pattern.text
    try:
        tree = parse(source, own_flags(pattern, common_flags))
        parsed = ParsedPattern(pattern, tree, int(tree.state.flags & ~(re.VERBOSE | re.UNICODE)))
        if not pattern.is_literal:
            _ = parsed.compiled, parsed.openings, parsed.source
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        message = f"bad regular expression for {pattern.name}: {reason}"
        raise GrammarError(pattern.position, message) from None
    if parsed.widths[0] == 0:
        message = f"{pattern.name} can match the empty string; a terminal needs a character or more"
        raise GrammarError(pattern.position, message)
    return parsed


def own_flags(pattern: Pattern, common_flags: int = 0) -> int:
    """The flags of `pattern`, with the common ones that it does not overrule."""
    own = reduce(or_, (FLAGS[letter] for letter in pattern.flags), 0)
    return group_flags((None, own, 0, None), common_flags)


def is_local(items: Any) -> bool:
    """Whether a match stays the same if the text is cut off somewhere after it."""

    def holds(operator: Any, argument: Any) -> bool:
        if operator is syntax.BRANCH:
            return all(map(is_local, argument[1]))
        if operator in (syntax.SUBPATTERN, syntax.MAX_REPEAT, syntax.MIN_REPEAT):
            return is_local(argument[-1])
        return operator in CHARACTERS

    return all(holds(*item) for item in items)
