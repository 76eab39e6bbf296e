"""`findall` in place of the lexer, where an ordered alternation provably gives the longest match.

The proof only covers tokens that start with an ASCII character. From any other token, or from
invalid text, `scan` takes over.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from general_parsers.lexing.choices import kind_of
from general_parsers.lexing.regex_analysis import ParsedPattern, is_local
from general_parsers.lexing.regex_openings import WIDE
from general_parsers.lexing.regex_syntax import written
from general_parsers.lexing.regex_tuning import ascii_run, tuned
from general_parsers.runtime.input.pieces import WORDS_PER_PIECE
from general_parsers.runtime.input.scanning import Regex
from general_parsers.theory.grammar import INVALID


@dataclass(frozen=True)
class Bulk:
    leading: Regex  # the ignored text before the first token
    token: Regex
    tokens: Regex  # in its only group a token, or else all the rest; then ignored text
    many: Regex  # the tokens of one piece of a long text
    is_local: bool  # no match depends on the text after it
    by_first: bytes  # the kind of a token by its first character, as a table for `translate`
    literals: dict[str, int]  # the kinds that the first character does not tell


def plan_bulk(patterns: Sequence[ParsedPattern]) -> Bulk | None:
    """Return the regexes and tables for `findall`, or None if it might give other tokens."""
    if any(s.flags or kind_of(s) > 255 or tuned(s) is None for s in patterns):
        return None
    literals = [s for s in patterns if s.pattern.is_literal and not s.pattern.ignored]
    literals.sort(key=lambda literal: -len(literal.pattern.text))
    others = [parsed for parsed in patterns if parsed not in literals]
    regexes = [parsed for parsed in others if not parsed.pattern.ignored]
    if any(one.first & another.first & ~WIDE for one, another in combinations(regexes, 2)):
        return None
    for one, another in combinations(others, 2):
        if one.first & another.first & ~WIDE and one.may_overlap(another):
            return None
    order = alternation_order(literals, regexes, others)
    if not order:
        return None
    skip = skipping([parsed for parsed in others if parsed.pattern.ignored])
    token = "|".join(str(tuned(parsed)) for parsed in order)
    by_first = bytearray([INVALID]) * 256
    for parsed in literals + regexes:
        for code in range(128):
            if parsed.first >> code & 1:
                by_first[code] = kind_of(parsed)
    exceptions = {
        literal.pattern.text: kind_of(literal)
        for literal in reversed(literals)
        if literal.pattern.text < "\x80"
        and by_first[ord(literal.pattern.text[0])] != kind_of(literal)
    }
    return Bulk(
        Regex(skip, 0, "IGNORED"),
        Regex(token, 0, "TOKEN"),
        Regex(f"({token}|(?s:.+)){skip}", 0, "TOKENS"),
        Regex(f"(?>(?:{token}){skip}){{0,{WORDS_PER_PIECE}}}", 0, "MANY_TOKENS"),
        all(is_local(parsed.tree) for parsed in patterns),
        bytes(by_first),
        exceptions,
    )


def alternation_order(
    literals: list[ParsedPattern], regexes: list[ParsedPattern], others: list[ParsedPattern]
) -> list[ParsedPattern] | None:
    """Return the patterns in an order in which the first match is the longest.

    First come the literals that beat the regexes, then those, then literals that a regex outlasts.
    """
    early, late = [], []
    for literal in literals:
        verdicts = {outlasts(other, literal) for other in others if other.may_overlap(literal)}
        if None in verdicts or len(verdicts) > 1:
            return None
        if True not in verdicts:
            early.append(literal)
        elif not any(r.word and r.compiled.fullmatch(literal.pattern.text) for r in regexes):
            late.append(literal)
    losers = [literal.pattern.text for literal in literals if literal not in early]
    if any(text.startswith(literal.pattern.text) for literal in early for text in losers):
        return None
    return early + regexes + late


def outlasts(regex: ParsedPattern, literal: ParsedPattern) -> bool | None:
    """Where both match, is the regex at least as long (True) or at most (False)? None: unknown."""
    text = literal.pattern.text
    shortest, longest = regex.widths
    if regex.trailing_context is not None:
        return None
    if regex.pattern.ignored:
        return True if shortest > len(text) else None
    if regex.word is not None:
        return regex.compiled.fullmatch(text) is not None
    if shortest >= len(text):
        return True
    return False if longest <= len(text) else None


def skipping(ignored: list[ParsedPattern]) -> str:
    """A regex for all ignored text, as far as each piece starts with an ASCII character."""
    runs, pieces = 0, []
    for parsed in ignored:
        runs |= parsed.run & ~WIDE
        if not parsed.run:
            guard = r"(?=[\x00-\x7f])" if parsed.first & WIDE else ""
            pieces.append(f"{guard}{tuned(parsed)}")
    run = written(ascii_run(runs)) if runs else ""
    return f"{run}(?:(?:{'|'.join(pieces)}){run})*" if pieces else run
