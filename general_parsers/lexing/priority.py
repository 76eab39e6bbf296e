"""Which patterns a lexer tries, and in what order: lex's rules and Lark's."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from general_parsers.lexing.regex_analysis import Spelling


class Rival(NamedTuple):
    """A pattern, and the literals whose type a match takes if it is spelled like one of them."""

    spelling: Spelling
    keywords: tuple[Spelling, ...] = ()


def lex_rivals(spellings: Sequence[Spelling]) -> list[Rival]:
    """The longest match wins, and among equals the first of these: literals, then as declared."""
    literals = [spelling for spelling in spellings if spelling.pattern.is_literal]
    literals.sort(key=lambda literal: -len(literal.pattern.text))
    regexes = [spelling for spelling in spellings if not spelling.pattern.is_literal]
    return [Rival(spelling) for spelling in literals + regexes]


def lark_rivals(spellings: Sequence[Spelling]) -> list[Rival]:
    """The first of these that matches wins.

    A literal that a regex of the same priority matches is that regex's keyword. It is not tried
    on its own, unless it has a flag that the regex lacks.
    """
    ordered = sorted(spellings, key=lark_rank)
    literals = [spelling for spelling in ordered if spelling.pattern.is_literal]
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
    return [Rival(each, keywords.get(each, ())) for each in ordered if each not in embedded]


def lark_rank(spelling: Spelling) -> tuple[int, int, int, str]:
    pattern = spelling.pattern
    return -pattern.priority, -spelling.widths[1], -len(pattern.text), pattern.name


@lru_cache(maxsize=1 << 14)
def is_keyword(literal: Spelling, regex: Spelling) -> bool:
    if literal.pattern.priority != regex.pattern.priority:
        return False
    found = regex.compiled.match(literal.pattern.text)
    return found is not None and found[0] == literal.pattern.text
