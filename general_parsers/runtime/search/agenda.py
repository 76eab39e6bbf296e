"""Puts the derivations of a phrase in the order in which Lark's Earley parser comes upon them.

Where rules and priorities do not decide, Lark takes the derivation that it has found first. That
follows from the order of its work, and from no property of the trees. So we go through that work
again, but only for the one phrase, and with the tokens that the GLR parser has found in it.

An item is a number: its origin times the number of dotted rules, plus its dotted rule. The result
is a forest that leans left. A node has a pair `[family, rule]` for each way to derive it, with None
for the rule while that is incomplete, and a family is `[node before the last symbol, that symbol]`.
"""

from typing import Any

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.search.forest import walk_forest
from general_parsers.runtime.search.policy import Policy

COMPLETE = -1  # in the place of the symbol after the dot
ANY = -1  # the bits of all symbols
# An item, its node, and what it moves over: a token, True for a phrase, or None for nothing.
Move = tuple[int, Any, Any]


class DottedRules:
    def __init__(self, policy: Policy) -> None:
        self.policy, self.predicted = policy, dict[tuple[int, int], list[int]]()
        self.initial: dict[int, list[int]] = {}  # by nonterminal
        corners, nullable = left_corners(policy)
        # The symbol after the dot, and the bits of what must come next for the item to matter.
        self.expected: list[tuple[int, int]] = []
        # The rule if it is complete, and how far back the item is whose node it shares.
        self.ending: list[tuple[int | None, int]] = []
        first_ends: dict[int, int] = {}
        for rule, (own, symbols) in enumerate(zip(policy.left_sides, policy.right_sides)):  # noqa: B905
            self.initial.setdefault(own, []).append(len(self.expected))
            self.expected += (
                (s, ANY if s in nullable else corners.get(s, 1 << s)) for s in symbols
            )
            self.ending += [(None, 0)] * len(symbols)
            end = len(self.expected)
            self.expected.append((COMPLETE, ANY))
            self.ending.append((rule, end - first_ends.setdefault(own, end)))

    def predictions(self, symbol: int, ahead: int) -> list[int]:
        """The dotted rules that a phrase may start with, breadth first."""
        if (symbol, ahead) not in self.predicted:
            found = self.predicted[symbol, ahead] = []
            symbols = [symbol]
            for each in symbols:  # grows
                for dot in self.initial.get(each, ()):
                    first, bits = self.expected[dot]
                    if bits & ahead:
                        found.append(dot)
                        symbols += [first] * (first not in symbols)
        return self.predicted[symbol, ahead]


def left_corners(policy: Policy) -> tuple[dict[int, int], set[int]]:
    """By nonterminal, the bits of the symbols that it may start with; and the nullable ones."""
    corners, nullable, before = {own: 1 << own for own in policy.left_sides}, set[int](), None
    while before != (before := (corners.copy(), len(nullable))):
        for own, symbols in zip(policy.left_sides[::-1], policy.right_sides[::-1], strict=True):
            for symbol in symbols:
                corners[own] |= corners.get(symbol, 1 << symbol)
                if symbol not in nullable:
                    break
            else:
                nullable.add(own)
    return corners, nullable


