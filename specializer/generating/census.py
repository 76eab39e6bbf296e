"""Count the states that arrive at each memoization point, and give up on those that never end."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from specializer.core.cursors import LoopCursor, StaticIterator
from specializer.effects import library
from specializer.findings import ANY, KEYS, RANGES, Abandon, Finding, Found, Revision
from specializer.generating.shapes import Resident, Shape
from specializer.generating.values import Point

_MOST_RECORD_HEIGHTS = 24
_HEIGHT = "<height>"
_MOST_ITEMS = 5_000  # in a container that is copied for each path
_MOST_IDLE_STATES = 8  # of a field on which no static decision depends, at one memoization point


class Census:
    """The states that each memoization point has seen so far."""

    def __init__(self) -> None:
        self.input_size = 0  # of the static data; the bounds grow with it
        self._states: defaultdict[tuple[Point, object, str], set[object]] = defaultdict(set)
        self._record_heights: defaultdict[object, list[int]] = defaultdict(list)

    def count_states(
        self, point: Point, resident: Resident, entries: Sequence[tuple[Any, Shape, Shape]]
    ) -> None:
        """A new variant of `point` is needed. Generalize what is to blame for too many of them.

        A field that steers, such as a program counter, may have a value for each part of the
        static input. A counter or a growing list soon has more.
        """
        site = resident.site
        assert site is not None
        if site.cls is StaticIterator:
            seen = self._states[point, site, ANY]
            seen.add(resident.value.rest.index)
            if len(seen) > 256 + 2 * self.input_size:
                raise Abandon(Finding(Found.LATE, site.place))
            return
        if len(entries) > _MOST_ITEMS:
            raise Revision(Finding(Found.LATE, site.place))
        if (
            site.cls in library.SEQUENCES
            and entries
            and entries[-1][2].is_mutable
            and not entries[-1][2].is_data
        ):
            # Every state of a stack of objects, such as call frames, is large. So stop early.
            heights = self._states[point, site, _HEIGHT]
            heights.add(len(entries))
            if len(heights) > _MOST_IDLE_STATES + self.input_size // 16:
                raise Abandon(Finding(Found.LATE, site.place))
        states: defaultdict[str, list[Shape]] = defaultdict(list)
        states[KEYS] = [shape for _, shape, _ in entries]
        for key, _, shape in entries:
            states[site.field_of(key)].append(shape)
        for field, state in states.items():
            seen = self._states[point, site, field]
            seen.add(tuple(state))
            steers = field in site.deciding or site.keeps_code
            most = 64 + 2 * self.input_size if steers else _MOST_IDLE_STATES
            if len(seen) > most and (field == KEYS or (site.keeps_code and field in site.dynamic)):
                raise Abandon(Finding(Found.LATE, site.place))
            if len(seen) > most and field not in site.dynamic:
                raise Revision(Finding(Found.GENERAL, site.place, field))

    def count_growth(self, others: tuple[object, ...], resident: Resident) -> None:
        """A list that keeps growing while all `others` stay the same is a stack of run time."""
        if resident.site and resident.site.cls in library.SEQUENCES:
            records = self._record_heights[others, resident.site]
            if not records or len(resident.value) > records[-1]:
                records.append(len(resident.value))
            if len(records) > _MOST_RECORD_HEIGHTS:
                raise Abandon(Finding(Found.LATE, resident.site.place))

    def count_values(self, point: Point, name: str, value: Any, shape: object) -> None:
        """The same for a local variable, such as a counter with a far bound."""
        if type(value) is LoopCursor:
            name, shape = RANGES * (type(value.items) is range), value.index
        if name:
            seen = self._states[point, None, name]
            seen.add(shape)
            if len(seen) > 256 + 2 * self.input_size:
                raise Revision(Finding(Found.GENERAL, point.function, name))
