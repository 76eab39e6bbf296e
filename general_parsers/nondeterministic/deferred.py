"""Runs the semantic actions of a finished derivation, in the order that an LR parser has for them.

A parser that follows several alternatives cannot run actions as it goes: most belong to no parse.
"""

from dataclasses import dataclass
from typing import Any

from general_parsers.runtime.search.deferring import Search
from general_parsers.runtime.search.policy import RuleFacts
from general_parsers.semantics import evaluate, is_identity
from general_parsers.theory.grammar import Code, Grammar, GrammarError, Rule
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
        values = (stack[-1 - depth] if depth < len(stack) else None,) + values  # noqa: RUF005
    stack.append(evaluate(reduction.rule, values, run))


def meaning_of(grammar: Grammar) -> Meaning:
    def reduction(rule: Rule) -> Reduction:
        below = rule.reach - len(rule.rhs)
        name = "make_" + identifier(grammar.symbols[rule.lhs].name)
        return Reduction(rule, below, name, show_rule(grammar, rule))

    return Meaning(
        {rule.number: None if is_identity(rule) else reduction(rule) for rule in grammar.rules},
        tuple((len(rule.rhs), rule.priority, show_rule(grammar, rule)) for rule in grammar.rules),
    )


def steers(code: Code) -> bool:
    """Whether `code` steers. `yyerrok` does not count, as no error is recovered from here."""
    return code.switches_mode or bool(code.steers - {"errok"})


def refuse_steering(grammar: Grammar, style: str) -> None:
    for rule in grammar.rules:
        code = rule.action
        if isinstance(code, Code) and steers(code):
            steered = "switches the lexer's mode" if code.switches_mode else "steers the parser"
            raise GrammarError(
                rule.position,
                f"the action of `{show_rule(grammar, rule)}` {steered}, but the style {style} runs "
                "actions only after the parse: declare %glr-parser and leave the style out",
            )