class Agenda:
    """A phrase that was on the stack is like one token, at a position before the others."""

    def __init__(self, run: Any, phrase: list[Any]) -> None:
        self.run, policy = run, run.policy
        self.dotted = policy.dotted = policy.dotted or DottedRules(policy)
        steps = walk_forest(phrase, ())[0]
        self.symbol = policy.left_sides[steps[-1]]
        leaves = [step for step in steps if type(step) is tuple]
        spans = [leaf for leaf in leaves if len(leaf) > 1] if run.scans else []
        self.text_start, self.end = (spans[0][3], spans[-1][2]) if spans else (0, 0)
        self.start = self.text_start - len(leaves) + len(spans)
        # By position:
        self.leaves: dict[int, dict[int, dict[int, Any]]] = {}  # and by symbol and end
        self.ahead: dict[int, int] = {}  # the bits of the symbols that come next
        self.waiting: dict[int, dict[int, list[Move]]] = {}  # and by nonterminal
        self.arriving: dict[int, list[Move]] = {}
        self.settled = self.start + sum(len(leaf) == 1 for leaf in leaves)  # the end of the stack
        for at, leaf in zip(range(self.start, self.text_start), leaves, strict=False):
            symbol = leaf[0] if len(leaf) > 1 else policy.accessing[leaf[0][0]]
            self.leaves[at], self.ahead[at] = {symbol: {at + 1: leaf}}, 1 << symbol
        self.end += bool(spans) and spans[-1][0] == END_KIND

    def forest(self) -> list[Any]:
        at, size, policy = self.start, len(self.dotted.expected), self.run.policy
        ahead = self.look_ahead(at)
        moves = [
            (at * size + dot, None, None) for dot in self.dotted.predictions(self.symbol, ahead)
        ]
        while True:
            scanning, complete, nodes = self.close(at, moves, ahead)
            for node in nodes.values() if policy.cyclic and policy.has_priorities else ():
                if len(node) > 2 and node[1] is not None:  # Lark adds up priorities in this order
                    pairs = [node[index : index + 2] for index in range(0, len(node), 2)]
                    pairs.sort(key=lambda pair: (not policy.right_sides[pair[1]], pair[1]))
                    node[:] = [each for pair in pairs for each in pair]
            if at == self.end:
                break
            self.scan(at, scanning, complete)
            at = min(self.arriving)
            moves, ahead = self.arriving.pop(at), self.look_ahead(at)
        dot = self.dotted.initial[self.symbol][0]
        while self.dotted.expected[dot][0] != COMPLETE:
            dot += 1
        return nodes[self.start * size + dot]

    def look_ahead(self, at: int) -> int:
        """The bits of the symbols after `at`, and one more, so that ANY always fits."""
        ahead = self.ahead.get(at, 0)
        for token in self.run.offered.get(at, ()) if self.text_start <= at < self.end else ():
            kind, start, end, _ = token
            ahead |= 1 << kind
            if end <= self.end:
                self.leaves.setdefault(start, {}).setdefault(kind, {})[end + (start == end)] = token
        self.ahead[at] = ahead
        return ahead | 1 << INVALID_KIND

    def close(self, at: int, moves: list[Move], ahead: int) -> tuple[Any, Any, dict[int, Any]]:
        """Predict and complete. Return the items before a terminal, those of complete start
        symbols, and the nodes that end here."""
        dotted, left_sides = self.dotted, self.run.policy.left_sides
        expected, ending, nonterminals = dotted.expected, dotted.ending, dotted.initial
        size, start = len(expected), self.run.policy.right_sides[self.run.start][0]
        column: dict[int, Any] = {}
        nodes: dict[int, Any] = {}
        work: list[int] = []  # the last comes first
        scanning: list[tuple[int, Any, int]] = []
        waiting = self.waiting[at] = {}
        predicted: set[int] = set()
        completed: set[int] = set()  # the identities of nodes
        empty: dict[int, Any] = {}  # nodes, by nonterminal
        passed: set[int] = set()  # the items that have moved over one of those
        starts: set[int] = set()
        phrase = None
        while True:
            for item, node, over in moves:
                if over is not None:
                    item += 1
                    rule, shared = ending[item % size]
                    family = [node, phrase if over is True else over]
                    if (node := nodes.get(item - shared)) is None:
                        node = nodes[item - shared] = [family, rule]
                    else:
                        node += family, rule
                if item not in column:  # or else Lark loses a node that has come over ignored text
                    column[item] = node
                    symbol, bits = expected[item % size]
                    if not bits & ahead:
                        continue
                    if symbol in nonterminals:
                        waiting.setdefault(symbol, []).append((item, node, True))
                        if over is None and bits != ANY:
                            continue  # it has been predicted with all that it would predict
                    elif symbol != COMPLETE:
                        scanning.append((item, node, symbol))
                        continue
                    work.append(item)
            if not work:
                break
            origin, dot = divmod(item := work.pop(), size)
            symbol, phrase, moves = expected[dot][0], column[item], []
            if symbol != COMPLETE:
                if symbol not in predicted:
                    predicted.add(symbol)
                    moves = [(at * size + d, None, None) for d in dotted.predictions(symbol, ahead)]
                if symbol in empty and item not in passed:
                    passed.add(item)
                    moves.append((item, phrase, empty[symbol]))
                continue
            rule, shared = ending[dot]
            symbol = left_sides[rule]
            if at < self.settled or (
                at == self.settled and symbol in self.leaves.get(origin, ()) and origin == at - 1
            ):
                continue  # nothing may derive again what was on the stack
            if origin == at:
                if phrase is None:
                    phrase = column[item] = nodes.setdefault(item - shared, [])
                    phrase += [None, None], rule
                empty[symbol] = phrase
                moves = [move for move in waiting.get(symbol, ()) if move[0] not in passed]
                passed.update(move[0] for move in moves)
            elif id(phrase) not in completed:
                completed.add(id(phrase))
                moves = self.waiting[origin].get(symbol, moves)
            if symbol == start:
                starts.add(item)
        return (
            scanning,
            [(i, column[i], None) for i in column if i in starts] if starts else [],
            nodes,
        )

    def scan(self, at: int, scanning: list[tuple[int, Any, int]], complete: list[Move]) -> None:
        """Send the items on over a token, and then over ignored text."""
        run, arriving = self.run, self.arriving
        if leaves := self.leaves.get(at):
            if at < self.text_start:
                (symbol,) = leaves
                scanning += (
                    (item, node, symbol) for item, node, _ in self.waiting[at].get(symbol, ())
                )
            for item, node, symbol in scanning:
                for end, token in leaves.get(symbol, {}).items():
                    arriving.setdefault(end, []).append((item, node, token))
        for regex in (
            run.regexes[: run.policy.ignored] if run.scans and at >= self.text_start else ()
        ):
            if (found := regex.match(run.text, at)) and (end := found.end()) <= self.end:
                carried = [
                    (item, node, None) for item, node, symbol in scanning if symbol != END_KIND
                ]
                arriving.setdefault(end, []).extend(carried + complete)
                self.ahead[end] = self.ahead.get(end, 0) | self.ahead[at]
