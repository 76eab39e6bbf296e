"""Small steps that the general parsers have in common."""

from functools import lru_cache
from typing import Any

from general_parsers.theory.automaton import State, active, goto, nonterminals
from general_parsers.theory.grammar import Grammar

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


def peek(token: Input, position: int) -> Any:
    """The kind of the token that is `position` places ahead."""
    return token[position + 1 if position else 0]


def push(values: Values, value: Any, target: State) -> Values:
    """The values that `target` can reach. How many is static, so they become parameters."""
    return (values + (value,))[len(values) + 1 - active(target) :]  # noqa: RUF005


def accepting(initial: State) -> int:
    """The nonterminal whose reduction ends the parse."""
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
