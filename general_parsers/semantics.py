"""Semantic actions (Sperber and Thiemann 1995, 5.2): an interpreter for what a rule computes.

The rule is static, so specializing `evaluate` leaves only the expression for that one rule.

Locations travel with the values. Where some action needs a symbol's location, its value on the
stack is a triple (value, start, end). So a general parser need not know of them.
"""

from typing import Any

from general_parsers.theory.grammar import ERROR, Code, Grammar, Keep, Rule, Tracking
from general_parsers.trees import (
    Assemble,
    around_first_splice,  # noqa: F401 (generating extensions of format 1 import it from here)
    assembly,
    build,
    is_single,  # noqa: F401 (likewise)
    may_be_single,  # noqa: F401 (likewise)
)
from specializer.annotations import Snippet, paste

__all__ = ["Assemble", "evaluate", "is_identity", "kept_terminals", "used_values"]


# What stands below the bottom of the stack. A place is (offset, line, column).
BEFORE_INPUT = (None, (0, 1, 1), (0, 1, 1))


def evaluate(rule: Rule, values: tuple[Any, ...], run: Any) -> Any:
    """Return the value of `rule`, whose right-hand side has the last of `values`."""
    if rule.tracking is None:
        return compute(rule, values, (), run)
    return track(rule, rule.tracking, values[len(values) - rule.reach :], run)


def compute(rule: Rule, values: tuple[Any, ...], locations: tuple[Any, ...], run: Any) -> Any:
    action = rule.action
    if isinstance(action, Code):
        arguments = values[len(values) - action.reach :] + locations
        if action.takes_run:
            return paste(action.snippet, arguments + (run,))  # noqa: RUF005
        return paste(action.snippet, arguments)
    parts = values[len(values) - len(rule.rhs) :]
    if isinstance(action, Keep):
        if action.index is None:
            return None
        return parts[action.index]
    return build(assembly(action), parts, run)


def track(rule: Rule, tracking: Tracking, values: tuple[Any, ...], run: Any) -> Any:
    """Return what `compute` does, with the triples taken apart before and put together after."""
    bare = tuple(
        triple(rule, values, depth)[0] if depth in tracking.depths else values[-depth]
        for depth in range(len(values), 0, -1)
    )
    locations = tuple(location(rule, values, depth, run) for depth in asked_locations(rule))
    value = compute(rule, bare, locations, run)
    if isinstance(rule.action, Code) and rule.action.sets_location:
        return (value[0], value[1].start, value[1].end) if tracking.result else value[0]
    return (value, start(rule, values), triple(rule, values, 1)[2]) if tracking.result else value


def triple(rule: Rule, values: tuple[Any, ...], depth: int) -> Any:
    if depth > len(rule.rhs) or rule.rhs[-depth] == ERROR:
        return values[-depth] or BEFORE_INPUT
    return values[-depth]


def start(rule: Rule, values: tuple[Any, ...]) -> Any:
    """Return where a phrase starts. As in Bison, an empty one is at the last symbol's end."""
    return triple(rule, values, len(rule.rhs))[1] if rule.rhs else triple(rule, values, 1)[2]


def location(rule: Rule, values: tuple[Any, ...], depth: int, run: Any) -> Any:
    if depth == 0:
        return run.environment.location(start(rule, values), triple(rule, values, 1)[2])
    symbol = triple(rule, values, depth)
    return run.environment.location(symbol[1], symbol[2])


def error_value(grammar: Grammar, popped: Any, run: Any) -> Any:
    """Return the value of `error`. `popped` is the deepest value just popped, if any."""
    if ERROR not in grammar.located:
        return None
    latest = run.environment.latest
    return None, (popped or latest)[1], latest[2]


def merge_values(grammar: Grammar, rule: Rule, one: Any, another: Any) -> Any:
    """Return what the rule's `%merge` function makes of two values of one phrase."""
    if rule.lhs in grammar.located:
        return paste(merging(grammar, rule), (one[0], another[0])), one[1], one[2]
    return paste(merging(grammar, rule), (one, another))


def merging(grammar: Grammar, rule: Rule) -> Snippet:
    one, another, result = (f"{rule.merge}_{part}" for part in ("left", "right", "result"))
    source = f"{result} = {rule.merge}({one}, {another})"
    return Snippet(source, (one, another), result, namespace=grammar.namespace)


def asked_locations(rule: Rule) -> tuple[int, ...]:
    return rule.action.locations if isinstance(rule.action, Code) else ()


def is_identity(rule: Rule) -> bool:
    """Whether `rule` has one symbol and only passes its value on."""
    return len(rule.rhs) == 1 and rule.action == Keep(0) and rule.tracking is None


def used_values(rule: Rule) -> frozenset[int]:
    """Return the values that `rule` reads, by their depth: 1 is the top of the stack."""
    return read_values(rule) | (rule.tracking.depths if rule.tracking else frozenset())


def read_values(rule: Rule) -> frozenset[int]:
    """Return `used_values`, without those of which only the location counts."""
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
    """Return the terminals whose value some rule may read."""
    stack = StackContents(grammar)
    read = (stack.at(rule, depth) for rule in grammar.rules for depth in read_values(rule))
    return frozenset(filter(grammar.is_terminal, set().union(*read)))


class StackContents:
    """An analysis of which symbols may be on the stack when a rule is reduced."""

    def __init__(self, grammar: Grammar) -> None:
        self._below: dict[tuple[int, int], set[int]] = {}
        self._uses: dict[int, list[tuple[Rule, int]]] = {}
        for rule in grammar.rules:
            for place, symbol in enumerate(rule.rhs):
                self._uses.setdefault(symbol, []).append((rule, place))

    def at(self, rule: Rule, depth: int) -> set[int]:
        if depth <= len(rule.rhs):
            return {rule.rhs[-depth]}
        key = rule.lhs, depth - len(rule.rhs)
        if key not in self._below:
            self._below[key] = self._search(key)
        return self._below[key]

    def _search(self, first: tuple[int, int]) -> set[int]:
        """Return the symbols that stand so many places below a nonterminal."""
        found, seen, pending = set(), {first}, [first]
        for symbol, below in pending:
            for user, place in self._uses.get(symbol, ()):
                if below <= place:
                    found.add(user.rhs[place - below])
                elif (further := (user.lhs, below - place)) not in seen:
                    seen.add(further)
                    pending.append(further)
        return found
