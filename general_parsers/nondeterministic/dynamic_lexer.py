"""Lexing by need: every terminal that the parser can take is tried, as by Lark's dynamic lexer.

A token is `(kind, start, end, offset)`, where ignored text may lie between `offset` and `start`.
Its value is only made once it is part of the parse.
"""

from typing import Any

from general_parsers.nondeterministic.dynamic_lexicon import OVERLAP, DynamicLexicon
from general_parsers.runtime.search.lattice import SEVERAL, Lattice
from general_parsers.theory.grammar import END, INVALID
from specializer.annotations import generalize, memoize

Span = tuple[int, int, int, int]


def scan(lexicon: DynamicLexicon, state: int, acceptable: tuple[int, ...], lattice: Lattice) -> Any:
    """Return the next token if there is just one, and else `(SEVERAL, *tokens_at(...))`."""
    row, codes = lexicon.rows[state], lattice.codes
    start = offset = lattice.offset
    while True:
        number = row[codes[start]]
        if number == OVERLAP:
            break
        kind, tail = lexicon.patterns[number]
        if tail is not None and codes[start + 1] not in tail:
            end = start + 1
        else:
            found = lattice.regexes[number].match(lattice.text, start)
            if found is None:
                break
            end = found.end()
        if kind != INVALID:
            lattice.offset = end
            return kind, start, end, offset
        start = end
    tokens, reach = tokens_at(lexicon, acceptable[state], offset, lattice)
    if len(tokens) != 1 or not lattice.prunes:
        return SEVERAL, tokens, reach
    if reach > lattice.pruned:
        lattice.pruned = reach
    lattice.offset = tokens[0][2]
    return tokens[0]


@memoize
def tokens_at(
    lexicon: DynamicLexicon, wanted: int, offset: int, lattice: Lattice
) -> tuple[list[Span], int]:
    """Return the tokens with one of the `wanted` bits, and how far ignored text reaches."""
    text, codes, regexes = lattice.text, lattice.codes, lattice.regexes
    wanted |= 1 << INVALID
    tokens: list[Span] = []
    starts, reach = generalize([offset]), offset
    for start in starts:  # grows
        by_second, candidates = lexicon.candidates[codes[start]]
        for number, kind, bit in by_second.get(codes[start + 1], candidates):
            if bit & wanted:
                found = regexes[number].match(text, start)
                if found is None:
                    continue
                end = found.end()
                if kind != INVALID:
                    offer(lexicon, tokens, (kind, start, end, offset), lattice)
                    if lexicon.complete:
                        for shorter in shorter_matches(
                            regexes[number], text[start:end], number in lexicon.looking_ahead
                        ):
                            offer(lexicon, tokens, (kind, start, start + shorter, offset), lattice)
                elif end > reach:
                    starts.append(end)
                    reach = end
                elif end not in starts:
                    starts.append(end)
    if reach == len(text) and wanted & 1 << END:
        tokens.append((END, reach, reach, offset))
    return tokens, reach


def offer(lexicon: DynamicLexicon, tokens: list[Span], token: Span, lattice: Lattice) -> None:
    """Add `token`, unless the next character cannot follow it. That saves many a split."""
    kind, _, end, _ = token
    if lattice.codes[end] in lexicon.followers[kind] or not lattice.prunes:
        tokens.append(token)
    elif end > lattice.pruned:
        lattice.pruned = end


def shorter_matches(regex: Any, text: str, looks_ahead: bool) -> dict[int, None]:
    """Return the lengths of what `regex` matches in each beginning of `text`.

    Unless it looks ahead, cutting off what comes after a match makes no difference to it.
    """
    lengths: dict[int, None] = {}
    cut = len(text) - 1
    while cut > 0:
        found = regex.match(text[:cut], 0)
        if found is not None:
            lengths[found.end()] = None
        if not looks_ahead:
            cut = 0 if found is None else found.end()
        cut -= 1
    return lengths
