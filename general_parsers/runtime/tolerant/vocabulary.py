"""What repair and completion have to know of a grammar."""

from typing import NamedTuple

# One way to finish an item of a state: how many tokens that takes, how many stack entries it then
# pops, and the symbol that it makes. The item of a start symbol pops none.
Exit = tuple[int, int, int]


class Vocabulary(NamedTuple):
    """The static facts of a tolerant module. Terminals go by their kinds."""

    literals: dict[int, str]  # the spelling of each terminal that has only one
    stand_ins: dict[int, str]  # a short text for each other one that has a pattern
    initials: dict[int, int]  # the characters that those may begin with; bit 128 is all but ASCII
    beginnings: dict[str, str]  # by a terminal's regex, one that the end of the text may cut short
    converted: tuple[int, ...]  # a token action makes their values
    exits: tuple[tuple[Exit, ...], ...]  # by state
    in_step: bool  # the grammar's code could tell if tokens were read before the parser asks
