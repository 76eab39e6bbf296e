"""Lark's rules for shaping trees, settled for each rule before parsing.

An inlined rule (`_rule`, or one made for `*` and `+`) passes a list of children up. Where that list
always has one element or none, there is no list.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from general_parsers.semantics import Assemble
from general_parsers.theory.digraph import digraph
from general_parsers.theory.grammar import Action, Child, Keep
from lrmix.readers.lark_options import LarkOptions

MANY = 2  # stands for any greater number of children too


class Shaper:
    """Gives the action for each of Lark's BNF rules."""

    def __init__(self, rules: Sequence[Any], starts: Sequence[str], options: LarkOptions) -> None:
        """Work out which inlined rules need a list, and which dropped terminals need a place."""
        self.options = options
        self.located = options.propagate_positions
        inlined = [rule for rule in rules if is_inlined(rule.origin)]
        self.lengths: dict[str, set[int]] = {rule.origin.name: set() for rule in inlined}
        users: dict[str, list[Any]] = {name: [] for name in self.lengths}
        for rule in inlined:
            for name in {symbol.name for symbol in rule.expansion if is_inlined(symbol)}:
                users[name].append(rule)
        pending = list(inlined)
        for rule in pending:  # grows
            if new := self.possible_lengths(rule) - self.lengths[rule.origin.name]:
                self.lengths[rule.origin.name] |= new
                pending += users[rule.origin.name]
        # A located list is needed even so: it stands for the tokens that were filtered out.
        self.lists = {
            name
            for name, lengths in self.lengths.items()
            if lengths not in ({0}, {1}) or self.located or name in starts
        }
        self.queues = self.right_recursive(inlined)
        # The terminals that are in no tree, but whose place counts.
        self.spanned: set[str] = set()
        if self.located:
            self.spanned = {each.name for rule in rules for each in rule.expansion if each.is_term}
            for rule in rules:
                kept = (child for child in self.children(rule) if child.index_in_rule is not None)
                self.spanned -= {name_of(rule, child) for child in kept}

    def written_children(self, rule: Any) -> Iterable[Child]:
        options = rule.options
        placeholders = options.empty_indices if self.options.maybe_placeholders else ()
        symbols = iter(enumerate(rule.expansion))
        for is_placeholder in placeholders or [False] * len(rule.expansion):
            if is_placeholder:
                yield Child(None)
                continue
            index, symbol = next(symbols)
            if options.keep_all_tokens or not (symbol.is_term and symbol.filter_out):
                yield Child(index, is_inlined(symbol))

    def possible_lengths(self, rule: Any) -> set[int]:
        lengths = {0}
        for child in self.written_children(rule):
            added = self.lengths[name_of(rule, child)] if child.spliced else {1}
            lengths = {min(length + more, MANY) for length in lengths for more in added}
        return lengths

    def children(self, rule: Any) -> tuple[Child, ...]:
        children = []
        for child in self.written_children(rule):
            if not child.spliced or name_of(rule, child) in self.lists:
                children.append(child)
            elif self.lengths[name_of(rule, child)] == {1}:
                children.append(Child(child.index_in_rule))
        return tuple(children)

    def right_recursive(self, inlined: Sequence[Any]) -> dict[str, set[str]]:
        """The lists that grow at the front, each with the lists that it is recursive through."""
        splices = [
            (rule.origin.name, place, name_of(rule, child))
            for rule in inlined
            for place, child in enumerate(self.children(rule))
            if child.spliced
        ]
        numbers = {name: number for number, name in enumerate(self.lengths)}
        edges: list[list[int]] = [[] for _ in numbers]
        for outer, _, inner in splices:
            edges[numbers[outer]].append(numbers[inner])
        # Lists are recursive through each other if they reach the same ones.
        reach = dict(zip(numbers, digraph(edges, [1 << n for n in numbers.values()]), strict=True))
        cycles: dict[int, set[str]] = {}
        for name, reached in reach.items():
            cycles.setdefault(reached, set()).add(name)
        growing = {reach[a] for a, place, b in splices if place > 0 and reach[a] == reach[b]}
        return {name: cycles[reached] for name, reached in reach.items() if reached in growing}

    def action(self, rule: Any) -> Action:
        name, options = rule.origin.name, rule.options
        children = self.children(rule)
        label, unless_single = None, False
        if not is_inlined(rule.origin):
            label = str(rule.alias or options.template_source or name)
            unless_single = options.expand1 and not rule.alias and 1 in self.possible_lengths(rule)
        elif name not in self.lists:
            return Keep(children[0].index_in_rule if children else None)
        spliced = {i: name_of(rule, child) for i, child in enumerate(children) if child.spliced}
        if name in self.queues:
            host = next((i for i, inner in spliced.items() if inner in self.queues[name]), None)
        else:
            host = 0 if 0 in spliced and spliced[0] not in self.queues else None
        if len(children) == 1 and (len(rule.expansion) == 1 or not self.located):
            passes_list = label is None and host is not None
            if passes_list or (unless_single and not spliced):
                return Keep(children[0].index_in_rule)
        return Assemble(label, children, unless_single, host, name in self.queues, self.located)

    def accept_action(self, start: str) -> Action:
        """Return the action of a start rule.

        An inlined rule makes a node after all when it is the start.
        """
        if start not in self.lists:
            return Keep(0)
        return Assemble(start, (Child(0, spliced=True),), located=self.located)


def is_inlined(symbol: Any) -> bool:
    return bool(not symbol.is_term and symbol.name.startswith("_"))


def name_of(rule: Any, child: Child) -> str:
    return str(rule.expansion[child.index_in_rule].name)
