"""The general lexer: The Trick on a token's first character, then the patterns that fit it.

With a static lexicon, `scan` leaves a short function for each choice, and `split` a pipeline that
runs no Python code for a token.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from general_parsers.lexing.actions import prepare
from general_parsers.lexing.choices import Candidate, Choice, Keywords
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.runtime.input.pieces import Piece
from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.input.scanning import WIDE_CODE, Cursor
from general_parsers.runtime.tokens import Token
from general_parsers.theory.grammar import END
from general_parsers.trees import lark_token
from specializer.annotations import generalize, lookup, memoize

__all__ = ["general_lexer", "scan", "split"]

# A token as (kind, value), or None for ignored text.
Lexeme = tuple[int, Any] | None
FIRST_CHARACTER = itemgetter(0)


def scan(lexicon: Lexicon, cursor: Cursor, context: int) -> tuple[int, Any]:
    """The next token, among the terminals of `context`."""
    row = lexicon.rows[context]
    start = cursor.end
    blank = lexicon.blank
    while True:
        if start >= cursor.horizon:
            cursor.widen(start, lexicon.stop_tables)
        codes = cursor.codes
        number = row[codes[start]]
        if blank is not None and number == blank.choice:
            start += 1
            number = row[codes[start]]
            if number == blank.choice:
                start = cursor.stops[blank.run.number].find(0, start)
                number = row[codes[start]]
            if blank.run.wide and codes[start] == WIDE_CODE and cursor.text[start] != "?":
                start, number = start - 1, blank.choice  # Only a regex knows if it is a space.
        lexeme = choose(lexicon, number, cursor, start)
        if lexeme is not None:
            return lexeme
        start = cursor.skipped


def choose(lexicon: Lexicon, number: int, cursor: Cursor, start: int) -> Lexeme:
    return lex(lookup(number, lexicon.choices), lexicon, cursor, start)


@memoize
def lex(choice: Choice, lexicon: Lexicon, cursor: Cursor, start: int) -> Lexeme:
    if choice.at_end:
        return cursor.finish()
    if lexicon.longest and len(choice.candidates) > 1:
        return longest_match(lexicon, choice.candidates, cursor, start)
    return first_match(lexicon, choice.candidates, cursor, start)


def first_match(
    lexicon: Lexicon, candidates: tuple[Candidate, ...], cursor: Cursor, start: int
) -> Lexeme:
    for candidate in candidates:
        if may_continue(candidate, cursor, start):
            if candidate.run is not None:
                return accept(lexicon, candidate, cursor, start, run_end(candidate, cursor, start))
            if candidate.regex is not None:
                found = candidate.regex.match(cursor.text, start)
                if found is not None:
                    return accept(lexicon, candidate, cursor, start, found.end())
            elif candidate.certain or cursor.text.startswith(candidate.literal, start):
                return accept(lexicon, candidate, cursor, start, start + len(candidate.literal))
    return cursor.reject(start)


def longest_match(
    lexicon: Lexicon, candidates: tuple[Candidate, ...], cursor: Cursor, start: int
) -> Lexeme:
    ends = tuple(match_end(candidate, cursor, start) for candidate in candidates)
    farthest = start + 1
    for end in ends:
        if end > farthest:
            farthest = end
    for candidate, end in zip(candidates, ends):  # noqa: B905
        if end == farthest:
            return accept(lexicon, candidate, cursor, start, end)
    return cursor.reject(start)


def match_end(candidate: Candidate, cursor: Cursor, start: int) -> int:
    """Where the candidate's match ends, or 0 if there is none."""
    end = generalize(0)
    if may_continue(candidate, cursor, start):
        if candidate.run is not None:
            end = run_end(candidate, cursor, start)
        elif candidate.regex is not None:
            found = candidate.regex.match(cursor.text, start)
            if found is not None:
                end = found.end()
        elif candidate.certain or cursor.text.startswith(candidate.literal, start):
            end = start + len(candidate.literal)
    return end


def run_end(candidate: Any, cursor: Cursor, start: int) -> int:
    end: int = cursor.stops[candidate.run.number].find(0, start + 1)
    if candidate.run.wide and cursor.codes[end] == WIDE_CODE:
        end = candidate.regex.match(cursor.text, start).end()
    return end


def may_continue(candidate: Candidate, cursor: Cursor, start: int) -> bool:
    if candidate.seconds is None:
        return True
    if len(candidate.seconds) == 1:
        return cursor.codes[start + 1] == candidate.seconds[0]
    return cursor.codes[start + 1] in candidate.seconds


def accept(lexicon: Lexicon, candidate: Candidate, cursor: Cursor, start: int, end: int) -> Lexeme:
    if candidate.ignored:
        cursor.skipped = end
        return None
    cursor.start = start
    cursor.end = end
    if candidate.keywords is None and candidate.kind not in lexicon.kept:
        return candidate.kind, None
    if candidate.keywords is None and candidate.kind in lexicon.spanned:
        return candidate.kind, (start, end, cursor.lines)
    text = cursor.text[start:end] if candidate.regex is not None else generalize(candidate.literal)
    if candidate.keywords is None:
        if lexicon.plain:
            return candidate.kind, text
        return candidate.kind, token(lexicon, candidate.kind, text, cursor, start, end)
    kind = keyword_kind(candidate.keywords, text, candidate.kind)
    if lexicon.plain:
        return kind, text
    if lexicon.kept.isdisjoint(candidate.kinds):
        return kind, None
    if lexicon.kept.issuperset(candidate.kinds) and lexicon.spanned.isdisjoint(candidate.kinds):
        return kind, token(lexicon, kind, text, cursor, start, end)
    if lexicon.spanned.isdisjoint(candidate.kinds):
        if kind in lexicon.kept:
            return kind, token(lexicon, kind, text, cursor, start, end)
        return kind, None
    if kind not in lexicon.kept:
        return kind, None
    if kind in lexicon.spanned:
        return kind, (start, end, cursor.lines)
    return kind, token(lexicon, kind, text, cursor, start, end)


def keyword_kind(keywords: Keywords, text: str, default: int) -> int:
    if keywords.regex is None:
        return keywords.table.get(text, default)
    if keywords.table and text.isascii():
        return keywords.table.get(text.lower(), default)
    found = keywords.regex.match(text, 0)
    return default if found is None else keywords.kinds[found.lastindex - 1]


def token(lexicon: Lexicon, kind: int, text: str, cursor: Cursor, start: int, end: int) -> Any:
    if lexicon.lark_tokens:
        return lark_token(lexicon.names[kind], text, cursor.lines, start, end)
    made = Token(text)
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


def general_lexer(lexicon: Lexicon) -> Lexer:
    """The lexer as it runs without being specialized."""
    bulk = partial(split, lexicon) if lexicon.bulk else None
    preparing = partial(prepare, lexicon) if lexicon.environment else None
    names, accepted = lexicon.names, lexicon.always_accept
    return Lexer(partial(scan, lexicon), bulk, names, accepted, preparing, lexicon.synonyms)
