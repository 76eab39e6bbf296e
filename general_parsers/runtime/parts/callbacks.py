"""Lark's `lexer_callbacks`, for `lrmix.load` and `lrmix.lark`. No written module has them."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from general_parsers.runtime.input.reading import Lexer, Reading
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import Token

Callback = Callable[[Any], Any]
TokenMaker = Callable[[Any, str], Any]  # gives the token at a cursor, under a name
STOP = object()  # a callback's result that ends the input


def calling_back(
    scan: Scan,
    lexer: Lexer,
    callbacks: Mapping[int, Callback],
    ignored: Collection[str],
    token_at: TokenMaker,
) -> Scan:
    """Return `scan`, with each token replaced by what the callback for its kind returns.

    The lexer gives the tokens of `ignored` too, if they have a callback. They go no further.
    """
    names, kinds = lexer.names, lexer.kinds

    def read(cursor: Cursor, context: int) -> tuple[int, Any]:
        while (lexeme := scan(cursor, context))[0] in callbacks:
            kind, value = lexeme
            name = names[kind]
            token = callbacks[kind](value if isinstance(value, str) else token_at(cursor, name))
            if token is STOP:
                return END_KIND, None
            if name not in ignored:
                return kinds.get(token.type, INVALID_KIND), token
        return lexeme

    return read


def open_calling_back(
    lexer: Lexer, by_name: Mapping[str, Callback], ignored: Collection[str], *arguments: Any
) -> Reading:
    """Return what `lexer.open` does, with the callbacks right behind the lexer.

    A syntax error has the text read again. So each result is kept, and no callback runs twice.
    """
    results: dict[tuple[int, str], Any] = {}

    def once(callback: Callback, token: Token) -> Any:
        if (key := (token.start_pos, token.type)) not in results:
            result = callback(token)
            results[key] = None if key[1] in ignored else in_place_of(token, result)
        return results[key]

    callbacks = {lexer.kinds[n]: partial(once, f) for n, f in by_name.items() if n in lexer.kinds}
    scan = calling_back(lexer.scan, lexer, callbacks, ignored, lambda at, name: at.token(name))
    layered = Lexer(scan, None, lexer.names, lexer.always_accept, lexer.prepare, lexer.synonyms)
    layered.cursor_for = lexer.cursor_for
    return layered.open(*arguments)


def in_place_of(token: Token, result: Any) -> Token:
    """Return a callback's result as one of our tokens. It may be one of Lark's."""
    if isinstance(result, Token):
        return result
    if not (isinstance(result, str) and hasattr(result, "type")):
        raise TypeError(f"the callback for {token.type} must return a token, not {result!r}")
    made = token.update(result.type, str(result))
    made.value = getattr(result, "value", str(result))
    return made
