"""The general lexer: The Trick on a token's first character, then the patterns that fit it.

With a static lexicon, `scan` leaves a short function for each choice, and `split` a pipeline that
runs no Python code for a token.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from general_parsers.lexing.actions import prepare
from general_parsers.lexing.choices import CASE_MATTERS, Candidate, CharacterRun, Choice, Keywords
from general_parsers.lexing.contexts import Row
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.runtime.input.pieces import Piece
from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.input.scanning import REACH, WIDE_CODE, Cursor, Scan
from general_parsers.runtime.parts.lossless_tree import LosslessToken
from general_parsers.runtime.tokens import Token
from general_parsers.theory.grammar import END
from general_parsers.trees import lark_token
from specializer.annotations import generalize, inline, lookup, memoize

__all__ = ["general_lexer", "scan", "split"]

# A token as (kind, value), or None for ignored text.
Lexeme = tuple[int, Any] | None
Match = tuple[bool, int, Any]  # whether there is one, its end, and its text if that is wanted
Choose = Callable[[int, Cursor, int], Lexeme]
FIRST_CHARACTER = itemgetter(0)


def scan(lexicon: Lexicon, cursor: Cursor, context: int) -> tuple[int, Any]:
    """The next token, among the terminals of `context`."""

    def choose(number: int, cursor: Cursor, start: int) -> Lexeme:
        return lex(lookup(number, lexicon.choices), lexicon, cursor, start)

    return scan_from(lexicon, choose, lexicon.rows[context], cursor, cursor.end)


@inline
def scan_from(
    lexicon: Lexicon, choose: Choose, row: Row, cursor: Cursor, start: int
) -> tuple[int, Any]:
    """The first token from `start` on. `choose` runs a choice, of which `row` has the numbers."""
    while True:
        if start >= cursor.horizon:
            cursor.widen(start, lexicon.stop_tables)
        codes = cursor.codes
        lexeme = past_blanks(lexicon, choose, row, row[codes[start]], cursor, codes, start)
        if lexeme is not None:
            return lexeme
        start = cursor.skipped


@inline
def past_blanks(
    lexicon: Lexicon,
    choose: Choose,
    row: Row,
    number: int,
    cursor: Cursor,
    codes: bytes,
    start: int,
) -> Lexeme:
    """The lexeme after any white space at `start`, where the choice is that of this `number`."""
    blank = lexicon.blank
    if blank is not None and number == blank.choice:
        start += 1
        number = row[codes[start]]
        if number == blank.choice:
            start = cursor.stops[blank.run.number].find(0, start)
            number = row[codes[start]]
        if blank.run.wide and cursor.has_wide and is_wide(cursor, start):
            start, number = start - 1, blank.choice  # Only a regex knows if it is a space.
    return choose(number, cursor, start)


@memoize
def lex(choice: Choice, lexicon: Lexicon, cursor: Cursor, start: int) -> Lexeme:
    if choice.at_end:
        return cursor.finish()
    if lexicon.longest and len(choice.candidates) > 1:
        return longest_match(lexicon, choice.candidates, cursor, start)
    return first_match(lexicon, choice.candidates, cursor, start)


@inline
def first_match(
    lexicon: Lexicon, candidates: tuple[Candidate, ...], cursor: Cursor, start: int
) -> Lexeme:
    for candidate in candidates:
        is_found, end, text = attempt(candidate, cursor, start, lexicon.needs_text(candidate))
        if is_found:
            return accept(lexicon, candidate, cursor, start, end, text)
    return cursor.reject(start)


def longest_match(
    lexicon: Lexicon, candidates: tuple[Candidate, ...], cursor: Cursor, start: int
) -> Lexeme:
    reaches = tuple(reach(candidate, cursor, start) for candidate in candidates)
    farthest = start + 1
    for end in reaches:
        if end > farthest:
            farthest = end
    for candidate, end in zip(candidates, reaches):  # noqa: B905
        if end == farthest:
            if candidate.marked is not None:
                end = candidate.marked.match(cursor.text, start).end()
            text = cursor.text[start:end] if lexicon.needs_text(candidate) else None
            return accept(lexicon, candidate, cursor, start, end, text)
    return cursor.reject(start)


def reach(candidate: Candidate, cursor: Cursor, start: int) -> int:
    """Where the candidate's match ends, with its trailing context as in flex; 0 without a match."""
    if candidate.marked is None:
        return attempt(candidate, cursor, start, False)[1]
    found = candidate.marked.match(cursor.text, start)
    return 0 if found is None else found.end(REACH)


