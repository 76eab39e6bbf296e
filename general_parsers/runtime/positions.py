"""Where a node stands in the text. The parser only notes its parts; the rest waits for a question.

A part is a token, a node, a `Spliced`, or the triple (start, end, lines) that stands for a token
which no tree keeps. Any other value has no place.
"""

from collections.abc import Sequence
from typing import Any

from general_parsers.runtime.tokens import Lines

Part = Any  # as above: a value on the parse stack

PLACES = ("line", "column", "start_pos", "end_line", "end_column", "end_pos")
FIRST, LAST = 0, -1
NOTES_POSITIONS = True  # a static fact: false in a written module whose parser notes no parts


class Meta:
    """Where a node stands in the text: `line`, `column`, `start_pos` and their `end_` likes."""

    empty: Any = True  # it has none of those

    def __setstate__(self, state: dict[str, object]) -> None:
        if NOTES_POSITIONS and "first" in state:  # lrmix 0.1 pickled the first and last tokens
            state = vars(extent_with((state["first"], state["last"])))
        vars(self).update(state)


class Spliced:
    """The value of an inlined rule: its children, and its parts for the sake of the parent."""

    __slots__ = ("children", "parts")
    children: list[Any]
    parts: list[Part]


class Widened(list[Part]):
    """The parts of a rule that has passed a node on."""

    __slots__ = ("inner",)
    inner: "Extent"  # the node's extent before that


class Coordinate:
    """An attribute of `Extent`. It is worked out once, and from then on the instance has it."""

    __slots__ = ("field", "is_own", "name", "of_token", "side")

    def __set_name__(self, owner: object, name: str) -> None:
        self.name, self.of_token = name, name.removeprefix("container_")
        self.is_own = name == self.of_token
        self.side = LAST if "end" in name else FIRST
        self.field = PLACES.index(self.of_token) % 3 if name != "empty" else None

    def __get__(self, extent: "Extent | None", owner: object = None) -> Any:
        """Return the attribute, from the extent's outermost token on its side."""
        if extent is None:
            return self
        parts = getattr(extent, "parts", ())
        token = outermost_token(extent, self.side) if parts else None
        while type(parts) is Widened and self.is_own:
            if (own := outermost_token(parts.inner, self.side)) is not None:
                token = own
            parts = parts.inner.parts
        if self.field is None:
            value = token is None
        elif token is None:
            raise AttributeError(f"'Meta' object has no attribute {self.name!r}")
        elif type(token) is not tuple:
            value = getattr(token, self.of_token)
        else:
            offset = token[-self.side]
            value = offset if self.field == 2 else token[2].locate(offset)[self.field]
        setattr(extent, self.name, value)
        return value


stored_attributes = vars(Meta)["__dict__"].__get__  # behind an extent's own `__dict__`


class Extent(Meta):
    """A `Meta` whose attributes are each worked out from its `parts` when they are first read."""

    __slots__ = ("parts",)
    parts: Any

    empty, line, column, start_pos = Coordinate(), Coordinate(), Coordinate(), Coordinate()
    end_line, end_column, end_pos = Coordinate(), Coordinate(), Coordinate()
    # The same for the widest rule that a node stands for, such as one that adds parentheses.
    container_line, container_column, container_start_pos = Coordinate(), Coordinate(), Coordinate()
    container_end_line, container_end_column = Coordinate(), Coordinate()
    container_end_pos = Coordinate()

    def _attributes(self) -> dict[str, object]:
        for name, member in vars(Extent).items():
            if type(member) is Coordinate:
                getattr(self, name, None)
        known: dict[str, object] = stored_attributes(self)
        return known

    __dict__: Any = property(_attributes)

    def __reduce__(self) -> tuple[object, ...]:
        return Meta, (), dict(vars(self))


def extent_with(parts: tuple[object, ...]) -> Extent:
    extent = Extent()
    extent.parts = parts
    return extent


def locate(value: Any, parts: Sequence[Part], spliced: bool = False) -> Any:
    """Note in `value`, if it is a node or is to be spliced, that its rule has `parts`."""
    if spliced:
        carrier = Spliced()
        carrier.children, carrier.parts = value, [*parts]
        return carrier
    if hasattr(value, "iter_subtrees"):
        extent = Extent()
        if (inner := extent_of(value)) is None:
            extent.parts = parts
        else:
            extent.parts = wider = Widened(parts)
            wider.inner = inner
            for place, part in enumerate(parts):
                if part is value:
                    wider[place] = inner
                    break
            else:  # it is deeper in them, and must not loop
                wider[:] = [outermost_token(extent, side) for side in (FIRST, LAST)]
        value._meta = extent
    return value


def extent_of(part: Part) -> Any:
    """Return the `Extent` or `Spliced` that has the parts of `part`, if there is one."""
    meta = getattr(part, "_meta", part)
    if type(meta) is tuple:
        return None if meta is part else part.meta
    is_known = type(meta) is Spliced or isinstance(meta, Extent)
    return meta if is_known and hasattr(meta, "parts") else None


def outermost_token(extent: Any, side: int) -> Part:
    """Return the first or last token within `extent`, or None if it has none.

    The extents on the way keep the answer, so that asking every node takes linear time.
    """
    if extent.parts and isinstance(part := extent.parts[side], str) and hasattr(part, "start_pos"):
        return part
    order = iter if side == FIRST else reversed
    path = {extent: order(extent.parts)}
    while path:
        for part in path[extent]:
            if type(part) is tuple:
                placed = len(part) == 3 and isinstance(part[2], Lines)
            elif isinstance(part, str):
                placed = hasattr(part, "start_pos")
            elif (inner := extent_of(part)) is None or inner in path:
                continue
            else:
                extent, path[inner] = inner, order(inner.parts)
                break
            if placed:
                del path[extent]
                for outer in path:
                    if type(parts := outer.parts) is tuple:
                        outer.parts = (part, *parts) if side == FIRST else (*parts, part)
                    else:
                        parts.insert(0 if side == FIRST else len(parts), part)
                return part
        else:
            path.popitem()[0].parts = []
            extent = next(reversed(path), None)
    return None
