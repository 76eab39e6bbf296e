"""The lexer for a parser that dispatches on the next character itself, which spares it a call.

A *reader* is what is left of `scan` once the context and the first character are known.
"""

from typing import Any

from general_parsers.lexing.choices import Choice
from general_parsers.lexing.contexts import Row
from general_parsers.lexing.lexer import lex, past_blanks, scan_from
from general_parsers.lexing.lexicon import Lexicon
from general_parsers.runtime.input.dispatch import UNPREPARED, Reader
from general_parsers.runtime.input.scanning import Cursor, Scan
from specializer.annotations import generalize


def dispatching_scan(lexicon: Lexicon) -> Scan:
    """Return `scan` for this lexicon, with the `readers` for each context and character code."""
    lexers = generalize(tuple(lexer(lexicon, choice) for choice in lexicon.choices.values()))

    def choose(number: int, cursor: Cursor, start: int) -> Any:
        return lexers[number](cursor, start)

    def scan(cursor: Cursor, context: int) -> tuple[int, Any]:
        return scan_from(lexicon, choose, lexicon.rows[context], cursor, cursor.end)

    def readers_for(row: Row) -> list[Reader]:
        read_any = generalize(lambda cursor, start: scan_from(lexicon, choose, row, cursor, start))
        by_choice = [*lexers]
        for number in generalize(ignoring(lexicon)):
            by_choice[number] = read_any
        if (blank := lexicon.blank) is not None:

            def read_past_blanks(cursor: Cursor, start: int) -> Any:
                found = past_blanks(lexicon, choose, row, blank.choice, cursor, cursor.codes, start)
                if found is not None:
                    return found
                return scan_from(lexicon, choose, row, cursor, cursor.skipped)

            by_choice[blank.choice] = read_past_blanks
        readers = [*map(by_choice.__getitem__, row)]
        readers[UNPREPARED] = read_any
        return readers

    offered: Any = generalize(scan)
    offered.readers = [*map(generalize(readers_for), lexicon.rows)]
    return offered  # type: ignore[no-any-return]


def lexer(lexicon: Lexicon, choice: Choice) -> Reader:
    return generalize(lambda cursor, start: lex(choice, lexicon, cursor, start))


def ignoring(lexicon: Lexicon) -> tuple[int, ...]:
    """The choices that may find text to ignore, and so need the loop of `scan`."""
    return tuple(n for n, c in lexicon.choices.items() if any(x.ignored for x in c.candidates))
