"""Random sentences of a grammar, whole or damaged, for tests and benchmarks."""

from random import Random

from general_parsers.theory.analysis import Shortest, rules_by_lhs
from general_parsers.theory.digraph import digraph
from general_parsers.theory.grammar import INVALID, Grammar, Rule

_Tree = list["_Tree | int"]  # an int is a symbol that is yet to be expanded


class Sentences:
    """Makes random inputs for a grammar.

    Sentences are lists of terminal numbers. The same seed gives the same ones.

    They follow the rules alone: a parser whose conflicts were settled may reject some. Rules with
    `error` are left out, unless the grammar has no sentence without them.
    """

    def __init__(self, grammar: Grammar, seed: int = 0) -> None:
        self._grammar = grammar
        self._random = Random(seed)
        self._shortest = Shortest(grammar)
        self._rules_of = [
            [rule for rule in rules if self._shortest.length(rule.rhs) < Shortest.UNWRITABLE]
            for rules in rules_by_lhs(grammar)
        ]
        edges = [[symbol for rule in rules for symbol in rule.rhs] for rules in self._rules_of]
        below = digraph(edges, [sum(1 << symbol for symbol in set(edge)) for edge in edges])
        recursive = sum(bits & 1 << symbol for symbol, bits in enumerate(below))
        self._endless = {symbol for symbol, bits in enumerate(below) if bits & recursive}

    def valid(self, size: int = 20, start: int = 0) -> list[int]:
        """A sentence of about `size` tokens, if there is one. `start` indexes `grammar.starts`."""
        symbol = self._grammar.starts[start]
        tree: _Tree = [symbol]
        holes = [(tree, 0, symbol)] if self._rules_of[symbol] else []
        length = self._shortest.lengths[symbol]
        endless_holes = int(symbol in self._endless)
        for _ in range(50 * (size + 1)):  # some rules add nothing, however often they are used
            if not holes:
                break
            chosen = self._random.randrange(len(holes))
            holes[chosen], holes[-1] = holes[-1], holes[chosen]
            parent, place, symbol = holes.pop()
            endless_holes -= symbol in self._endless
            rule = self._choose(symbol, size - length, must_go_on=not endless_holes)
            parent[place] = children = list[_Tree | int](rule.rhs)
            holes += [(children, i, s) for i, s in enumerate(rule.rhs) if self._rules_of[s]]
            endless_holes += sum(child in self._endless for child in rule.rhs)
            length += self._growth(rule)
        return [t for t in self._shortest.sentence(_leaves(tree)) if t > INVALID]

    def damaged(self, size: int = 20, start: int = 0, edits: int = 1) -> list[int]:
        """A sentence with tokens dropped, added, replaced or swapped. It may still be valid."""
        tokens = self.valid(size, start)
        terminals = range(INVALID + 1, self._grammar.terminal_count)
        for _ in range(edits):
            place = self._random.randint(0, len(tokens))
            other = [self._random.choice(terminals)] if terminals else []
            rest = tokens[place:]
            tokens[place:] = self._random.choice(
                [rest[1:], other + rest, other + rest[1:], rest[:2][::-1] + rest[2:], []]
            )
        return tokens

    def mixed(self, count: int, largest: int = 40) -> list[list[int]]:
        """Valid and damaged sentences by turns, of growing size."""
        sizes = [largest * number // count for number in range(count)]
        return [
            self.damaged(size, edits=1 + number % 3) if number % 2 else self.valid(size)
            for number, size in enumerate(sizes)
        ]

    def pairs(self, tokens: list[int]) -> list[tuple[str, str]]:
        """The sentence as `parse_tokens` takes it, each value being its kind."""
        names = self._grammar.terminal_names
        return [(names[token], names[token]) for token in tokens]

    def _growth(self, rule: Rule) -> int:
        return self._shortest.length(rule.rhs) - self._shortest.lengths[rule.lhs]

    def _choose(self, symbol: int, room: int, must_go_on: bool) -> Rule:
        rules = [rule for rule in self._rules_of[symbol] if self._growth(rule) <= max(room, 0)]
        if must_go_on and room > 0:
            rules = [rule for rule in rules if not self._endless.isdisjoint(rule.rhs)] or rules
        return self._random.choice(rules)


def _leaves(tree: _Tree) -> list[int]:
    leaves = []
    pending: _Tree = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, int):
            leaves.append(node)
        else:
            pending += reversed(node)
    return leaves
