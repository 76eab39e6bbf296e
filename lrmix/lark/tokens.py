"""Lark's tokens for a residual parser: from our lexer where that can be, else from Lark's."""

import re
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any

import lark
from lark import lexer as lexing

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Scan
from general_parsers.runtime.tokens import Lines
from general_parsers.trees import lark_token
from lrmix.lark.hooks import callbacks_go_by_type, checked

# What may match a line break unbeknown to Lark, which then does not count that line.
HIDDEN_NEWLINE = re.compile(r"\\[WD0-7xuUN]|(?:[\0-\t]|\\[abt])-|\(\?[a-z]*s")
# Lark joins the terminals into one regex, in which these mean something else.
JOINED_DIFFERENTLY = re.compile(r"\\[1-9]|(?<!\\)\(\?(?:\(\d|[a-zA-Z]+\))")
NEW_TOKEN = partial(str.__new__, lark.Token)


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

    def move_to(self, counter: Any) -> None:
        """Go on from where a line counter of Lark's stands."""
        self.line, self.margin = counter.line, counter.char_pos - counter.column
        ahead = self.text.find("\n", counter.char_pos)
        self.line_end = len(self.text) if ahead < 0 else ahead

    def token(self, name: str, start: int, end: int) -> lark.Token:
        """Tokens must be asked for in the order of the text."""
        made: lark.Token = lark_token(name, self.text[start:end], self, start, end)
        return made


def needs_larks_lexer(owner: Any) -> bool:
    """Whether our lexer might not give the same tokens."""
    conf = owner.lexer_conf
    if conf.use_bytes or owner.options.regex:
        return True
    for terminal in owner.terminals:
        if terminal.pattern.type == "re":
            whole = terminal.pattern.to_regexp()
            source = whole.replace("\\\\", "/")  # an escaped backslash escapes nothing
            dotall = conf.g_regex_flags & re.DOTALL and "." in source
            uncounted = (dotall or HIDDEN_NEWLINE.search(source)) and not counts_lines(whole)
            if uncounted or JOINED_DIFFERENTLY.search(source):
                return True
    try:
        return bool(conf.callbacks) and not callbacks_go_by_type(conf)
    except re.error:
        return True


counts_lines: Callable[[str], bool] = lexing._regexp_has_newline


class NoMatch(BaseException):
    """Carries the news that no terminal matches past a postlexer."""


class Stream:
    """The tokens of one parse, by way of a generator that the user's code has a part in.

    That code must run only once, so the tokens are kept for the case of a syntax error.
    """

    def __init__(self, kinds: dict[str, int]) -> None:
        self.kinds = kinds
        self.context = 0  # in which the next token is to be lexed
        self.log: list[Any] = []
        self.has_ended = False
        self.error: Exception | None = None  # what the user's lexer has raised
        self.tokens: Iterator[Any] = iter(())
        self.lexer_state: Callable[[], Any] = lambda: None  # Lark's, for where the lexer stands

    def read(self, context: int) -> tuple[int, Any]:
        self.context = context
        try:
            for token in self.tokens:
                self.log.append(token)
                return self.kinds.get(token.type, INVALID_KIND), token
        except lark.UnexpectedInput as error:
            self.error = error
            raise NoMatch from None
        self.has_ended = True
        return END_KIND, None

    def scanned(self, scan: Scan, names: tuple[str, ...], cursor: Any) -> Iterator[Any]:
        """What our lexer finds."""
        token = None
        self.lexer_state = lambda: state_at(cursor.text, cursor.end, token)
        while True:
            kind, value = scan(cursor, self.context)
            if type(value) is not lark.Token and not isinstance(value, lark.Token):
                if kind <= INVALID_KIND:
                    break
                value = cursor.lines.token(names[kind], cursor.start, cursor.end)
            token = value
            yield token
        if kind == INVALID_KIND:
            cursor.end = cursor.start
            raise NoMatch

    def lexed(self, lexers: "LexersByContext", text: Any) -> Iterator[Any]:
        """What Lark's regexes find. It is `BasicLexer.next_token`, with less to do for each."""
        state = lexing.LexerState(lark.TextSlice.cast_from(text))
        self.lexer_state = lambda: state
        counter, text, stop = state.line_ctr, state.text.text, state.text.end
        allocate, token_class = str.__new__, lark.Token
        while (start := counter.char_pos) < stop:
            match, callbacks, ignored, with_newlines = lexers[self.context]
            if (found := match(text, start, stop)) is None:
                raise NoMatch
            name, value, token = found.lastgroup, found[0], None
            if name not in ignored or name in callbacks:
                token = allocate(token_class, value)
                token.type, token.value, token.start_pos = name, value, start
                token.line, token.column = counter.line, counter.column
            if name in with_newlines and counter.newline_char in value:
                counter.feed(value)
            else:
                counter.char_pos = end = start + len(value)
                counter.column = end - counter.line_start_pos + 1
            if token is not None:
                token.end_line, token.end_column = counter.line, counter.column
                token.end_pos = counter.char_pos
                if name in callbacks:
                    token = callbacks[name](token)
                    token = token if name in ignored else checked(token)
                if name not in ignored:
                    state.last_token = token
                    yield token


def state_at(text: str, offset: int, token: Any) -> Any:
    counter = lexing.LineCounter("\n")
    counter.feed(text[:offset])
    return lexing.LexerState(lark.TextSlice.cast_from(text), counter, token)


class LexersByContext(dict[int, Any]):
    """The parts of Lark's lexer for each context, made when the parser first comes to it."""

    def __init__(self, conf: Any, accepts: Callable[[int, str], bool]) -> None:
        self.conf, self.accepts = conf, accepts

    def __missing__(self, context: int) -> Any:
        conf = copy(self.conf)
        always = {*conf.ignore, *getattr(conf.postlex, "always_accept", ())}
        conf.skip_validation = True
        conf.terminals = [
            each
            for each in conf.terminals
            if each.name in always or self.accepts(context, each.name)
        ]
        lexer = lexing.BasicLexer(conf)
        regexes = lexer.scanner._mres
        match = regexes[0].match if regexes else lambda *_: None
        self[context] = match, lexer.callback, lexer.ignore_types, lexer.newline_types
        return self[context]
