"""The GLL algorithm: recursive descent with a memo table of calls, run on a trampoline.

After Scott and Johnstone, "GLL parsing" (2009), in the form that Øye gives it in "General parser
combinators in Racket" (2012): a nonterminal runs once at each position, and each of its results
goes to each of its callers. Here results with the same end are packed into one node, and so are
the paths to a slot. That leaves O(n^2) nodes with O(n) alternatives each.

All threads keep step in the input, so only the current position has memo tables. With static slots
each becomes a residual function. How terminals are read is up to `scan`.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.gll.slots import FirstSlot, Slot, SlotMove
from general_parsers.runtime.search.gll_parser import Call
from specializer.annotations import generalize, memoize

Scan = Callable[[Slot, Call, Any, Any], None]  # a slot, its call, its forest, and the level


def resume(slot: Slot, scan: Scan, call: Call, left: Any, right: Any, level: Any) -> None:
    """Go on with a thread from the work list."""
    if slot.merges:
        key = call[0] + slot.number
        forest = level.nodes.get(key)
        if forest is not None:  # another thread has been here, and goes on for both
            forest += (left, right)
            return
        level.nodes[key] = forest = [left, right]
    else:
        forest = [left, right] if slot.depth > 1 else right
    proceed(slot, scan, call, forest, level)


def proceed(slot: Slot, scan: Scan, call: Call, forest: Any, level: Any) -> None:
    if slot.scans:
        scan(slot, call, forest, level)
    for move in slot.calls:
        if admits(move, level):
            descend(move.over, scan, (move.target.number, call, forest), level)
    for move in slot.returns:
        if admits(move, level):
            key = call[0] + move.over.number
            ascend(move.over.cyclic, key, generalize(move.rule), call, forest, level)


def admits(move: SlotMove, level: Any) -> Any:
    if len(move.lookahead) > 1:
        return level.kind in move.lookahead
    return bool(move.lookahead) and level.kind == min(move.lookahead)


@memoize
def descend(entry: FirstSlot, scan: Scan, caller: tuple[int, Call, Any], level: Any) -> None:
    if entry.number in level.calls:
        level.calls[entry.number][1].append(caller)
        if entry.nullable:  # it may have returned already, having read nothing
            node = level.nodes.get(level.origin + entry.number)
            if node is not None:
                level.work.append((caller[0], caller[1], caller[2], node))
        return
    level.calls[entry.number] = call = generalize((level.origin, [caller]))
    if entry.shallow:
        proceed(entry, scan, call, None, level)
    else:
        level.work.append((entry.number, call, None, None))


@memoize
def ascend(cyclic: bool, key: int, rule: int, call: Call, forest: Any, level: Any) -> None:
    """Return from `call`. All rules share this: a copy for each would double the residual code."""
    if key in level.nodes:
        node = level.nodes[key]
        # The earliest rule comes first, unless it could lead back to this very node.
        if not cyclic and rule < node[1]:
            node.insert(0, rule)
            node.insert(0, forest)
        else:
            node += (forest, rule)
        return
    level.nodes[key] = node = [forest, rule]
    for number, caller, left in call[1]:
        level.work.append((number, caller, left, node))
