"""Puts the derivations of a phrase in the order in which Lark's Earley parser comes upon them.

Where rules and priorities do not decide, Lark takes the derivation that it has found first. That
follows from the order of its work, and from no property of the trees. So we go through that work
again, but only for the rules and tokens that the GLR parser has found to be part of the phrase.

An item is a number: its origin times the number of dotted rules, plus its dotted rule. The result
is a forest that leans left. A node has a pair `[family, rule]` for each way to derive it, with None
for the rule while that is incomplete, and a family is `[node before the last symbol, that symbol]`.
"""

from itertools import chain
from typing import Any

from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.search.forest import Widths, last_step
from general_parsers.runtime.search.policy import Policy

COMPLETE = -1  # in the place of the symbol after the dot
Arrival = tuple[int, Any, Any]  # an item, its node, and the token that it moves over or None


class DottedRules:
    def __init__(self, policy: Policy) -> None:
        self.policy, self.symbols = policy, max(policy.left_sides) + 1
        self.initial: list[int] = []  # by rule
        # By dotted rule:
        self.expected: list[int] = []
        self.rules: list[int] = []
        self.alternatives: dict[int, list[int]] = {}  # by nonterminal
        self.by_first: dict[int, list[int]] = {}  # by symbol; an empty rule is under its own
        self.predicted: dict[int, dict[int, int]] = {}
        for rule, symbols in enumerate(policy.right_sides):
            self.initial.append(len(self.expected))
            self.expected += *symbols, COMPLETE
            self.rules += [rule] * (len(symbols) + 1)
            self.alternatives.setdefault(own := policy.left_sides[rule], []).append(rule)
            self.by_first.setdefault(symbols[0] if symbols else own, []).append(rule)

    def predictions(self, symbol: int) -> dict[int, int]:
        """The rules that a phrase of `symbol` may start with, numbered breadth first."""
        if symbol not in self.predicted:
            symbols, ranks = [symbol], dict[int, int]()
            for each in symbols:  # grows
                for rule in self.alternatives.get(each, ()):
                    if rule not in ranks:
                        ranks[rule] = len(ranks)
                        symbols += self.policy.right_sides[rule][:1]
            self.predicted[symbol] = ranks
        return self.predicted[symbol]


