"""Bison's locations: where a symbol's text begins and ends."""

from typing import Any

# An offset, a line and a column. With pairs they are what the values have, or else None.
Coordinates = tuple[Any, Any, Any]
Point = int | Coordinates  # a place between two characters; an `int` is an offset into the text
# The value of a symbol whose location some action needs, with its start and its end.
Located = tuple[Any, Point, Point]


class Location:
    """Where a phrase stands. Its end is one past its last character.

    Lines and columns count from 1, and offsets from 0.
    """

    __slots__ = ("end_pos", "first_column", "first_line", "last_column", "last_line", "start_pos")

    def __init__(self, start: Coordinates, end: Coordinates) -> None:
        self.start_pos, self.first_line, self.first_column = start
        self.end_pos, self.last_line, self.last_column = end

    @property
    def start(self) -> Coordinates:
        return self.start_pos, self.first_line, self.first_column

    @property
    def end(self) -> Coordinates:
        return self.end_pos, self.last_line, self.last_column

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Location) and (self.start, self.end) == (other.start, other.end)

    def __hash__(self) -> int:
        return hash((self.start, self.end))

    def __str__(self) -> str:
        return f"{self.first_line}:{self.first_column}"

    def __repr__(self) -> str:
        return f"<Location {self}-{self.last_line}:{self.last_column}>"


def locate_value(value: Any) -> Located:
    """Return `value` at the place that its attributes give, by Lark's names or by Bison's."""

    def field(name: str, other_name: str) -> Any:
        return getattr(value, name if hasattr(value, name) else other_name, None)

    start = getattr(value, "start_pos", None), field("line", "first_line")
    end = getattr(value, "end_pos", None), field("end_line", "last_line")
    first, last = field("column", "first_column"), field("end_column", "last_column")
    return value, (*start, first), (*end, last)
