"""The nondeterministic LR(k) parser: `general_parsers.cps` with failure continuations.

Sperber and Thiemann, "The essence of LR parsing" (1995), Fig. 1 and section 5.3. Where Fig. 1 takes
the union over all actions, this takes the first and leaves the others as failure continuations. How
many there are is static, so a state with one action has no trace of them. Values are not computed
here: the steps go on a trail, which backtracking shortens.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.nondeterministic.deferred import defer_actions
from general_parsers.nondeterministic.plan import Plan
from general_parsers.runtime.search.backtracking import Backtracking, BacktrackingParser
from general_parsers.steps import Input, gotos, peek, symbol_names, terminal_names
from general_parsers.theory.automaton import (
    Lookahead,
    Reduce,
    Shift,
    State,
    active,
    decide_all,
    goto,
    nonterminals,
)
from specializer.annotations import collapse, lookup, memoize

STYLE = {
    "deterministic": False,
    "frames": 0,
    "tail_calls": ("parser",),
    "entry": BacktrackingParser,
    "planner": "general_parsers.nondeterministic",
}

Continuations = tuple[Callable[[int, Input], Any], ...]


def parse(plan: Plan, start: int, run: Backtracking) -> Any:
    """Return with a derivation on the trail, or raise `Rejected`. Each call finds the next one."""
    if run.trail:
        return fail(run)
    defer_actions(plan.meaning, run)
    state = lookup(start, dict(enumerate(plan.automaton.starts)))
    return parser(state, run.read(run.source, state.context), (), plan, run)


@memoize
def parser(
    state: State, inp: Input, continuations: Continuations, plan: Plan, run: Backtracking
) -> Any:
    def enter(target: State, inp: Input) -> Any:
        taken = ((collapse(c0),) + continuations)[: active(target)]  # noqa: RUF005
        return parser(target, inp, taken, plan, run)

    def c0(lhs: int, inp: Input) -> Any:
        if not nonterminals(state):
            return None  # never called
        return enter(lookup(lhs, gotos(state), among=symbol_names(state)), inp)

    def perform(action: Shift | Reduce) -> Any:
        if isinstance(action, Shift):
            target = goto(state, action.terminal)
            run.trail.append(inp)
            return enter(target, run.read(run.source, target.context))
        rule = action.rule
        run.trail.append(rule.number)
        if state.is_final:
            return None
        if not rule.rhs:
            return enter(goto(state, rule.lhs), inp)
        return continuations[len(rule.rhs) - 1](rule.lhs, inp)

    def postpone(action: Shift | Reduce) -> None:
        run.on_failure(lambda: perform(action), inp[0], plan.contexts)

    actions = decide_all(state)
    while isinstance(actions, Lookahead):
        kind = peek(inp, actions.position)
        actions = lookup(kind, actions.cases, actions.default, among=terminal_names(state))
    if not actions:
        return fail(run)
    for action in actions[:0:-1]:
        postpone(action)
    return perform(actions[0])


def fail(run: Backtracking) -> Any:
    return run.backtrack()()
