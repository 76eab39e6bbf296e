"""Cuts a Bison file into tokens. Code in braces is one token, whatever its strings contain."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.notation import printable


class GrammarToken(NamedTuple):
    kind: str  # a group name of `_TOKEN`, or "epilogue", or "end"
    text: str  # without delimiters; of a literal, with its escapes decoded
    position: Position
    flags: str = ""  # of a regex


POSIX_CLASS = r"\[:\^?[A-Za-z]+:\]"
REGEX_SET = rf"\[\^?\]?(?:\\[^\n]|{POSIX_CLASS}|[^\]\\\n])*+\]"

_TOKEN = re.compile(
    r"""
      (?P<space>      [\s,]+ | //[^\n]* | /\*.*?\*/ | ^\#(?:line)?[ ]\d+[^\n]* )
    | (?P<separator>  %% )
    | (?P<prologue>   %\{ )
    | (?P<code>       \{ )
    | (?P<predicate>  %\?\s*\{ )
    | (?P<eof>        <<EOF>> )
    | <(?P<modes>     \* | [\w, ]+ )> (?=[ \t]*(?:%token\b | %ignore\b | <<EOF>>))
    | <(?P<scope>     \* | [\w, ]+ )> \s*\{ (?=(?:\s | //[^\n]* | /\*.*?\*/)*+ (?:%[a-z] | <<EOF>>))
    | %(?P<directive> [A-Za-z][\w-]* | [<>=02] )
    | _\(\s*"(?P<translated> (?:[^"\\\n]|\\.)*+ )"\s*\)
    | (?P<number>     0[xX][0-9a-fA-F]{1,16} | [0-9]{1,18} )(?!\w)
    | (?P<name>       (?:[^\W\d]|\.)[\w.-]* )
    | '(?P<char>      (?:[^'\\\n]|\\.)*+ )'
    | "(?P<string>    (?:[^"\\\n]|\\.)*+ )"
    | /(?P<regex>     (?!\*)(?:\\[^\n] | REGEX_SET | [^/\[\\\n])++ )
      /[A-Za-z]*
    | \[\s*(?P<label> (?:[^\W\d]|\.)[\w.-]* )\s*\]
    | (?P<tag>        < )
    | (?P<mark>       [:|;=}] )
    """.replace("REGEX_SET", REGEX_SET),
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)

PYTHON_STRING = r"""
      '{3}(?:[^\\]|\\.)*?'{3} | "{3}(?:[^\\]|\\.)*?"{3}
    | '(?:[^'\\\n]|\\.)*+' | "(?:[^"\\\n]|\\.)*+"
"""
_PYTHON_TEXT = rf"{PYTHON_STRING} | \#[^\n]*"
_C_TEXT = r"""
      /\*.*?(?:\*/|\Z) | //(?:\\\n|[^\n])*
    | \b(?:u8|[uUL])?R"(?P<fence>[^\s()\\]{0,16})\(.*?(?:\)(?P=fence)"|\Z)
    | \b[0-9]\w*(?:'\w+)+
    | '(?:[^'\\\n]|\\.)*+' | "(?:[^"\\\n]|\\.)*+"
