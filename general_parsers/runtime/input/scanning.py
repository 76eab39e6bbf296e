"""What the lexer works with at run time: a cursor in the text, and regexes compiled on demand."""

import re
from collections.abc import Callable
from typing import Any

from general_parsers.runtime.tokens import Lines, Token, make_token

END_KIND = 0
ERROR_KIND = 1  # from `return YYerror`: text that the lexer has reported itself
INVALID_KIND = 2

# The lexer dispatches on a code for each character: its own if it is ASCII, or one of these.
WIDE_CODE = 63  # every other character shares the question mark's
END_CODE = 128
END_CODES = bytes([END_CODE, END_CODE])

REACH = "reach"  # a group at the end of a trailing context, which counts for the longest match

SHORT_TEXT = 1 << 16  # so many characters are prepared for the lexer at once
DISPATCHES = True  # a static fact: false in a written module whose parser never reads `firsts`


class Regex:
    """A regular expression that is compiled when it is first used."""

    __slots__ = ("findall", "flags", "match", "residual_name", "source")
    residual_name: str

    def __init__(self, source: str, flags: int = 0, name: str = "REGEX") -> None:
        self.source = source
        self.flags = flags
        self.residual_name = name
        self.match: Callable[[str, int], Any] = lambda *at: self.compiled().match(*at)
        self.findall: Callable[..., Any] = lambda *at: self.compiled().findall(*at)

    def compiled(self) -> re.Pattern[str]:
        compiled = re.compile(self.source, self.flags)
        self.match, self.findall = compiled.match, compiled.findall
        return compiled

    def __reduce__(self) -> tuple[object, ...]:
        return Regex, ((self.source, self.flags) if self.flags else (self.source,))


class StopTables:
    """For each set of codes, a table for `translate` that gives a zero for all other codes."""

    residual_name = "STOP_TABLES"

    def __init__(self, *runs: bytes) -> None:
        self.runs = runs
        self.tables = [bytes(code in members for code in range(256)) for members in runs]

    def __reduce__(self) -> tuple[object, ...]:
        return StopTables, self.runs


class Zeros:
    """Stands for a long string of zero bytes."""

    def __getitem__(self, index: int) -> int:
        return 0


class Cursor:
    """A text, and the `start` and `end` of the token that was read last."""

    __slots__ = (
        "codes",
        "end",
        "firsts",
        "has_wide",
        "horizon",
        "last_span",
        "lines",
        "skipped",
        "start",
        "stops",
        "text",
    )

    codes: bytes  # of the text's beginning
    skipped: int  # the end of the ignored text that was read last
    # For some sets of codes, the text with a zero at each character that is not in the set.
    stops: list[bytes]

    def __init__(self, text: str, lines: Lines | None = None) -> None:
        self.text, self.has_wide = text, not text.isascii()
        self.lines = lines or Lines(text)
        self.start = self.end = 0
        self.horizon = 0  # before a match starts here, the lexer calls `widen`
        if DISPATCHES:
            self.firsts: bytes | Zeros = b"\0"  # `codes` up to the horizon, and then zeros
        self.last_span = (0, 0)  # of the token before the end of the input

    def widen(self, start: int, runs: StopTables) -> None:
        """Code the text well past `start`, but not all of a long one: an error may come early."""
        text, size = self.text, start * 4 + SHORT_TEXT
        is_whole = size >= len(text)
        codes = (text if is_whole else text[:size]).encode("ascii", "replace") + END_CODES
        self.codes, self.stops = codes, []
        for table in runs.tables:
            self.stops.append(codes.translate(table))
        self.horizon = len(codes) if is_whole else self.reliable(size)
        if self.horizon <= start:
            self.widen(size, runs)
        elif DISPATCHES and size * 16 < len(text):  # so far, the zeros would be out of proportion
            self.firsts = Zeros()
        elif DISPATCHES:
            self.firsts = codes if is_whole else codes[: self.horizon].ljust(len(text) + 1, b"\0")

    def reliable(self, size: int) -> int:
        """Return the offset up to which white space and then a token end within `size` codes."""
        for _ in range(2):
            size = min([size, *(stops.rfind(0, 0, max(size, 0)) for stops in self.stops)]) - 2
        return size

    def finish(self) -> tuple[int, None]:
        """Return the token for the end of the input."""
        if self.start < len(self.text):
            self.last_span = self.start, self.end
            self.start = self.end = len(self.text)
        return END_KIND, None

    def reject(self, start: int) -> tuple[int, None]:
        """Return the token for a character at `start` that no terminal matches."""
        self.start, self.end = start, start + 1
        return INVALID_KIND, None

    def token(self, name: str) -> Token:
        """Return the token that was read last, whether or not the lexer made an object for it."""
        return make_token(name, self.text[self.start : self.end], self.start, self.end, self.lines)


# Gives the next token as (kind, value), in the context that the parser's state asks for.
Scan = Callable[[Cursor, int], tuple[int, Any]]
Source = Any  # a cursor, an iterator, or whatever else the `Read` that goes with it takes
Read = Callable[[Source, int], Any]
