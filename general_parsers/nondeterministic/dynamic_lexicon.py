"""The dynamic lexer's static input: which patterns can start where, and where only one can."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import or_
from typing import Any

from general_parsers.lexing.choices import code_characters, codes_of
from general_parsers.lexing.regex_analysis import ParsedPattern, parse_pattern
from general_parsers.lexing.regex_syntax import syntax
from general_parsers.lexing.regex_tuning import tuned
from general_parsers.runtime.input.scanning import END_CODE, WIDE_CODE, Regex
from general_parsers.theory.automaton import State
from general_parsers.theory.grammar import END, INVALID, Grammar
from general_parsers.theory.notation import identifier

OVERLAP = 255  # in a row: there is not just one pattern to try

Candidates = tuple[tuple[int, int, int], ...]  # each one's number, its kind, and the bit of that


@dataclass(frozen=True, eq=False)
class DynamicLexicon:
    """The static input of the dynamic lexer.

    Ignored text has the kind INVALID. A pattern that is also in a rule is there twice.
    """

    regexes: tuple[Regex, ...]
    names: tuple[str, ...]
    # The kind and, for a regex like `[head][tail]*`, the codes that make a match longer than one.
    patterns: tuple[tuple[int, bytes | None], ...]
    rows: tuple[bytes, ...]  # by state and code, the only pattern that can match there
    # By the first code: the candidates for some second codes, and those for all others.
    candidates: tuple[tuple[dict[int, Candidates], Candidates], ...]
    followers: tuple[bytes, ...]  # by terminal, the codes that can come right after it
    complete: bool  # each beginning of a match is tried too
    looking_ahead: frozenset[int]  # then, the patterns whose match may depend on what follows it


def attempts(grammar: Grammar) -> list[tuple[int, ParsedPattern]]:
    """Return each pattern with its kind, in the order of their numbers."""
    parsed = [parse_pattern(pattern, grammar.lexing.regex_flags) for pattern in grammar.patterns]
    tokens = [(each.pattern.terminal, each) for each in parsed if each.pattern.terminal is not None]
    return [*((INVALID, each) for each in parsed if each.pattern.ignored), *tokens]


def build_dynamic_lexicon(
    grammar: Grammar, states: Sequence[State], wanted: Sequence[int], following: Sequence[int]
) -> DynamicLexicon:
    """Return the dynamic lexer's tables.

    `wanted` has the bits of the terminals that each state can take, and `following` of those that
    can follow each terminal.
    """
    patterns = attempts(grammar)
    complete = grammar.earley is not None and grammar.earley.lexer == "dynamic_complete"
    starting: list[list[int]] = [[] for _ in range(END_CODE + 1)]
    for number, (_, parsed) in enumerate(patterns):
        for code in codes_of(parsed.first):
            starting[code].append(number)

    def only(code: int, bits: int) -> int:
        fitting = [number for number in starting[code] if bits >> patterns[number][0] & 1]
        if len(fitting) != 1 or code == WIDE_CODE:
            return OVERLAP
        kind, parsed = patterns[fitting[0]]
        has_shorter = complete and kind != INVALID and len(set(parsed.widths)) > 1
        return OVERLAP if has_shorter else min(fitting[0], OVERLAP)

    reading = [s.symbol is None or grammar.is_terminal(s.symbol) for s in states]
    asked = dict.fromkeys(bits for bits, reads in zip(wanted, reading, strict=True) if reads)
    rows = {
        bits: bytes(only(c, bits | 1 << INVALID) for c in range(END_CODE + 1)) for bits in asked
    }
    return DynamicLexicon(
        regexes=tuple(_regex(parsed) for _, parsed in patterns),
        names=tuple(parsed.pattern.name for _, parsed in patterns),
        patterns=tuple((kind, _tail(parsed)) for kind, parsed in patterns),
        rows=tuple(rows[b] if reads else b"" for b, reads in zip(wanted, reading, strict=True)),
        candidates=tuple(_candidates(patterns, code, some) for code, some in enumerate(starting)),
        followers=tuple(_first_codes(patterns, bits | 1 << INVALID) for bits in following),
        complete=complete,
        looking_ahead=frozenset(
            n for n, (_, parsed) in enumerate(patterns) if complete and _looks_ahead(parsed.tree)
        ),
    )


def may_overlap(grammar: Grammar, wanted: Iterable[int]) -> bool:
    """Whether the lexer might find two matches among the terminals of one of the `wanted` bits."""
    patterns = attempts(grammar)
    complete = grammar.earley is not None and grammar.earley.lexer == "dynamic_complete"
    if complete and any(kind != INVALID and len(set(p.widths)) > 1 for kind, p in patterns):
        return True
    pairs = {
        (1 << kind | 1 << other_kind) & ~(1 << INVALID)
        for (kind, one), (other_kind, other) in combinations(patterns, 2)
        if one.first & other.first and _may_both_match(one, other)
    }
    return any(bits & pair == pair for bits in wanted for pair in pairs)


def _may_both_match(one: ParsedPattern, other: ParsedPattern) -> bool:
    if one.is_exact and other.is_exact:
        shorter, longer = sorted((one.pattern.text, other.pattern.text))
        return longer.startswith(shorter)
    return one.may_overlap(other)


def _looks_ahead(tree: Any) -> bool:
    """Whether a regex looks past its match. Anchors and what never backtracks count too."""
    if isinstance(tree, tuple) and tree and any(tree[0] is each for each in syntax.OPCODES):
        if tree[0] in (syntax.AT, syntax.ATOMIC_GROUP, syntax.POSSESSIVE_REPEAT):
            return True
        if tree[0] in (syntax.ASSERT, syntax.ASSERT_NOT) and tree[1][0] > 0:
            return True
    return isinstance(tree, tuple | list | syntax.SubPattern) and any(map(_looks_ahead, tree))


def _first_codes(patterns: list[tuple[int, ParsedPattern]], bits: int) -> bytes:
    characters = reduce(or_, (parsed.first for kind, parsed in patterns if bits >> kind & 1), 0)
    return codes_of(characters) + bytes([END_CODE] * (bits >> END & 1))


def _regex(parsed: ParsedPattern) -> Regex:
    source, name = tuned(parsed), identifier(parsed.pattern.name).strip("_").upper()
    return Regex(source or parsed.source, 0 if source else parsed.flags, f"{name}_REGEX")


def _tail(parsed: ParsedPattern) -> bytes | None:
    return codes_of(parsed.word[1]) if parsed.word else None


def _candidates(
    patterns: list[tuple[int, ParsedPattern]], code: int, numbers: list[int]
) -> tuple[dict[int, Candidates], Candidates]:
    def listed(some: Sequence[int]) -> Candidates:
        return tuple((number, patterns[number][0], 1 << patterns[number][0]) for number in some)

    if len(numbers) < 3:
        return {}, listed(numbers)
    fitting: list[list[int]] = [[] for _ in range(END_CODE + 1)]
    for number in numbers:
        second = patterns[number][1].second(code_characters(code))
        for follower in range(END_CODE + 1) if second is None else codes_of(second):
            fitting[follower].append(number)
    usual = Counter(map(tuple, fitting)).most_common(1)[0][0]
    cases = {second: listed(some) for second, some in enumerate(fitting) if tuple(some) != usual}
    return cases, listed(usual)
