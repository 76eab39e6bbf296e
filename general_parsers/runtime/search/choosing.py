"""The contract between a run of the GLR parser and a chooser, which settles its ambiguities."""

from collections.abc import Callable
from typing import Any, Protocol

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.search.forest import Packed, Step, Steps
from general_parsers.runtime.search.lattice import Lattice
from general_parsers.runtime.search.policy import GlrStack, Policy


class ForestChooser(Protocol):
    """`Preference`, `LarkMerger` or `BisonMerger`. One serves the forests of one split."""

    def evaluate(self, forest: Packed, stack: GlrStack) -> GlrStack:
        """Return `stack` with the phrase of `forest` on top."""


class Choosing(Protocol):
    """What a chooser uses of its run. `Branching` says what each member is."""

    policy: Policy
    lattice: Lattice
    start: int
    split_at: int
    takes_first: bool
    is_ambiguous: bool
    node: Callable[..., Any]
    perform: Callable[[GlrStack, Steps, Any], GlrStack]  # its last argument is this run
    merge: Callable[[int, Any, Any], Any]
    target: Callable[[int, Step], int]
    preferred: tuple[dict[int, int], ...]

    def spend_on_reading(self, rule: int, size: int, position: int) -> None: ...
    def reported(self, error: ParseError) -> ParseError: ...
