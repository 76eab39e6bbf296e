"""The style `gll`: the GLL engine over the tokens of a grammar's lexer."""

from typing import Any

from general_parsers.gll.engine import resume
from general_parsers.gll.plan import SlotPlan, prepare
from general_parsers.gll.slots import Slot
from general_parsers.nondeterministic.deferred import defer_actions
from general_parsers.plans import SearchPlan
from general_parsers.runtime.search.gll_parser import Call, Descent, ForestParser, Level, Thread
from general_parsers.theory.grammar import END
from specializer.annotations import generalize, lookup, memoize


class GllPlan(SearchPlan):
    prepare = staticmethod(prepare)


STYLE = {
    "deterministic": False,
    "frames": 0,
    "entry": ForestParser,
    "plan": GllPlan,
}

__all__ = ["parse"]


def parse(plan: SlotPlan, start: int, run: Descent) -> Any:
    """Return the forest of all parses. If there is none, `run.dead_end` says why."""
    defer_actions(plan.meaning, run)
    run.endless = plan.endless
    level, goal = run.level, plan.goals[start]
    level.origin = 0
    threads: list[Thread] = [(goal, (0, []), None, None)]
    context = context_for(plan, awaited(plan, threads), run)
    while True:
        level.token = token = run.read(run.source, context)
        steps = advance(plan, threads, token[0], level)
        if steps > run.max_work:
            run.spend(steps, threads, plan.slot_rules)
        if level.shifted:
            threads = level.shifted
            level.origin += plan.size
            context = context_for(plan, awaited(plan, threads), run)
        elif goal in level.nodes:
            return level.nodes[goal]
        else:
            # A slot waits for whatever can follow it anywhere. That may have misled the lexer.
            expected = viable(plan, threads, goal, level)
            context = context_for(plan, expected, run)
            if not plan.contexts or not run.reads_again(context):
                run.dead_end = level.origin // plan.size, expected
                return None


def viable(plan: SlotPlan, threads: list[Thread], goal: int, level: Level) -> int:
    """Return the terminals that can come next. Trying one changes nothing of earlier positions."""
    found = generalize(0)
    for kind in generalize(plan.terminals):
        advance(plan, threads, kind, level)
        if level.shifted or goal in level.nodes:
            found |= 1 << kind
    return found


@memoize
def advance(plan: SlotPlan, threads: list[Thread], kind: int, level: Level) -> int:
    """Run `threads` and all that they start, up to a token of this `kind`.

    Return what they count for `max_work`.
    """
    level.kind, level.shifted, level.calls, level.nodes = kind, [], {}, {}
    level.work = work = threads[:]
    steps = generalize(0)
    while work:
        number, call, left, right = work.pop()
        dispatch(plan, number, call, left, right, level)
        steps += 2
    return steps


def dispatch(plan: SlotPlan, number: int, call: Call, left: Any, right: Any, level: Level) -> None:
    resume(lookup(number, plan.slots), shift, call, left, right, level)


def shift(slot: Slot, call: Call, forest: Any, level: Level) -> None:
    if END in slot.shifts:  # the end of the input is still there after it has been read
        if level.kind == END:
            level.work.append((slot.shifts[END], call, forest, level.token))
            return
        if len(slot.shifts) == 1:
            return
    if len(slot.shifts) == 1:
        kind = min(slot.shifts)
        if level.kind == kind:
            level.shifted.append((slot.shifts[kind], call, forest, level.token))
    elif level.kind in slot.shifts:
        level.shifted.append((slot.shifts[level.kind], call, forest, level.token))


def awaited(plan: SlotPlan, threads: list[Thread]) -> int:
    terminals = generalize(0)
    if plan.contexts:
        for thread in threads:
            terminals |= plan.masks[thread[0]]
    return terminals


def context_for(plan: SlotPlan, terminals: int, run: Descent) -> int:
    """Return the narrowest of the lexer's contexts that has all of `terminals`."""
    if not plan.contexts:
        return 0
    known = run.narrowest
    if terminals not in known:
        for mask, context in generalize(plan.contexts):
            if not terminals & ~mask:
                known[terminals] = context
                break
    return known[terminals]
