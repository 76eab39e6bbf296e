"""Which patterns a lexer tries, and in what order: lex's rules and Lark's."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from general_parsers.lexing.regex_analysis import ParsedPattern, own_flags
from general_parsers.lexing.regex_syntax import parse


class Entry(NamedTuple):
    """A pattern, and the literals whose type a match takes if it has the text of one of them."""

    regex: ParsedPattern
    keywords: tuple[ParsedPattern, ...] = ()


def lex_order(patterns: Sequence[ParsedPattern]) -> list[Entry]:
    """Return the patterns in the order that settles equally long matches: literals come first."""
    literals = [parsed for parsed in patterns if parsed.pattern.is_literal]
    literals.sort(key=lambda literal: -len(literal.pattern.text))
    regexes = [parsed for parsed in patterns if not parsed.pattern.is_literal]
    return [Entry(parsed) for parsed in literals + regexes]


def lark_order(patterns: Sequence[ParsedPattern]) -> list[Entry]:
    """Return the patterns in Lark's order, in which the first that matches wins.

    A literal that a regex of the same priority matches is that regex's keyword. It is not tried
    on its own, unless it has a flag that the regex lacks.
    """
    ordered = sorted(patterns, key=lark_rank)
    literals = [parsed for parsed in ordered if parsed.pattern.is_literal]
    keywords = {
        regex: tuple(literal for literal in literals if is_keyword(literal, regex))
        for regex in ordered
        if not regex.pattern.is_literal
    }
    embedded = {
        literal
        for regex, matched in keywords.items()
        for literal in matched
        if set(literal.pattern.flags) <= set(regex.pattern.flags)
    }
    return [Entry(each, keywords.get(each, ())) for each in ordered if each not in embedded]


def lark_rank(parsed: ParsedPattern) -> tuple[int, int, int, str]:
    pattern = parsed.pattern
    return -pattern.priority, -lark_width(parsed), -len(pattern.text), pattern.name


@lru_cache(maxsize=1 << 12)
def lark_width(parsed: ParsedPattern) -> int:
    """The longest match as Lark counts it: without the common flags, so with verbose spaces."""
    if parsed.tree.state.flags & re.VERBOSE and not parsed.pattern.is_literal:
        with suppress(re.error):  # Lark refuses such a regex
            return int(parse(parsed.pattern.text, own_flags(parsed.pattern)).getwidth()[1])
    return parsed.widths[1]


@lru_cache(maxsize=1 << 14)
def is_keyword(literal: ParsedPattern, regex: ParsedPattern) -> bool:
    if literal.pattern.priority != regex.pattern.priority:
        return False
    found = regex.compiled.match(literal.pattern.text)
    return found is not None and found[0] == literal.pattern.text