"""


def _finder(text: str, delimiters: str) -> re.Pattern[str]:
    return re.compile(f"{text} | {delimiters}", re.VERBOSE | re.DOTALL)


# Each finds the delimiters that are outside strings and comments. The key says "in Python".
_BRACES = {
    True: _finder(_PYTHON_TEXT, r"(?P<open>\{) | (?P<close>\})"),
    False: _finder(_C_TEXT, r"<< | (?P<open>\{|<%) | (?P<close>\}|%>)"),
}
_PROLOGUE_END = {
    True: _finder(_PYTHON_TEXT, r"(?P<close>%\})"),
    False: _finder(_C_TEXT, r"(?P<close>%\})"),
}
# Right after what looks like the end of a regex: a sign of one, or a word with another slash.
_MORE_REGEX = re.compile(r"[\[(\\]|(?:\{[\w,]+\}|[^\s{}/;,])*/(?![/*])(?<!//)")
_ANGLES = re.compile(r"->|(?P<open><)|(?P<close>>)")

_ESCAPE = re.compile(r"\\([0-7]{1,3}|x[0-9a-fA-F]+|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.DOTALL)
_SIMPLE_ESCAPES = dict(zip("abfnrtv\\'\"?", "\a\b\f\n\r\t\v\\'\"?", strict=True))
_UNFINISHED = {
    "/*": "this comment is never closed",
    "/": "this regular expression, or a [set] in it, does not end on its line",
    "'": "this literal does not end on its line",
    '"': "this string does not end on its line",
    "[": "unexpected '[': a pattern goes between slashes, as in `%token NAME /[0-9]+/`; "
    "for a definition of flex, write it out in each pattern",
    "#": "unexpected '#': comments outside actions are written // or /* */",
}
_INNER_SLASH = (
    "this slash ends the regular expression: write \\/ for the character, "
    "and /a(?=b)/ for flex's trailing context a/b"
)


class Scanner:
    """An iterator of tokens that ends with an endless run of "end"."""

    def __init__(self, text: str, file: str, in_python: bool) -> None:
        self._text = text
        self._file = file
        self._in_python = in_python
        self._offset = 0
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def __iter__(self) -> Iterator[GrammarToken]:
        return self

    def __next__(self) -> GrammarToken:
        while self._offset < len(self._text):
            match = _TOKEN.match(self._text, self._offset)
            if match is None:
                raise self._unexpected()
            self._offset = match.end()
            if match.lastgroup != "space":
                return self._token(match)
        return GrammarToken("end", "", self._position(self._offset))

    def rest(self) -> GrammarToken:
        """All that is left, as the epilogue."""
        start, self._offset = self._offset, len(self._text)
        return GrammarToken("epilogue", self._text[start:], self._position(start))

    def _token(self, match: re.Match[str]) -> GrammarToken:
        kind = str(match.lastgroup)
        text, position = match[kind], self._position(match.start())
        if kind in ("code", "predicate"):
            text = self._enclosed(_BRACES[self._in_python], "{", position)
        elif kind == "prologue":
            text = self._enclosed(_PROLOGUE_END[self._in_python], "%{", position)
        elif kind == "tag":
            text = self._enclosed(_ANGLES, "<", position).strip()
        elif kind == "regex":
            if _MORE_REGEX.match(self._text, self._offset):
                raise GrammarError(self._position(match.end(kind)), _INNER_SLASH)
            return GrammarToken(kind, text, position, match[0].rpartition("/")[2])
        elif kind in ("char", "string", "translated"):
            text = _ESCAPE.sub(lambda escape: _unescape(escape[1], position), text)
            kind = "char" if kind == "char" else "string"
        return GrammarToken(kind, text, position)

    def _enclosed(self, finder: re.Pattern[str], opener: str, position: Position) -> str:
        start, depth = self._offset, 1
        for match in finder.finditer(self._text, start):
            depth += (match.lastgroup == "open") - (match.lastgroup == "close")
            if depth == 0:
                self._offset = match.end()
                return self._text[start : match.start()]
        message = f"this '{opener}' is never closed"
        if self._in_python and re.match(r"[^\n]*#[^\n]*\}", self._text[start:]):
            message += ": a Python comment runs to the end of the line"
        raise GrammarError(position, message)

    def _position(self, offset: int) -> Position:
        line = bisect_right(self._line_starts, offset)
        return Position(self._file, line, offset - self._line_starts[line - 1] + 1)

    def _unexpected(self) -> GrammarError:
        ahead = self._text[self._offset : self._offset + 2]
        message = _UNFINISHED.get(ahead) or _UNFINISHED.get(ahead[0])
        return GrammarError(self._position(self._offset), message or f"unexpected {ahead[0]!r}")


def _unescape(escape: str, position: Position) -> str:
    if escape in _SIMPLE_ESCAPES:
        return _SIMPLE_ESCAPES[escape]
    if escape[0] in "01234567":
        return chr(int(escape, 8))
    code = int(escape[1:], 16) if len(escape) > 1 else -1
    if not 0 <= code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise GrammarError(position, f"invalid escape \\{printable(escape)} in this literal")
    return chr(code)