@inline
def attempt(candidate: Any, cursor: Cursor, start: int, with_text: bool) -> Match:
    """Return the candidate's match at `start`.

    The regex is the last resort: it costs as much as all else that a token takes.
    """
    if candidate.only_wide and cursor.text[start] == "?":
        return False, 0, None
    if candidate.seconds is not None and not is_second(candidate.seconds, cursor, start):
        return False, 0, None
    if candidate.regex is None:
        if candidate.certain or is_at(candidate.literal, cursor, start):
            return True, start + len(candidate.literal), generalize(candidate.literal)
        return False, 0, None
    if candidate.run is not None:
        end = cursor.stops[candidate.run.number].find(0, start + 1 if candidate.run.head else start)
        if may_go_on(candidate.run, cursor) and cursor.codes[end] == WIDE_CODE:
            end = candidate.regex.match(cursor.text, start).end()
        return True, end, cursor.text[start:end] if with_text else None
    match = generalize(candidate.regex).match
    found = match(cursor.text, start)
    if found is None:
        return False, 0, None
    if not with_text:
        return True, found.end(), None
    text = found[0]
    return True, start + len(text), text


def may_go_on(run: CharacterRun, cursor: Cursor) -> bool:
    """Whether the text can have a character of `run` that `Cursor.stops` does not show."""
    return run.question_mark or (run.wide and cursor.has_wide)


def is_second(codes: bytes, cursor: Cursor, start: int) -> bool:
    if len(codes) == 1:
        return cursor.codes[start + 1] == codes[0]
    return cursor.codes[start + 1] in codes


def is_at(literal: str, cursor: Cursor, start: int) -> bool:
    if len(literal) == 1:
        return cursor.text[start] == literal
    return cursor.text.startswith(literal, start)


def is_wide(cursor: Cursor, start: int) -> bool:
    return cursor.text[start : start + 1] > "\x7f"


@inline
def accept(
    lexicon: Lexicon, candidate: Candidate, cursor: Cursor, start: int, end: int, text: Any
) -> Lexeme:
    """Move the cursor past a match, and return its kind with the value that the parser needs."""
    if candidate.ignored:
        cursor.skipped = end
        return None
    gap = start - cursor.end if lexicon.lossless else 0
    cursor.start = start
    cursor.end = end
    kind = generalize(candidate.kind)
    if candidate.keywords is not None:
        kind = keyword_kind(candidate.keywords, cursor, text, candidate.kind)
    if lexicon.plain and lexicon.needs_text(candidate):
        return kind, text
    if not is_among(lexicon.kept, candidate.kinds, kind):
        return kind, None
    if is_among(lexicon.spanned, candidate.kinds, kind):
        return kind, (start, end, cursor.lines)
    made = token(lexicon, kind, text, cursor, start, end)
    if lexicon.lossless:
        made._gap = gap
    return (candidate.kind, made) if candidate.keywords is None else (kind, made)


def is_among(some: frozenset[int], possible: tuple[int, ...], kind: int) -> bool:
    return not some.isdisjoint(possible) and (some.issuperset(possible) or kind in some)


@inline
def keyword_kind(keywords: Keywords, cursor: Cursor, text: str, default: int) -> int:
    if keywords.regex is None:
        return keywords.table.get(text, default)
    if keywords.folded and (not cursor.has_wide or text.isascii()):
        kind = keywords.folded.get(text.lower(), default)
        if CASE_MATTERS not in keywords.folded.values() or kind != CASE_MATTERS:
            return kind
    found = keywords.regex.match(text, 0)
    return default if found is None else keywords.kinds[found.lastindex - 1]


@inline
def token(lexicon: Lexicon, kind: int, text: str, cursor: Cursor, start: int, end: int) -> Any:
    if lexicon.lark_tokens:
        name, lines = lexicon.names[kind], cursor.lines
        return lark_token(name, text, lines, start, end)
    made = LosslessToken(text) if lexicon.lossless else Token(text)
    made.type = lexicon.names[kind]
    made.start_pos = start
    made.end_pos = end
    made._lines = cursor.lines
    return made


def split(
    lexicon: Lexicon, text: str, piece: Piece | None = None
) -> Iterator[tuple[int, str]] | None:
    """The tokens of the next `piece` at once, or None if that needs `scan`.

    Without a piece: all tokens, and then the end of the input for ever.
    """
    bulk = lexicon.bulk
    if bulk is None:
        return None
    part = piece or Piece(in_one=True)
    words = part.advance(text, bulk.leading, bulk.token, bulk.tokens, bulk.many, bulk.is_local)
    firsts = "".join(map(FIRST_CHARACTER, words))
    if not firsts.isascii():
        return None
    kinds = firsts.encode().translate(bulk.by_first)
    if bulk.literals:
        kinds = map(generalize(bulk.literals).get, words, kinds)  # type: ignore[assignment]
    tokens = zip(kinds, part.unread)  # noqa: B905
    if piece is not None:
        return tokens
    return chain(tokens, repeat(generalize((END, "")))) if part.end == len(text) else None


def general_lexer(lexicon: Lexicon, own_scan: Scan | None = None) -> Lexer:
    """The lexer as it runs without being specialized."""
    bulk = partial(split, lexicon) if lexicon.bulk else None
    preparing = partial(prepare, lexicon) if lexicon.environment else None
    names, accepted = lexicon.names, lexicon.always_accept
    scanning = own_scan or partial(scan, lexicon)
    return Lexer(scanning, bulk, names, accepted, preparing, lexicon.synonyms)
