"""Puts the derivations of a phrase in the order in which Lark's Earley parser comes upon them.

Where rules and priorities do not decide, Lark takes the derivation that it has found first. That
follows from the order of its work, and from no property of the trees. So we go through that work
again, but only for the one phrase, and with the tokens that the GLR parser has found in it.

An item is a number: its origin times the number of dotted rules, plus its dotted rule. The result
is a forest that leans left. A node has a pair `[family, rule]` for each way to derive it, with None
for the rule while that is incomplete, and a family is `[node before the last symbol, that symbol]`.
"""

from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.search.choosing import Choosing
from general_parsers.runtime.search.dotted import AFTER_PHRASE, ANY, COMPLETE, DottedRules
from general_parsers.runtime.search.forest import Forest, Packed, Step, walk_forest

# An item, its node, and what it moves over: a token, True for the phrase at hand, or None.
Move = tuple[int, Forest, Forest]
Scanning = list[tuple[int, Forest, int]]  # items, each with its node and the symbol that it expects


class Agenda:
    """Lark's work on one phrase.

    Positions are the dynamic lexer's offsets. Each other token, and each phrase that was on the
    stack, takes up one position before those.
    """

    def __init__(self, run: Choosing, phrase: Packed, keeps_all: bool) -> None:
        """Lay the leaves of `phrase` out by position."""
        policy = self.policy = run.policy
        # Otherwise only the first family by each rule can be chosen.
        self.keeps_all = keeps_all or policy.cyclic or policy.has_priorities
        if not isinstance(policy.dotted, DottedRules):
            policy.dotted = DottedRules(policy)
        self.dotted: DottedRules = policy.dotted
        steps = walk_forest(phrase, ())[0]
        self.lattice, self.symbol = run.lattice, policy.left_sides[steps[-1]]
        self.start_symbol = policy.right_sides[run.start][0]
        leaves = [step for step in steps if type(step) is tuple]
        entries = sum(len(leaf) == 1 for leaf in leaves)
        while entries and leaves[entries - 1][0][1] == leaves[entries - 1][0][2][1]:
            entries -= 1
            del leaves[entries]  # an empty phrase on top starts where others do, so derive it anew
        spans: list[Step] = leaves[entries:] if self.lattice.scans else []
        self.text_start: int = spans[0][3] if spans else 0
        # The end of the input takes up a position too.
        self.end: int = spans[-1][2] + (spans[-1][0] == END_KIND) if spans else 0
        self.start = self.text_start - len(leaves) + len(spans)
        self.settled = self.start + entries
        # By position:
        self.leaves: dict[int, dict[int, dict[int, Step]]] = {}  # and by symbol and end
        self.ahead: dict[int, int] = {}  # the bits of the symbols that come next
        self.waiting: dict[int, dict[int, list[Move]]] = {}  # and by nonterminal
        self.arriving: dict[int, list[Move]] = {}
        for at, leaf in zip(range(self.start, self.text_start), leaves, strict=False):
            symbol = leaf[0] if len(leaf) > 1 else policy.accessing[leaf[0][0]]
            self.leaves[at], self.ahead[at] = {symbol: {at + 1: leaf}}, 1 << symbol
        self.on_top = self.ahead.get(self.settled - 1, 0)  # the bit of the stack's last symbol

    def forest(self) -> Forest:
        """Return the phrase's node, with its derivations in Lark's order."""
        at, base = self.start, self.start * len(self.dotted.expected)
        ahead = self.look_ahead(at)
        moves = [(base + dot, None, None) for dot in self.dotted.predictions(self.symbol, ahead)]
        while True:
            nodes, scanning, finished = self.close(at, moves, ahead)
            if self.policy.cyclic and self.policy.has_priorities:
                self.sort_by_rule(nodes)
            if at == self.end:
                return nodes[base + self.dotted.first_complete[self.symbol]]
            self.scan(at, scanning, finished)
            at = min(self.arriving)
            moves, ahead = self.arriving.pop(at), self.look_ahead(at)

    def look_ahead(self, at: int) -> int:
        """Note the tokens after `at`. Return their bits."""
        ahead = self.ahead.get(at, 0)
        if self.text_start <= at < self.end:
            for token in self.lattice.offered.get(at, ()):
                ahead |= 1 << token[0]
                if (end := token[2] + (token[0] == END_KIND)) <= self.end:
                    self.leaves.setdefault(token[1], {}).setdefault(token[0], {})[end] = token
        self.ahead[at] = ahead
        return AFTER_PHRASE if at == self.end else ahead

    def close(
        self, at: int, moves: list[Move], ahead: int
    ) -> tuple[dict[int, Forest], Scanning, list[Move]]:
        """Predict and complete.

        Return the nodes that end here, the items that expect a terminal, and those that have
        completed the start symbol.
        """
        dotted, left_sides = self.dotted, self.policy.left_sides
        expected, ending, nonterminals = dotted.expected, dotted.ending, dotted.initial
        size, start = len(expected), self.start_symbol
        column: dict[int, Forest] = {}  # each item's node
        nodes: dict[int, Forest] = {}
        work: list[int] = []  # the last comes first
        scanning: Scanning = []
        waiting = self.waiting[at] = {}
        predicted, completed, finished = set(), set(), set()  # symbols, nodes, items
        empty: dict[int, Forest] = {}  # nodes, by nonterminal
        passed: set[int] = set()  # the items that have moved over one of those
        moved: dict[
            int, tuple[Forest, int | None]
        ] = {}  # the node and rule that an item has led to
        phrase: Forest = None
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
                    moved[item - 1] = node, rule
                if item in column:  # if one has come over ignored text, Lark loses a node here
                    continue
                column[item] = node
                symbol, bits = expected[item % size]
                if not bits & ahead:
                    continue
                if symbol in nonterminals:
                    waiting.setdefault(symbol, []).append((item, node, True))
                    if over is not None or bits == ANY:  # or else it has nothing new to predict
                        work.append(item)
                elif symbol == COMPLETE:
                    work.append(item)
                else:
                    scanning.append((item, node, symbol))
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
            if at <= self.settled and self.is_settled(symbol, origin, at):
                continue
            if symbol == start:
                finished.add(item)
            if origin == at:
                if phrase is None:
                    phrase = column[item] = nodes.setdefault(item - shared, [])
                    phrase += [None, None], rule
                empty[symbol] = phrase
                moves = [move for move in waiting.get(symbol, ()) if move[0] not in passed]
                passed.update(move[0] for move in moves)
            elif id(phrase) not in completed:
                completed.add(id(phrase))
                callers = self.waiting[origin].get(symbol, ())
                moves = [move for move in callers if move[0] not in moved]
                if self.keeps_all and len(moves) < len(callers):
                    for item, before, _ in callers:
                        if item in moved:
                            node, rule = moved[item]
                            node += [before, phrase], rule
        in_order = [item for item in column if item in finished] if finished else ()
        return nodes, scanning, [(item, column[item], None) for item in in_order]

    def is_settled(self, symbol: int, origin: int, at: int) -> bool:
        """Whether this phrase was on the stack: empty rules and cycles must not derive it again."""
        return at < self.settled or (origin == at - 1 and self.on_top == 1 << symbol)

    def sort_by_rule(self, nodes: dict[int, Forest]) -> None:
        """Put each node's pairs in the order in which Lark adds priorities up, for cycles."""
        for node in nodes.values():
            if len(node) > 2 and node[1] is not None:
                pairs = [node[index : index + 2] for index in range(0, len(node), 2)]
                pairs.sort(key=lambda pair: (not self.policy.right_sides[pair[1]], pair[1]))
                node[:] = [each for pair in pairs for each in pair]

    def scan(self, at: int, scanning: Scanning, finished: list[Move]) -> None:
        """Send the items on over a token, and then over ignored text."""
        lattice, arriving, starts = self.lattice, self.arriving, [at]
        # Unless something else may happen within ignored text, an item can leap over that.
        steps_over = at >= self.text_start and (finished or lattice.gaps_overlap)
        if at < self.text_start:
            (symbol,) = self.leaves[at]
            scanning += ((item, node, symbol) for item, node, _ in self.waiting[at].get(symbol, ()))
        elif not steps_over:
            starts = sorted({token[1] for token in lattice.offered.get(at, ())} or starts)
        for start in starts:
            leaves = self.leaves.get(start, ())
            for item, node, symbol in scanning:
                if symbol in leaves:
                    for end, token in self.leaves[start][symbol].items():
                        arriving.setdefault(end, []).append((item, node, token))
        for regex in lattice.regexes[: self.policy.ignored] if steps_over else ():
            if (found := regex.match(lattice.text, at)) and (end := found.end()) <= self.end:
                moves = arriving.setdefault(end, [])
                moves += ((item, node, None) for item, node, kind in scanning if kind != END_KIND)
                moves += finished
                self.ahead[end] = self.ahead.get(end, 0) | self.ahead[at]