class Agenda:
    """Positions count from the start of the phrase. What was on the stack is like one token."""

    def __init__(self, run: Any, phrase: list[Any]) -> None:
        policy = self.policy = run.policy
        policy.dotted = self.dotted = policy.dotted or DottedRules(policy)
        self.run, self.symbol = run, policy.left_sides[last_step(phrase)[0]]
        # By position:
        self.starting: dict[int, set[int]] = {}  # symbols
        self.leaves: dict[int, dict[int, dict[int, Any]]] = {}  # and by symbol and end
        self.waiting: dict[int, dict[int, list[tuple[int, Any]]]] = {}  # and by nonterminal
        self.arriving: dict[int, list[Arrival]] = {0: []}
        self.settled: set[tuple[int, int, int]] = set()  # a cycle must not derive these again
        self.offset = self.lexed_from = 0  # where position 0 would be; the first position in text
        self.end = self.survey(phrase)

    def survey(self, phrase: list[Any]) -> int:
        """Note where the rules and tokens of the forest start. Return where it ends."""
        scans, right_sides = self.run.scans, self.policy.right_sides
        width = Widths(lambda leaf: leaf[2] - leaf[3] if scans and len(leaf) > 1 else 1)
        end = width(phrase)
        pending, seen = [(phrase, 0, True)], {id(phrase)}
        while pending:
            node, at, is_phrase = pending.pop()
            symbols = self.starting.setdefault(at, set())
            if is_phrase:
                symbols.add(self.policy.left_sides[last_step(node)[0]])
            for index in range(0, len(node), 2):
                part, rest = node[index], node[index + 1]
                if type(rest) is list and id(rest) not in seen:
                    seen.add(id(rest))
                    pending.append((rest, at + width(part), False))
                if type(part) is list:
                    if id(part) not in seen:
                        seen.add(id(part))
                        pending.append((part, at, True))
                elif part is not None:
                    symbol, start, stop = part[0], at, at + 1
                    if len(part) == 1:
                        rule, following = last_step(rest)
                        symbol = right_sides[rule][-1 - following]
                        self.settled.add((symbol, start, stop))
                        self.lexed_from = max(self.lexed_from, stop)
                    elif scans:
                        self.offset = part[3] - at
                        start, stop = part[1] - self.offset, part[2] - self.offset
                        if symbol == END_KIND:
                            end = stop = stop + 1
                    symbols.add(symbol)
                    self.leaves.setdefault(start, {}).setdefault(symbol, {})[stop] = part
        return end

    def forest(self) -> list[Any]:
        while True:
            at = min(self.arriving)
            column, nodes = self.close(at)
            if at == self.end:
                return nodes[~self.symbol]
            self.scan(at, column)

    def close(self, at: int) -> tuple[dict[int, Any], dict[int, list[Any]]]:
        """Predict and complete. Return the items at a position, and the nodes that end there."""
        dotted, left_sides = self.dotted, self.policy.left_sides
        expected, rules, alternatives = dotted.expected, dotted.rules, dotted.alternatives
        size, symbols = len(expected), dotted.symbols
        column: dict[int, Any] = {}
        nodes: dict[int, list[Any]] = {}
        work: list[int] = []  # the last comes first
        waiting = self.waiting[at] = {}
        unpredicted = {r for s in self.starting.get(at, ()) for r in dotted.by_first.get(s, ())}

        def add(item: int, node: Any) -> None:
            column[item], symbol = node, expected[item % size]
            if symbol in alternatives:
                waiting.setdefault(symbol, []).append((item, node))
                work.append(item)
            elif symbol == COMPLETE:
                work.append(item)

        def derive(item: int, family: list[Any]) -> list[Any]:
            key, rule = item, None
            if expected[item % size] == COMPLETE:
                rule = rules[item % size]
                key = ~(item // size * symbols + left_sides[rule])
            node = nodes.setdefault(key, [])
            node += family, rule
            return node

        def advance(item: int, before: Any, last: Any) -> None:
            node = derive(item + 1, [before, last])
            if item + 1 not in column:
                add(item + 1, node)

        def predict(symbol: int) -> None:
            ranks = dotted.predictions(symbol)
            for rule in sorted(ranks.keys() & unpredicted, key=ranks.__getitem__):
                unpredicted.remove(rule)
                add(at * size + dotted.initial[rule], None)

        if at == 0:
            predict(self.symbol)
        for item, node, token in self.arriving.pop(at):
            if token is not None:
                advance(item, node, token)
            elif item not in column:  # if it is, Lark loses this derivation
                add(item, node)
        completed: set[int] = set()
        empty: dict[int, Any] = {}  # by nonterminal
        passed: set[int] = set()  # the items that have moved over an empty phrase
        while work:
            item = work.pop()
            node, symbol = column[item], expected[item % size]
            if symbol != COMPLETE:
                if unpredicted:
                    predict(symbol)
                if symbol not in empty:
                    continue
                movers = [(item, node)]
            elif item // size == at:
                symbol = left_sides[rules[item % size]]
                empty[symbol] = column[item] = node or derive(item, [None, None])
                movers = waiting.get(symbol, [])[:]
            else:
                symbol = left_sides[rules[item % size]]
                if id(node) not in completed and (symbol, item // size, at) not in self.settled:
                    completed.add(id(node))
                    for item, before in self.waiting[item // size].get(symbol, ()):  # noqa: B020
                        advance(item, before, node)
                continue
            for item, before in movers:
                if item not in passed:
                    passed.add(item)
                    advance(item, before, empty[symbol])
        for node in nodes.values():
            if len(node) > 2 and node[1] is not None:
                pairs = sorted(zip(node[::2], node[1::2], strict=True), key=self.by_rule)
                node[:] = chain.from_iterable(pairs)
        return column, nodes

    def by_rule(self, pair: tuple[Any, int]) -> tuple[bool, int]:
        """Lark adds up priorities in this order, which matters in a cycle."""
        return not self.policy.right_sides[pair[1]], pair[1]

    def scan(self, at: int, column: dict[int, Any]) -> None:
        """Send the items on, over a token or over ignored text."""
        run, arriving, leaves = self.run, self.arriving, self.leaves.get(at, {})
        expected, size = self.dotted.expected, len(self.dotted.expected)
        for item, node in column.items():
            if expected[item % size] in leaves:
                for end, token in leaves[expected[item % size]].items():
                    arriving.setdefault(end, []).append((item, node, token))
        if run.scans and at >= self.lexed_from:
            for regex in run.regexes[: self.policy.ignored]:
                if found := regex.match(run.text, at + self.offset):
                    end = found.end() - self.offset
                    arriving.setdefault(end, []).extend(self.carried(column))
                    self.starting.setdefault(end, set()).update(self.starting.get(at, ()))

    def carried(self, column: dict[int, Any]) -> list[Arrival]:
        """Ignored text may come before a terminal, and after the start symbol."""
        policy, dotted, size = self.policy, self.dotted, len(self.dotted.expected)
        start = policy.right_sides[self.run.start][0]
        scanning, complete = [], []
        for item, node in column.items():
            symbol = dotted.expected[item % size]
            if symbol == COMPLETE:
                if policy.left_sides[dotted.rules[item % size]] == start:
                    complete.append((item, node, None))
            elif symbol != END_KIND and symbol not in dotted.alternatives:
                scanning.append((item, node, None))
        return scanning + complete
