"""Places in static sequences and iterators, of which each path of a dynamic test has its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any


class Buffer:
    """Remembers what an iterator gave, so that every branch of a dynamic test can read it."""

    def __init__(self, items: Iterator[Any]) -> None:
        self._source = items
        self._items: list[Any] = []
        self._failure: Exception | None = None

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) and len(self._items) < index.stop:
            if self._failure:
                raise self._failure
            try:
                self._items += islice(self._source, 1)
            except Exception as error:
                self._failure = error
                raise
        return self._items[index]


@dataclass(frozen=True, eq=False, slots=True)
class LoopCursor:
    """A place in a static sequence. Unlike an iterator it does not change, so it can be a key."""

    items: Any
    index: int = 0

    @property
    def is_finite(self) -> bool:
        return not isinstance(self.items, Buffer)

    def fetch(self) -> None:
        self.is_exhausted()

    def is_exhausted(self) -> bool:
        return not self.items[self.index : self.index + 1]

    def item(self) -> Any:
        return self.items[self.index]

    def advance(self) -> LoopCursor:
        return LoopCursor(self.items, self.index + 1)


class StaticIterator:
    """An iterator over static data, as an object whose state each path can have a copy of."""

    def __init__(self, items: Iterator[Any]) -> None:
        self.rest = self.fetched = LoopCursor(Buffer(items))

    def __next__(self) -> Any:
        self.fetch()
        if self.is_exhausted():
            raise StopIteration
        return self.item()

    def fetch(self) -> None:
        self.fetched, self.rest = self.rest, LoopCursor(())  # a generator that fails is finished
        self.rest = self.fetched if self.is_exhausted() else self.fetched.advance()

    def is_exhausted(self) -> bool:
        return self.fetched.is_exhausted()

    def item(self) -> Any:
        return self.fetched.item()

    def advance(self) -> StaticIterator:
        return self
