"""Derivation trees that grow outwards from the point of a conflict, and how they are shown."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from general_parsers.theory.automaton import Item
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.notation import show_symbol

# An item makes the tree so far its child. A rule expands the first open symbol after the point of
# conflict, and None leaves that symbol as it is.
Step = Item | Rule | None

POINT = -1  # in place of a symbol: where the parser stands


@dataclass(eq=False)
class DerivationNode:
    symbol: int
    rule: Rule | None = None
    children: list["DerivationNode"] = field(default_factory=list)

    def expand(self, rule: Rule) -> "DerivationNode":
        self.rule, self.children = rule, [DerivationNode(symbol) for symbol in rule.rhs]
        return self

    def leaves(self) -> list[int]:
        leaves, pending = [], [self]
        while pending:
            node = pending.pop()
            pending += reversed(node.children)
            if node.rule is None:
                leaves.append(node.symbol)
        return leaves


@dataclass(frozen=True)
class Derivation:
    item: Item  # the one that is in conflict
    root: DerivationNode  # from the accepting rule
    focus: DerivationNode  # the part that is worth showing

    @property
    def prefix(self) -> list[int]:
        """The symbols on the stack at the point of conflict."""
        leaves = self.root.leaves()
        return leaves[: leaves.index(POINT)]


def derive(item: Item, inner: Iterable[Step], outer: Iterable[Step]) -> Derivation:
    """The `inner` steps build the focus, the `outer` ones the rest."""
    root = DerivationNode(item.rule.lhs).expand(item.rule)
    open_nodes = deque(root.children[item.dot :])
    root.children.insert(item.dot, DerivationNode(POINT))
    roots = []
    for steps in (inner, outer):
        for step in steps:
            if isinstance(step, Item):
                child, root = root, DerivationNode(step.rule.lhs).expand(step.rule)
                root.children[step.dot] = child
                open_nodes += root.children[step.dot + 1 :]
            elif step is None:
                open_nodes.popleft()
            else:
                open_nodes.extendleft(reversed(open_nodes.popleft().expand(step).children))
        roots.append(root)
    return Derivation(item, root, roots[0])


def show_word(grammar: Grammar, symbol: int) -> str:
    return "." if symbol == POINT else show_symbol(grammar, symbol)


def show_tree(grammar: Grammar, root: DerivationNode) -> Iterator[str]:
    """One rule a line. The symbols in brackets are derived on the lines below, in order."""
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        chain = [node]
        while len(chain[-1].children) == 1 and chain[-1].children[0].rule:
            chain.append(chain[-1].children[0])
        names = [show_symbol(grammar, link.symbol) for link in chain]
        if len(names) > 4:
            names[2:-1] = ["..."]
        children = chain[-1].children
        words = [
            ("[{}]" if c.rule else "{}").format(show_word(grammar, c.symbol)) for c in children
        ]
        yield f"{'  ' * depth}{' > '.join(names)}: {' '.join(words) or '%empty'}"
        pending += [(child, depth + 1) for child in reversed(children) if child.rule]
