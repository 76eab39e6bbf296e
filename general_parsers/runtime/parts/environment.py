"""What the actions of one parse share: its arguments, the lexer's mode, and places in the input."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import partial
from typing import Any

from general_parsers.runtime.errors import ErrorCallback, ParameterError, ParseError, excerpt_at
from general_parsers.runtime.input.scanning import END_KIND, Cursor, Scan
from general_parsers.runtime.parts.locations import (
    Coordinates,
    Located,
    Location,
    Point,
    locate_value,
)
from general_parsers.runtime.tokens import KnownPlaces, Lines, make_token

SKIP_KIND = -1  # what a token action gives for text that is no token
ORIGIN = (0, 1, 1)  # the start of the input


class RenumberedLines(Lines):
    """The lines of a text in which token actions have assigned `yylineno`."""

    __slots__ = ("offsets", "shifts")

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.offsets, self.shifts = [0], [0]  # from each offset on, what is added to a line

    def locate(self, offset: int) -> tuple[int, int]:
        line, column = super().locate(offset)
        return line + self.shifts[bisect_right(self.offsets, offset) - 1], column

    def renumber(self, offset: int, line: int) -> None:
        self.shifts.append(line - super().locate(offset)[0])
        self.offsets.append(offset)

    def retreat(self, offset: int) -> None:
        """Have the text from `offset` on read again, and under the latest numbers."""
        first = bisect_right(self.offsets, offset)
        self.offsets[first:] = [offset] * (len(self.offsets) - first)


class Environment:
    """The shared state of one parse, for a grammar with parameters, locations, modes or token
    actions."""

    # Only if the input is a text:
    cursor: Cursor
    scan: Scan

    def __init__(
        self,
        arguments: dict[str, Any],
        on_error: ErrorCallback | None,
        parameters: dict[str, bool],  # whether each is required
        modes: tuple[str, ...],
        kinds: dict[object, int],  # by what a token action may return
        located: frozenset[int],  # the terminals whose values are `Located`
        located_starts: frozenset[int],
    ) -> None:
        """Check `arguments` against the `parameters`."""
        for name in arguments:
            if name not in parameters:
                raise ParameterError(f"the parser got an unexpected keyword argument {name!r}")
        for name, required in parameters.items():
            if required and name not in arguments:
                raise ParameterError(
                    f"the parser needs the keyword argument {name!r}, a %parse-param"
                )
        self.arguments, self.on_error = arguments, on_error
        self.modes, self.kinds = modes, kinds
        self.located, self.located_starts = located, located_starts
        self.locates = bool(located)
        self.latest: Located = (None, ORIGIN, ORIGIN)  # the parser's lookahead, or last token
        self.reached: Point = ORIGIN  # the end of the last pair
        self.mode = modes[0]
        self.suspended: list[str] = []  # the stack of modes
        self.prefix_start: int | None = None  # of the text that `yymore` has kept
        self.ended = False
        # The lexer with its modes and actions, if it has any; it takes this object first.
        self.next_token: Callable[..., tuple[int, Any]] | None = None

    def __copy__(self) -> "Environment":
        other = object.__new__(type(self))
        vars(other).update(vars(self), arguments=copy(self.arguments))
        other.suspended = copy(self.suspended)
        return other

    def result(self, start: int, value: Any) -> Any:
        """Return the value of a start symbol, without its location."""
        return value[0] if start in self.located_starts else value

    # Reading a text.

    def acting(self, scan: Scan, cursor: Cursor) -> Scan:
        """Return `scan` with the modes and token actions."""
        self.scan, self.cursor = scan, cursor
        return scan if self.next_token is None else partial(self.next_token, self)

    def locating(self, scan: Scan, after_postlexer: bool) -> Scan:
        """Return `scan`, with a place for each value that needs one."""
        located = self.located

        def read(cursor: Cursor, context: int) -> "tuple[int, Any]":
            token = scan(cursor, context)
            if token[0] not in located:
                return token
            self.latest = value = token[1], cursor.start, cursor.end
            return token[0], value

        def read_token(cursor: Cursor, context: int) -> "tuple[int, Any]":
            # A postlexer may read ahead, so only its tokens know their places and values.
            kind, token = scan(cursor, context)
            value = getattr(token, "_value", token)
            return kind, ((value, *self.placed(kind, token)[1:]) if kind in located else value)

        return read_token if after_postlexer else read if located else scan

    # Reading pairs.

    def placed(self, kind: int, value: Any) -> Any:
        """Return the value of a pair, with its location if some action uses that."""
        if kind == END_KIND and value is None:
            self.latest = None, self.reached, self.reached
        elif kind in self.located:
            self.latest = locate_value(value)
            self.reached = self.latest[2]
        return self.latest if kind in self.located else value

    def placing(self, tokens: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        return ((kind, self.placed(kind, value)) for kind, value in tokens)

    def look_at(self, window: tuple[Any, ...]) -> tuple[Any, ...]:
        """Note that the parser is at the first token of `window`, though k have been read."""
        if window[0] in self.located:
            self.latest = window[1]
        return window

    # What actions call.

    @property
    def line(self) -> int:
        """flex's `yylineno`: the line on which the last match ends."""
        return self.cursor.lines.locate(self.cursor.end)[0]

    @line.setter
    def line(self, number: int) -> None:
        if not isinstance(self.cursor.lines, RenumberedLines):
            self.cursor.lines = RenumberedLines(self.cursor.text)
        self.cursor.lines.renumber(self.cursor.end, number)

    def location(self, start: Point, end: Point) -> Location:
        if isinstance(start, int) and isinstance(end, int) and type(self.cursor.lines) is Lines:
            lines = self.cursor.lines
            line, column = lines.locate(start)
            if start <= end < lines.starts[line]:  # most phrases are on one line
                return Location((start, line, column), (end, line, column + end - start))
        return Location(self.resolved(start), self.resolved(end))

    def resolved(self, point: Point) -> Coordinates:
        if not isinstance(point, int):
            return point
        line, column = self.cursor.lines.locate(point)
        return point, line, column

    def report(self, location: Location, message: object) -> None:
        """Yacc's `yyerror`. Without an `on_error` to take the error, it ends the parse."""
        start, end = location.start_pos or 0, location.end_pos or location.start_pos or 0
        place = location.first_line or 1, location.first_column or 1
        places = KnownPlaces({end: (location.last_line, location.last_column), start: place})
        text = self.source_at(location, places)
        found = make_token("$phrase", text[start:end], start, end, places)
        error = ParseError(str(message), found, (), text and excerpt_at(text, start))
        if self.on_error is None:
            raise error
        self.on_error(error)

    def source_at(self, location: Location, places: KnownPlaces) -> str:
        """Return the text that `location` is in. A subclass tells `places` which one that is."""
        return self.cursor.text if hasattr(self, "cursor") else ""

    def begin(self, mode: str) -> None:
        if mode not in self.modes:
            raise ValueError(f"{mode!r} is no lexer mode of this grammar: {', '.join(self.modes)}")
        self.mode = mode

    def push(self, mode: str) -> None:
        self.suspended.append(self.mode)
        self.begin(mode)

    def pop(self) -> None:
        """Go back to the last mode. If there is none, the parser is to report the bracket."""
        self.mode = self.top()
        del self.suspended[-1:]

    def top(self) -> str:
        return self.suspended[-1] if self.suspended else self.modes[0]

    def closing_modes(self) -> Iterator[str]:
        """Yield the mode, and again after each `<<EOF>>` action, until that leads nowhere new."""
        seen, deepest = set(), len(self.suspended)
        while (state := (self.mode, min(len(self.suspended), deepest))) not in seen:
            seen.add(state)
            yield self.mode

    def kind(self, name: object) -> int:
        if name not in self.kinds:
            raise ValueError(f"a token action has returned {name!r}, which names no token")
        return self.kinds[name]

    def shorten(self, length: int) -> str:
        """flex's `yyless`: give back all but `length` characters, and return those."""
        text: str = self.cursor.text[self.cursor.start : self.cursor.end][:length]
        self.cursor.end = self.cursor.start + len(text)
        if isinstance(lines := self.cursor.lines, RenumberedLines):
            lines.retreat(self.cursor.end)
        return text

    def keep_prefix(self) -> None:
        """flex's `yymore`: the next match continues this one."""
        self.prefix_start = self.cursor.start

    def join_prefix(self) -> None:
        if self.prefix_start is not None:
            self.cursor.start, self.prefix_start = self.prefix_start, None
