"""Where a node stands in the text. The parser only notes its parts; the rest waits for a question.

A part is a token, a node, a `Spliced`, or the triple (start, end, lines) that stands for a token
which no tree keeps. Any other value has no place.
"""

from typing import Any

from general_parsers.runtime.tokens import Lines

PLACES = ("line", "column", "start_pos", "end_line", "end_column", "end_pos")
# The same for the widest rule that a node stands for, such as one that adds parentheses.
CONTAINER_PLACES = tuple(f"container_{name}" for name in PLACES)
ANSWERS = frozenset({"empty", *PLACES, *CONTAINER_PLACES})


class Spliced:
    """The value of an inlined rule: its children, and its parts for the sake of the parent."""

    __slots__ = ("children", "parts")
    children: Any
    parts: Any


class Attributes:
    """Gives `Extent` a dictionary that it can reach behind its own `__dict__`."""


stored_attributes = vars(Attributes)["__dict__"].__get__


class Extent(Attributes):
    """The attributes of Lark's `Meta`, worked out when the first of them is read."""

    __slots__ = ("inner", "parts")
    parts: Any
    inner: "Extent | None"  # the node's extent before a wider rule passed it on

    def __getattr__(self, name: str) -> Any:
        if name in ("parts", "inner"):
            return () if name == "parts" else None
        if name in ANSWERS and name in (known := self._attributes()):
            return known[name]
        raise AttributeError(f"'Meta' object has no attribute {name!r}")

    def _attributes(self) -> dict[str, Any]:
        known: dict[str, Any] = stored_attributes(self)
        found: dict[str, Any] = {"empty": True}
        if outer := ends_of(self):
            self.parts = own = outer
            inner = self.inner
            while inner is not None:
                own, inner = ends_of(inner) or own, inner.inner
            places = places_of(*outer)
            found = dict(zip(PLACES, places if own is outer else places_of(*own), strict=True))
            found.update(zip(CONTAINER_PLACES, places, strict=True), empty=False)
        known.update(found | known)  # what the program has assigned stays
        return known

    __dict__: Any = property(_attributes)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr(self, "_pickled_as", type(self)), (), dict(vars(self))

    @classmethod
    def locate(cls, value: Any, parts: Any, spliced: bool = False) -> Any:
        """Note in `value`, if it is a node or is to be spliced, that its rule has `parts`."""
        if spliced:
            carrier = Spliced()
            carrier.children, carrier.parts = value, [*parts]
            return carrier
        if hasattr(value, "iter_subtrees"):
            extent = cls()
            if (inner := extent_of(value)) is None:
                extent.parts = parts
            else:
                extent.inner = inner
                extent.parts = [inner if part is value else part for part in parts]
                if id(value) not in map(id, parts):  # it is deeper in them, and must not loop
                    extent.parts = ends_of(extent)
            value._meta = extent
        return value


def extent_of(part: Any) -> Any:
    """The `Extent` or `Spliced` that has the parts of `part`, if there is one."""
    if type(part) is Spliced or issubclass(type(part), Extent):
        return part
    meta = getattr(part, "_meta", None)
    if type(meta) is tuple:
        return part.meta
    return meta if isinstance(meta, Extent) else None


def ends_of(extent: Any) -> tuple[Any, ...]:
    """The first and last tokens under `extent`, or nothing."""
    first = outermost_token(extent, iter)
    return () if first is None else (first, outermost_token(extent, reversed))


def outermost_token(extent: Any, order: Any) -> Any:
    """The extents on the way keep the answer, so that asking every node takes linear time."""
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
                    outer.parts = [part, *outer.parts] if order is iter else [*outer.parts, part]
                return part
        else:
            path.popitem()[0].parts = []
            extent = next(reversed(path), None)
    return None


def places_of(first: Any, last: Any) -> tuple[Any, ...]:
    if type(first) is tuple:
        start = *first[2].locate(first[0]), first[0]
    else:
        start = first.line, first.column, first.start_pos
    if type(last) is tuple:
        return *start, *last[2].locate(last[1]), last[1]
    return *start, last.end_line, last.end_column, last.end_pos
