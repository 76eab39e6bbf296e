"""What the combinators build: a graph of terms, which says nothing yet of how to parse."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Text:
    literal: str


@dataclass(frozen=True)
class Match:
    regex: re.Pattern[str]
    name: str


@dataclass(frozen=True, eq=False)
class Constant:
    value: Any


@dataclass(frozen=True, eq=False)
class Concatenation:
    parts: tuple["Term", ...]


@dataclass(frozen=True, eq=False)
class Alternation:
    options: tuple["Term", ...]


@dataclass(frozen=True, eq=False)
class Apply:
    term: "Term"
    function: Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Bind:
    term: "Term"
    sequel: Callable[[Any], "Term"]


@dataclass(eq=False)
class NamedTerm:
    name: str
    definition: "Callable[[], Term] | None" = None
    _target: "Term | None" = None

    @property
    def target(self) -> "Term":
        if self._target is None:
            if self.definition is None:
                raise ValueError(f"the forward reference {self.name} has not been defined")
            self._target = self.definition()
        return self._target


Term = Text | Match | Constant | Concatenation | Alternation | Apply | Bind | NamedTerm


class Parts(tuple[Any, ...]):
    """The value of a sequence. Unlike other tuples, it is spread over a function's parameters."""

    __slots__ = ()
