"""Semantic actions (Sperber and Thiemann 1995, 5.2): an interpreter for what a rule computes.

The rule is static, so specializing `evaluate` leaves only the expression for that one rule.
"""

from typing import Any

from general_parsers.theory.grammar import Code, Grammar, Keep, Rule
from general_parsers.trees import (
    Assemble,
    around_first_splice,  # noqa: F401 (generating extensions of format 1 import it from here)
    assembly,
    build,
    is_single,  # noqa: F401 (likewise)
    may_be_single,  # noqa: F401 (likewise)
)
from specializer.annotations import paste

__all__ = ["Assemble", "evaluate", "is_identity", "kept_terminals", "used_values"]


def evaluate(rule: Rule, values: tuple[Any, ...], run: Any) -> Any:
    """The value of `rule`, whose right-hand side has the last of `values`."""
    action = rule.action
    if isinstance(action, Code):
        reached = values[len(values) - action.reach :]
        if action.takes_run:
            return paste(action.snippet, reached + (run,))  # noqa: RUF005
        return paste(action.snippet, reached)
    parts = values[len(values) - len(rule.rhs) :]
    if isinstance(action, Keep):
        if action.index is None:
            return None
        return parts[action.index]
    return build(assembly(action), parts, run)


def is_identity(rule: Rule) -> bool:
    """Whether `rule` has one symbol and only passes its value on."""
    return len(rule.rhs) == 1 and rule.action == Keep(0)


def used_values(rule: Rule) -> frozenset[int]:
    """The values that `rule` reads, by their depth: 1 is the top of the stack."""
    action, length = rule.action, len(rule.rhs)
    if isinstance(action, Code):
        # A mention in a comment or a string only keeps a value that is not needed.
        words = "".join(c if c.isalnum() or c == "_" else " " for c in action.snippet.source)
        names = {*words.split(), action.snippet.result}
        parameters = action.snippet.parameters[: action.reach]
        return frozenset(action.reach - i for i, name in enumerate(parameters) if name in names)
    if isinstance(action, Keep):
        indices = [action.index]
    elif assembly(action).located:
        indices = list(range(length))
    else:
        indices = [child.index_in_rule for child in action.children]
    return frozenset(length - index for index in indices if index is not None)


def kept_terminals(grammar: Grammar) -> frozenset[int]:
    """The terminals whose value some rule may read."""
    kept: set[int] = set()
    looking_below = set()
    for rule in grammar.rules:
        depths = used_values(rule)
        kept.update(rule.rhs[-depth] for depth in depths if depth <= len(rule.rhs))
        if max(depths, default=0) > len(rule.rhs):
            looking_below.add(rule.lhs)
    for rule in grammar.rules:
        for place, symbol in enumerate(rule.rhs):
            if symbol in looking_below:
                reach = max(
                    max(used_values(r), default=0) for r in grammar.rules if r.lhs == symbol
                )
                if reach > place:
                    return frozenset(range(grammar.terminal_count))
                kept.update(rule.rhs[place - reach : place])
    return frozenset(filter(grammar.is_terminal, kept))
