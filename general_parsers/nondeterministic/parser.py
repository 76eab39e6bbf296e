"""The nondeterministic LR parser, which pays for generality only where the input meets a conflict.

Sperber and Thiemann, "The essence of LR parsing" (1995), Fig. 1, takes the union over all actions.
Here that union is a graph of stacks (`graph.py`). As in McPeak and Necula's Elkhound (2004), the
parser is plain LR for as long as there is one stack and one action, and again once there is.
"""

from typing import Any

from general_parsers.nondeterministic.dynamic_lexer import scan
from general_parsers.nondeterministic.graph import split
from general_parsers.nondeterministic.moves import (
    perform,
    reduce,
    reduce_without_action,
    target,
)
from general_parsers.nondeterministic.plan import Plan, prepare
from general_parsers.nondeterministic.recovery import recover_from_action
from general_parsers.plans import SearchPlan
from general_parsers.runtime.search.branching import Branching, BranchingParser
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.semantics import merge_values
from specializer.annotations import lookup, memoize


class GlrPlan(SearchPlan):
    """The plan of this style. It has no diagnosis: the parser finds what was expected itself."""

    prepare = staticmethod(prepare)

    @property
    def facts(self) -> dict[str, object]:
        fields = vars(self.static.policy).items()
        return {f"policy.{name}": fact for name, fact in fields if type(fact) in (bool, str)}


STYLE = {
    "deterministic": False,
    "frames": 0,
    "entry": BranchingParser,
    "plan": GlrPlan,
}


def parse(plan: Plan, start: int, run: Branching) -> Any:
    """Return the value of the input. If actions are put off, its parses are on the trail."""
    run.perform = lambda stack, steps, run: perform(plan, stack, steps, run)
    if plan.policy.choice == "bison":
        run.target, run.preferred = lambda state, step: target(plan, state, step), plan.preferred
    if plan.merges:
        run.merge = lambda rule, one, other: merge(plan, rule, one, other)
    if plan.dynamic is not None:
        run.lattice.lex_by_need(plan.dynamic.regexes, plan.dynamic.names)
    stack, token = run.begin(plan.policy, start)
    if plan.observer:
        plan.observer.start(stack, run)
    if plan.is_steered and run.failed_on is not None:
        stack, run.failed_on = recover_from_action(plan, stack, run), None
    while True:
        stack, token, shifted = run_lr(plan, stack, token, run)
        if plan.is_steered and token is None:
            continue
        if stack[0] == plan.size:
            return stack[3]
        if run.greedy and token[0] in plan.preferred[stack[0]] and not plan.vetoes:
            run.note_fork(stack, token, shifted)
            stack, token = follow_yacc(plan, stack, token, run)
        else:
            stack, token = split(plan, stack, token, shifted, run)
            if stack[0] == plan.size:
                return stack[3]


def run_lr(
    plan: Plan, stack: GlrStack, token: Any, run: Branching
) -> tuple[GlrStack, Any, GlrStack]:
    """Parse up to a token that has no action, or several. `token` is None if it is yet to be read.

    The last result is the stack as it was before that token had any effect.
    """
    eager = plan.policy.choice != "report" and run.eager
    trail, horizon = run.trail, run.horizon
    while True:
        shifted = stack
        if token is None:
            if plan.is_steered:
                run.ahead = None
            while plan.reads_late and eager and not plan.rows[stack[0]] and plan.defaults[stack[0]]:
                if plan.observer:
                    plan.observer.act(plan.defaults[stack[0]], stack, None)
                stack = reduce(lookup(~plan.defaults[stack[0]], plan.reducers), stack, run)
            token = next_token(plan, shifted[0], run)
        if plan.is_steered:
            run.ahead = token
        kind = token[0]
        while True:
            state = stack[0]
            action = plan.rows[state].get(kind, plan.defaults[state])
            if plan.observer:
                plan.observer.act(action, stack, token)
            if action >= 0:
                break
            if eager:
                stack = reduce(lookup(~action, plan.reducers), stack, run)
                if plan.is_steered and run.ahead is None:  # `yyclearin`
                    stack = stack[0], stack[1] + 1, stack[2], stack[3]
                    return stack, None, stack
            else:
                trail.append(~action)
                stack = reduce_without_action(plan, ~action, stack)
        if not action:
            return stack, token, shifted
        if eager:
            if stack[1] >= horizon:
                horizon = run.check_depth(stack, token)
            value = token[1]
            # The dynamic lexer only says where a token is.
            if plan.dynamic is not None and run.lattice.scans:
                value = run.lattice.make_token(token) if kind in plan.lexicon.kept else None
            stack = action, stack[1] + 1, stack, value
        else:
            trail.append(token)
            stack = action, stack[1] + 1, stack, None
        token = None


def next_token(plan: Plan, state: int, run: Branching) -> Any:
    if plan.dynamic is not None and run.lattice.scans:
        return scan(plan.dynamic, state, plan.acceptable, run.lattice)
    return run.read(run.source, plan.contexts[state] if plan.contexts else 0)


def follow_yacc(plan: Plan, stack: GlrStack, token: Any, run: Branching) -> tuple[GlrStack, Any]:
    """Make Yacc's move in a conflict. If that leads to a parse, it is the first one."""
    action = plan.preferred[stack[0]][token[0]]
    if plan.observer:
        plan.observer.act(action, stack, token)
    if action < 0:
        run.trail.append(~action)
        return reduce_without_action(plan, ~action, stack), token
    run.trail.append(token)
    return (action, stack[1] + 1, stack, None), None


@memoize
def merge(plan: Plan, rule: int, one: Any, other: Any) -> Any:
    return merge_values(plan.grammar, lookup(rule, plan.merges), one, other)
