"""Semantic actions (Sperber and Thiemann 1995, 5.2): an interpreter for what a rule computes.

The rule is static, so specializing `evaluate` leaves only the expression for that one rule.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any

from general_parsers.theory.grammar import Build, Child, Code, Grammar, Keep, Rule
from specializer.annotations import generalize, paste

__all__ = ["Assemble", "evaluate", "is_identity", "kept_terminals", "used_values"]

Children = tuple[Child, ...]


@dataclass(frozen=True)
class Assemble(Build):
    """A `Build` that says how its children are put together.

    A plain `Build` grows its first child in place if that is spliced. That is quadratic for a
    right-recursive list, which therefore grows at the front, in a deque.
    """

    host: int | None = None  # the place among the children of the one that grows in place
    queued: bool = False  # the children are collected in a deque
    located: bool = False  # the value, even a bare list, is a node that knows its place in the text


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


def build(action: Assemble, parts: tuple[Any, ...], run: Any) -> Any:
    if action.unless_single and is_single(action):
        value = child_value(action, action.children[0], parts)
    elif action.label is None:
        value = collect(action, parts)
    elif action.unless_single and may_be_single(action):
        children = collect(action, parts)
        value = children[0] if len(children) == 1 else run.node(action.label, children)
    else:
        value = run.node(action.label, collect(action, parts))
    if action.located:
        return run.locate(value, list(parts), action.label is None)
    return value


def collect(action: Assemble, parts: tuple[Any, ...]) -> Any:
    """The children, in the host's list if there is a host, else in a new one."""
    if action.host is None:
        before, spliced, after, rest = around_first_splice(action)
        front, back = child_values(action, before, parts), child_values(action, after, parts)
        if spliced is None:
            children: Any = generalize([*front])
        else:
            children = [*front, *child_value(action, spliced, parts), *back]
        if action.queued:
            children = deque(children)
    else:
        children = child_value(action, action.children[action.host], parts)
        rest = action.children[action.host + 1 :]
        for child in action.children[: action.host][::-1]:
            if child.spliced:
                children.extendleft(reversed(child_value(action, child, parts)))
            else:
                children.appendleft(child_value(action, child, parts))
    for child in rest:
        if child.spliced:
            children.extend(child_value(action, child, parts))
        else:
            children.append(child_value(action, child, parts))
    return children


def child_values(action: Assemble, children: Children, parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(child_value(action, child, parts) for child in children)


def child_value(action: Assemble, child: Child, parts: tuple[Any, ...]) -> Any:
    if child.index_in_rule is None:
        return None
    if child.spliced and action.located:
        return parts[child.index_in_rule].children
    return parts[child.index_in_rule]


# Everything below is static.


def assembly(action: Build) -> Assemble:
    if isinstance(action, Assemble):
        return action
    host = 0 if action.children and action.children[0].spliced else None
    return Assemble(action.label, action.children, action.unless_single, host)


def around_first_splice(action: Build) -> tuple[Children, Child | None, Children, Children]:
    """What fits in one display: plain children, a splice, and plain children. Then the rest."""
    children = action.children
    splices = [i for i, child in enumerate(children) if child.spliced]
    if not splices:
        return children, None, (), ()
    first, second, *_ = *splices, len(children)
    return children[:first], children[first], children[first + 1 : second], children[second:]


def is_single(action: Build) -> bool:
    return len(action.children) == 1 and not action.children[0].spliced


def may_be_single(action: Build) -> bool:
    plain = sum(not child.spliced for child in action.children)
    return plain <= 1 and plain < len(action.children)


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
