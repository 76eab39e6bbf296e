"""Tokens are strings that know their offset; lines and columns are worked out when asked for."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from general_parsers.runtime.apparent_class import class_for_lark

# The types of tokens that are no terminal.
UNMATCHED = "$unmatched"
BAD_DEDENT = "$dedent"

TokenClass = Callable[..., str]  # another class of tokens, which is constructed like Lark's


class Lines:
    """The lines of a text, found as far as they are asked for."""

    __slots__ = ("starts", "text")

    def __init__(self, text: str) -> None:
        self.text = text
        self.starts: Sequence[int] = ()  # and last, the first offset that they do not cover

    def locate(self, offset: int) -> tuple[int, int]:
        """Return the line and column of an offset, both from 1."""
        starts = self.starts
        if not starts or offset >= starts[-1]:
            covered = 4 * offset + 1000
            lines = self.text[:covered].split("\n")[:-1]
            self.starts = starts = [0, *accumulate(len(line) + 1 for line in lines), covered]
        line = bisect_right(starts, offset)
        return line, offset - starts[line - 1] + 1

    def token_at(self, name: str, text: str, start: int, end: int) -> Any:
        """Return a token that stands from `start` to `end`. A subclass may make another class."""
        return make_token(name, text, start, end, self)


class KnownPlaces(dict[int, tuple[int, int]]):
    """Stands for `Lines` in an unpickled token, which does not bring the whole text along."""

    def locate(self, offset: int) -> tuple[int, int]:
        return self[offset]


class Token(str):
    """A terminal's text, with its `type` and its place in the input.

    There is no constructor beyond that of `str`, which keeps lexing fast. Use `update` for a
    changed copy.
    """

    __slots__ = ("_lines", "_value", "end_pos", "start_pos", "type")
    __class__ = class_for_lark("Token")
    type: str
    start_pos: int
    end_pos: int
    _lines: Lines | KnownPlaces
    _value: Any

    @property
    def line(self) -> int:
        return self._lines.locate(self.start_pos)[0]

    @property
    def column(self) -> int:
        return self._lines.locate(self.start_pos)[1]

    @property
    def end_line(self) -> int:
        return self._lines.locate(self.end_pos)[0]

    @property
    def end_column(self) -> int:
        return self._lines.locate(self.end_pos)[1]

    @property
    def value(self) -> Any:
        return self._value if hasattr(self, "_value") else str(self)

    @value.setter
    def value(self, value: Any) -> None:
        self._value = value

    def update(self, type: str | None = None, value: Any = None) -> "Token":
        """Return a token at the same place, with another type or value."""
        value = self.value if value is None else value
        token = make_token(type or self.type, value, self.start_pos, self.end_pos, self._lines)
        token._value = value
        return token

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str) and getattr(other, "type", self.type) != self.type:
            return False
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __repr__(self) -> str:
        return f"Token({self.type!r}, {self.value!r})"

    def __reduce__(self) -> tuple[object, ...]:
        places = KnownPlaces({at: self._lines.locate(at) for at in (self.start_pos, self.end_pos)})
        arguments = self.type, str(self), self.start_pos, self.end_pos, places
        if hasattr(self, "_value"):
            return make_token, arguments, (None, {"_value": self._value})
        return make_token, arguments


def make_token(name: str, text: str, start: int, end: int, lines: Lines | KnownPlaces) -> Token:
    token = Token(text)
    token.type = name
    token.start_pos = start
    token.end_pos = end
    token._lines = lines
    return token


def foreign_token(token_class: TokenClass, token: Token) -> str:
    """Return `token` as an instance of `token_class`."""
    start, end, locate = token.start_pos, token.end_pos, token._lines.locate
    return token_class(token.type, str(token), start, *locate(start), *locate(end), end)
