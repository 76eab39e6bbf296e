"""Included texts: flex's stack of buffers. Places and errors there name the text's file."""

from copy import copy
from typing import Any, NoReturn

from general_parsers.runtime.errors import ParseError, error_at
from general_parsers.runtime.input.scanning import Cursor, Scan
from general_parsers.runtime.parts.environment import Environment, RenumberedLines
from general_parsers.runtime.parts.locations import Coordinates, Location, Point
from general_parsers.runtime.tokens import KnownPlaces, Lines

MAX_INCLUDES = 200  # within each other


class IncludedLines(RenumberedLines):
    """The lines of an included text."""

    __slots__ = ("file", "included_from")
    file: str
    included_from: tuple[tuple[str | None, int], ...]  # files and lines, the innermost first


class TextPoint(tuple[Any, Any, Any]):
    """`Coordinates` that know their text."""

    lines: Lines | None


class FileLocation(Location):
    """A location in a parse that may include texts. `file` is None for the outermost one."""

    __slots__ = ("_points", "file", "last_file")

    def __init__(self, start: Coordinates, end: Coordinates) -> None:
        super().__init__(start, end)
        self._points = getattr(start, "lines", None), getattr(end, "lines", None)
        self.file, self.last_file = (getattr(lines, "file", None) for lines in self._points)

    @property
    def start(self) -> Coordinates:
        return place_in(self._points[0], super().start)

    @property
    def end(self) -> Coordinates:
        return place_in(self._points[1], super().end)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) and self.file == getattr(other, "file", None)

    __hash__ = Location.__hash__

    def __str__(self) -> str:
        return super().__str__() if self.file is None else f"{self.file}:{super().__str__()}"

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """Leave the texts out."""
        names = *Location.__slots__, "file", "last_file"
        return None, {**{name: getattr(self, name) for name in names}, "_points": (None, None)}


def place_in(lines: Any, coordinates: Coordinates) -> TextPoint:
    place = TextPoint(coordinates)
    place.lines = lines
    return place


class TextBuffer:
    """A text on the stack. While another is being read, `saved` is a copy of the cursor."""

    def __init__(self, lines: Any) -> None:
        self.lines: IncludedLines | None = lines
        self.saved: Any = None


def move_cursor(cursor: Any, other: Any) -> Any:
    """Put `cursor` where `other` is, or at the start of these lines. Return a copy as it was."""
    if hasattr(cursor, "move_to"):  # a compiled one
        return cursor.move_to(*(other if type(other) is tuple else (other.text, other, 0, 0)))
    saved, other = copy(cursor), Cursor(other.text, other) if isinstance(other, Lines) else other
    for name in Cursor.__slots__:
        setattr(cursor, name, getattr(other, name, None))
    return saved


class IncludingEnvironment(Environment):
    """The environment of a grammar whose actions include texts.

    An action only changes `buffers`. The cursor follows before the next match, so that the token of
    that action still has its own place.
    """

    outermost = ""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.buffer = TextBuffer(None)  # the one that the cursor is in
        self.buffers = [self.buffer]

    def include(self, text: str, file: object = "<included>") -> None:
        """flex's `yypush_buffer_state`: the tokens of `text` come next."""
        if not isinstance(text, str):
            raise TypeError(f"yypush_buffer_state takes a str, not {type(text).__name__}")
        lines = IncludedLines(text)
        lines.file, lines.included_from = str(file), ()
        if hasattr(self, "cursor"):
            cursor, outer = self.cursor, self.buffer.lines
            if len(self.buffers) > MAX_INCLUDES:
                message = f"texts are included more than {MAX_INCLUDES} deep"
                self.fail(error_at(cursor.text, cursor.token("$phrase"), message))
            here = (outer.file if outer else None), cursor.lines.locate(cursor.start)[0]
            lines.included_from = here, *(outer.included_from if outer else ())
        self.buffers.append(TextBuffer(lines))

    def fail(self, error: ParseError) -> NoReturn:
        if self.on_error is not None:
            self.on_error(error)
        raise error

    def exclude(self) -> None:
        """flex's `yypop_buffer_state`: leave the rest of the innermost text unread."""
        del self.buffers[-1:]

    def current_buffer(self) -> TextBuffer | None:
        """flex's `YY_CURRENT_BUFFER`."""
        return self.buffers[-1] if self.buffers else None

    def has_moved(self) -> bool:
        """Whether an action has pushed or popped a text since the last match."""
        return self.current_buffer() is not self.buffer

    def follow_buffers(self) -> bool:
        """Put the cursor into the innermost text. Return whether there is one."""
        if self.buffers and self.has_moved():
            buffer = self.buffers[-1]
            self.buffer.saved = move_cursor(self.cursor, buffer.saved or buffer.lines)
            self.buffer, self.prefix_start = buffer, None
        return bool(self.buffers)

    def leaves_text(self) -> bool:
        """At the end of a text, go back to the one that has included it. Say if there is one."""
        if not self.has_moved() and len(self.buffers) > 1:
            self.exclude()
        return self.has_moved()

    def locating(self, scan: Scan, after_postlexer: bool) -> Scan:
        if after_postlexer:
            raise ValueError("yypush_buffer_state goes with an indenter, but no other postlex")

        def read(cursor: Cursor, context: int) -> "tuple[int, Any]":
            kind, value = scan(cursor, context)
            if kind in self.located:
                self.latest = value = value, self.resolved(cursor.start), self.resolved(cursor.end)
            return kind, value

        return read if self.located else scan

    def resolved(self, point: Point) -> Coordinates:
        coordinates = super().resolved(point)
        return place_in(self.cursor.lines, coordinates) if isinstance(point, int) else coordinates

    def location(self, start: Point, end: Point) -> Location:
        return FileLocation(self.resolved(start), self.resolved(end))

    def source_at(self, location: Location, places: KnownPlaces) -> str:
        lines = location._points[0] if isinstance(location, FileLocation) else None
        if isinstance(lines, IncludedLines):
            vars(places).update(file=lines.file, included_from=lines.included_from, text=lines.text)
        return self.outermost if lines is None else lines.text

    def acting(self, scan: Scan, cursor: Cursor) -> Scan:
        self.outermost = cursor.text
        return super().acting(scan, cursor)
