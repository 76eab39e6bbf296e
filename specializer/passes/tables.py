"""Spot the calls that a back end will want to make through a table, so that passes keep them so."""

from collections.abc import Iterable

from specializer.core.flow import direct_callee
from specializer.core.syntax import Block, Switch

# A choice among more calls than this is best served by a table of the functions.
WIDE = 6


def _arms(block: Block) -> list[Block]:
    exit = block.exit
    return exit.blocks if type(exit) is Switch and exit.hashed and not exit.is_dispatch else []


def wide_arms(block: Block) -> list[Block]:
    """The arms of a switch that has so many that alike ones should stay alike."""
    return arms if len(arms := _arms(block)) > WIDE else []


def arms_for_table(block: Block) -> list[Block]:
    """The arms that start with a call, if they are many. A switch in a switch counts with it."""
    arms = _arms(block)
    arms = arms + [inner for arm in arms if not arm.lets for inner in _arms(arm)]
    if len(arms) <= WIDE:
        return []
    calls = [arm for arm in dict.fromkeys(arms) if arm.lets and direct_callee(arm.lets[0])]
    return calls if len(calls) > WIDE else []


def table_arms(blocks: Iterable[Block]) -> set[Block]:
    return {arm for b in blocks if type(b.exit) is Switch for arm in arms_for_table(b)}
