"""What a generating extension finds out that the analysis could not know.

The analysis does not see static data, so it hopes for the best: that a method of a static object
is pure, say. The extension checks each hope as it runs. If one fails it reports a finding, and the
program is analysed again. Findings only accumulate, so this ends.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import Any

from specializer.errors import Span

# The fields of a container, besides one for each string that is written out as a key.
ANY = "*"  # items under other keys; also the attributes that `setattr` gives an instance
KEYS = "<keys>"  # the keys of a dict, and the members of a set
CODE = "<code>"  # the functions and objects among the items, which stay static if the rest do not
RANGES = "<ranges>"  # stands for the loops of a function that count further than its data goes


class Found(Enum):
    LATE = auto()  # the operation must wait for run time
    COPIED = auto()  # residual code gets hold of the operation's result, and needs its own copy
    CALLEE = auto()  # the call may go to this function, which must be specialized
    RECURSIVE = auto()  # the function calls itself under dynamic control
    UNBOUNDED = auto()  # and not with the same static arguments, so none of its calls is inlined
    STEERS = auto()  # its result chooses among static data, so it is inlined to keep that static
    ENDLESS = auto()  # but that has made specialization go on for ever
    GENERAL = auto()  # this field of the objects that the operation makes takes too many values
    SHARED = auto()  # this field of them is assigned by a function that cannot be unfolded
    FIELD = auto()  # what a computed name or key gives, or this parameter, is dynamic after all
    ESCAPES = auto()  # residual code gets hold of this inner function
    LIVE = auto()  # residual code may change this object; or this hook is not pure
    MUTABLE = auto()  # static code makes a container or iterator here, which then changes
    SPELLED = auto()  # this dynamic parameter of the function is only ever given constant strings
    UNMET = auto()  # of the functions that a call may go to, analyse only those that it does
    IDENTITY = auto()  # the program can tell equal tuples or records apart, or it makes a NaN


@dataclass(frozen=True)
class Finding:
    kind: Found
    place: str
    detail: Any = None  # what tells it from others of its kind
    value: Any = field(default=None, compare=False)


IDENTITY_MATTERS = Finding(Found.IDENTITY, "")
ONLY_WHAT_IS_MET = Finding(Found.UNMET, "")


class Revision(Exception):
    """The division does not hold for these static values."""

    def __init__(self, *findings: Finding) -> None:
        self.findings = findings


class Abandon(Revision):
    """Going on with the other paths would take long, and show nothing new."""


class Findings:
    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        self._all = dict.fromkeys(findings)

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def has(self, kind: Found, place: str, detail: object = None) -> bool:
        return bool(self._all) and Finding(kind, place, detail) in self._all

    def count(self, kind: Found) -> int:
        return sum(found.kind is kind for found in self._all)

    def details(self, kind: Found, place: str) -> list[Any]:
        return [found.detail for found in self._all if found.kind is kind and found.place == place]


@lru_cache(maxsize=8192)
def place_name(span: Span | None) -> str:
    """Return what stands for an operation from one analysis to the next."""
    return f"{span}-{span.end_line}:{span.end_column}" if span else ""
