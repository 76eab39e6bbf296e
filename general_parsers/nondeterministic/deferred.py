"""Runs the semantic actions of a finished derivation, in the order that an LR parser has for them.

A parser that follows several ways at once cannot run actions as it goes: most belong to no parse.
"""

from dataclasses import dataclass
from typing import Any

from general_parsers.runtime.search.deferring import RuleFacts, Search
from general_parsers.semantics import evaluate, is_identity
from general_parsers.theory.grammar import Code, Grammar, Rule
from general_parsers.theory.notation import identifier, show_rule
from specializer.annotations import lookup

__all__ = ["Meaning", "defer_actions", "meaning_of"]


@dataclass(frozen=True, eq=False)
class Reduction:
    rule: Rule
    below: int  # a mid-rule action reads values that its own, empty, rule leaves on the stack
    residual_name: str
    residual_comment: str


@dataclass(frozen=True, eq=False)
class Meaning:
    reductions: dict[int, Reduction | None]  # by rule; None if it only passes its value on
    facts: tuple[RuleFacts, ...]


def defer_actions(meaning: Meaning, run: Search) -> None:
    """Tell `run` what the steps of a derivation mean."""
    run.rules = meaning.facts
    run.evaluate = lambda steps, run: evaluate_steps(meaning, steps, run)


def evaluate_steps(meaning: Meaning, steps: list[Any], run: Search) -> Any:
    stack: list[Any] = []
    for step in steps:
        if type(step) is int:
            perform(meaning, step, stack, run)
        else:
            stack.append(step[1])
    return stack[0]


def perform(meaning: Meaning, number: int, stack: list[Any], run: Search) -> None:
    reduction = lookup(number, meaning.reductions)
    if reduction is None:
        return
    values: tuple[Any, ...] = ()
    for _ in reduction.rule.rhs:
        values = (stack.pop(),) + values  # noqa: RUF005
    for depth in range(reduction.below):
        values = (stack[-1 - depth],) + values  # noqa: RUF005
    stack.append(evaluate(reduction.rule, values, run))


def meaning_of(grammar: Grammar) -> Meaning:
    def reduction(rule: Rule) -> Reduction:
        below = rule.action.reach - len(rule.rhs) if isinstance(rule.action, Code) else 0
        name = "make_" + identifier(grammar.symbols[rule.lhs].name)
        return Reduction(rule, below, name, show_rule(grammar, rule))

    return Meaning(
        {rule.number: None if is_identity(rule) else reduction(rule) for rule in grammar.rules},
        tuple((len(rule.rhs), rule.priority, show_rule(grammar, rule)) for rule in grammar.rules),
    )
