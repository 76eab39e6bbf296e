"""The layers between a text and a residual parser, each with the interface of the residual lexer.

Those that call the user's code note its results, for `replaying.py`.
"""

from collections.abc import Callable
from types import MethodType
from typing import Any

import lark

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Scan
from general_parsers.runtime.parts.callbacks import STOP
from general_parsers.runtime.tokens import Lines
from lrmix.lark.lexers import require_token
from lrmix.lark.replaying import Raised, Replay, StandIn

Hook = Callable[[Any], Any]
NEW_TOKEN: Any = MethodType(str.__new__, lark.Token)  # a `partial` takes a fifth longer to call


class LineCounter(Lines):
    """Follows the lexer through a text. `margin` and `line_end` are the line breaks around it."""

    __slots__ = ("line", "line_end", "margin", "new_token")
    token_class = lark.Token

    def __init__(self, text: str) -> None:
        self.text, self.starts, self.new_token = text, (), NEW_TOKEN
        self.line, self.margin = 1, -1
        self.line_end = text.find("\n") if "\n" in text else len(text)

    def advance(self, token: Any) -> None:
        """Put right the lines and columns of a token that ends beyond the current line."""
        start, end, ahead = token.start_pos, token.end_pos, self.line_end
        while ahead < end:
            self.line = token.end_line = self.line + 1
            self.margin = margin = ahead
            if margin < start:
                token.line, token.column = self.line, start - margin
            if (ahead := self.text.find("\n", margin + 1)) < 0:
                ahead = len(self.text)
        token.end_column, self.line_end = end - margin, ahead

    def token_at(self, name: str, text: str, start: int, end: int) -> Any:
        token = NEW_TOKEN(text)
        token.type, token.value, token.start_pos, token.end_pos = name, text, start, end
        token.line, token.column = self.locate(start)
        token.end_line, token.end_column = self.locate(end)
        return token


def last_token(cursor: Any, name: str) -> Any:
    """Return the token that the lexer has just read without making an object."""
    start, end = cursor.start, cursor.end
    return cursor.lines.token_at(name, cursor.text[start:end], start, end)


def noted(callback: Hook, is_ignored: bool, results: list[Any], token: Any) -> Any:
    """Return what a lexer callback makes of `token`, and add that to `results`."""
    try:
        results.append(token := callback(token))
    except EOFError as end:  # by which Lark's lexers end
        results.append(Raised(end))
        return STOP
    return token if is_ignored else require_token(token)


def calling_methods(scan: Scan, lexer: Any, methods: dict[int, Hook], results: list[Any]) -> Scan:
    """Return `scan` with the transformer's methods for terminals.

    Lark calls one when it shifts the token, which is when the parser asks for the next. By then the
    parser has taken the value; so that is a list, and the result is put into it.
    """
    box: list[Any] = []
    method = None

    def read(source: Any, context: int) -> tuple[int, Any]:
        nonlocal box, method
        if method is not None:
            box[0] = result = method(box[0])
            results.append(result)
        lexeme = scan(source, context)
        if (method := methods.get(lexeme[0])) is None:
            return lexeme
        kind, token = lexeme
        box = [last_token(source, lexer.names[kind]) if token is None else token]
        return kind, box

    return read


class Stream(StandIn):
    """The tokens of the first tier's lexer and postlexer, kept for the case of an error."""

    def __init__(self, thread: Any, kinds: dict[str, int], states: list[int]) -> None:
        """`states` has, for each context, a state of the first tier with its terminals."""
        super().__init__()
        self.thread, self.kinds, self.states = thread, kinds, states
        self.tokens: Any = None
        self.log: list[Any] = []
        self.error: Exception | None = None

    def read(self, context: int) -> tuple[int, Any]:
        self.state_stack[0] = self.states[context]
        try:
            if self.tokens is None:  # a postlexer may read at once
                self.tokens = iter(self.thread.lex(self))
            for token in self.tokens:
                self.log.append(token)
                return self.kinds.get(token.type, INVALID_KIND), token
        except lark.UnexpectedInput as error:
            self.error = error
            raise
        return END_KIND, None

    def replay(self) -> Replay:
        return Replay(self.thread, self.log, self.error)
