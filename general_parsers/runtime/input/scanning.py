"""What the lexer works with at run time: a cursor in the text, and regexes compiled on demand."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from general_parsers.runtime.tokens import Lines, Token, make_token

END_KIND = 0
INVALID_KIND = 2

# The lexer dispatches on a code for each character: its own if it is ASCII, or one of these.
WIDE_CODE = 63  # every other character shares the question mark's
END_CODE = 128


class Regex:
    """A regular expression that is compiled when it is first used."""

    __slots__ = ("findall", "flags", "match", "residual_name", "source")

    def __init__(self, source: str, flags: int = 0, name: str = "REGEX") -> None:
        self.source = source
        self.flags = flags
        self.residual_name = name
        self.match: Callable[[str, int], Any] = lambda *at: self._compile().match(*at)
        self.findall: Callable[[str, int], Any] = lambda *at: self._compile().findall(*at)

    def _compile(self) -> re.Pattern[str]:
        compiled = re.compile(self.source, self.flags)
        self.match, self.findall = compiled.match, compiled.findall
        return compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return Regex, ((self.source, self.flags) if self.flags else (self.source,))


@cache
def stop_table(members: bytes) -> bytes:
    return bytes(code in members for code in range(256))


class Cursor:
    """A text, and the `start` and `end` of the token that was read last."""

    __slots__ = (
        "codes",
        "end",
        "horizon",
        "last_span",
        "lines",
        "skipped",
        "start",
        "stops",
        "text",
        "watch",
    )

    def __init__(self, text: str) -> None:
        self.text = text
        self.codes = text.encode("ascii", "replace") + bytes([END_CODE, END_CODE])
        self.lines = Lines(text)
        self.start = self.end = 0
        self.skipped = 0  # the end of the ignored text that was read last
        self.last_span = (0, 0)  # of the token before the end of the input
        self.horizon = 0  # the lexer calls `pause` when it gets here
        self.watch: Callable[[], int] | None = None  # says how much farther the next horizon is
        # For some sets of codes, the text with a zero at each character that is not in the set.
        self.stops: list[bytes] = []

    def pause(self, runs: tuple[bytes, ...]) -> None:
        if runs and not self.stops:
            self.stops = [self.codes.translate(stop_table(members)) for members in runs]
        self.horizon = len(self.codes) if self.watch is None else self.end + self.watch()

    def finish(self) -> tuple[int, None]:
        if self.start < len(self.text):
            self.last_span = self.start, self.end
            self.start = self.end = len(self.text)
        return END_KIND, None

    def reject(self, start: int) -> tuple[int, None]:
        """No terminal matches at `start`."""
        self.start, self.end = start, start + 1
        return INVALID_KIND, None

    def token(self, name: str) -> Token:
        """The token that was read last, whether or not the lexer made an object for it."""
        return make_token(name, self.text[self.start : self.end], self.start, self.end, self.lines)


# Gives the next token as (kind, value), in the context that the parser's state asks for.
Scan = Callable[[Cursor, int], tuple[int, Any]]
