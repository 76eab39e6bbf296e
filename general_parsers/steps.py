"""Small steps that the general parsers have in common."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

from general_parsers.runtime.run import Run
from general_parsers.semantics import evaluate
from general_parsers.theory.automaton import (
    Decision,
    Reduce,
    State,
    active,
    decide,
    goto,
    nonterminals,
)
from general_parsers.theory.grammar import ERROR, Code, Grammar, Rule
from general_parsers.theory.notation import show_rule
from specializer.annotations import droppable, generalize, named, remark

__all__ = [
    "Input",
    "Values",
    "accepting",
    "gotos",
    "peek",
    "push",
    "symbol_names",
    "terminal_names",
]

Input = tuple[Any, ...]  # the next token's kind and value, then k - 1 more kinds
Values = tuple[Any, ...]  # those of the active symbols, the latest last


def advance(state: State, run: Run) -> Input:
    """Return the input after the shift that has led to `state`.

    Where actions could tell, the next token is left unread until it is needed, as in Bison. Until
    then its kind is `~context`.
    """
    if state.automaton.grammar.reads_on_demand:
        return unread(state.context)
    inp: Input = run.read(run.source, state.context)
    return inp


def unread(context: int) -> Input:
    return generalize((~context, None))


def look(state: State, inp: Input, run: Run) -> Input:
    """Return the input with its next token read, if `state` needs that."""
    grammar = state.automaton.grammar
    if not grammar.reads_on_demand or not needs_lookahead(state):
        return inp
    if follows_shift(state):
        inp = run.read(run.source, state.context)
    elif inp[0] < 0:
        inp = run.read(run.source, ~inp[0])
    elif may_clear(grammar) and run.has_cleared():
        inp = run.read(run.source, 0)
    return inp


def peek(token: Input, position: int) -> Any:
    """Return the kind of the token that is `position` places ahead."""
    return token[position + 1 if position else 0]


def value_of(token: Input) -> Any:
    return droppable(token[1])


def bottom(initial: State) -> Values:
    """Return what an action finds if it reads below the stack."""
    return (None,) * active(initial)


def push(values: Values, value: Any, target: State) -> Values:
    """Return the values that `target` can reach. How many is static, so they become parameters."""
    if target.automaton.grammar.is_valueless:
        return ()
    return (*values, named(value, target.value_name))[len(values) + 1 - active(target) :]


def reduce(state: State, rule: Rule, values: Values, run: Run) -> Any:
    remark(reducing(state.automaton.grammar, rule))
    return None if state.automaton.grammar.is_valueless else evaluate(rule, values, run)


# Everything below is static.


def action_of(state: State) -> Decision:
    """Return the decision of `state`, with default reductions only if reading is on demand."""
    return decide(state, state.automaton.grammar.reads_on_demand)


def needs_lookahead(state: State) -> bool:
    return not isinstance(decide(state, defaults=True), Reduce)


def follows_shift(state: State) -> bool:
    """Whether a token has been used up on the way into `state`, or it is the first."""
    return state.symbol is None or state.is_entered_by_token


def steers(rule: Rule) -> frozenset[str]:
    return rule.action.steers if isinstance(rule.action, Code) else frozenset()


def is_steering(rule: Rule) -> bool:
    """Whether the action has to know where the parser is. It begins with `run.arrive()`."""
    return not steers(rule).isdisjoint(("error", "clearin", "recovering", "lookahead"))


@lru_cache(maxsize=1)
def steering(grammar: Grammar) -> frozenset[str]:
    return frozenset().union(*map(steers, grammar.rules))


def may_clear(grammar: Grammar) -> bool:
    return "clearin" in steering(grammar)


@lru_cache(maxsize=1)
def rejectable(grammar: Grammar) -> frozenset[int]:
    """Return the symbols after whose action the parser may have to recover."""
    return frozenset(r.lhs for r in grammar.rules if grammar.recovers and "error" in steers(r))


def computation(rule: Rule) -> Hashable:
    """Return a key that is equal for rules that compute the same from their values."""
    places = rule.tracking and (rule.tracking, tuple(symbol == ERROR for symbol in rule.rhs))
    return rule.action, len(rule.rhs), places


def reducing(grammar: Grammar, rule: Rule) -> str:
    return f"reduce {show_rule(grammar, rule)}"


def accepting(initial: State) -> int:
    """Return the nonterminal whose reduction ends the parse."""
    return initial.kernel[0].rule.lhs


def gotos(state: State) -> dict[int, State]:
    return {lhs: goto(state, lhs) for lhs in nonterminals(state)}


def terminal_names(state: State) -> tuple[str, ...]:
    return state.automaton.grammar.terminal_names


def symbol_names(state: State) -> tuple[str, ...]:
    return _symbol_names(state.automaton.grammar)


@lru_cache(maxsize=1)
def _symbol_names(grammar: Grammar) -> tuple[str, ...]:
    return tuple(symbol.name for symbol in grammar.symbols)
