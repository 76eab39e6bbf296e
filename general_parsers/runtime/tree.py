"""Parse trees. Nothing here recurses, so a tree may be as deep as its input."""

from collections.abc import Callable, Iterator
from typing import Any

from general_parsers.runtime.apparent_class import class_for_lark
from general_parsers.runtime.positions import NOTES_POSITIONS, Meta, extent_with

# Deeper lines of `pretty` give their depth as a number, or its output would be quadratic.
MAX_INDENTATION = 100


class Tree:
    """A node: `data` names the rule, and `children` holds trees, tokens and placeholders."""

    __slots__ = ("_meta", "children", "data")
    __match_args__ = ("data", "children")
    __class__ = class_for_lark("Tree")
    _meta: Any  # a `Meta`, or until one is asked for, the tuple of its `parts`

    def __init__(self, data: str, children: list[Any], meta: Meta | None = None) -> None:
        self.data = data
        self.children = children
        if meta is not None:
            self._meta = meta

    @property
    def meta(self) -> Meta:
        if NOTES_POSITIONS:
            if type(parts := getattr(self, "_meta", ())) is tuple:
                self._meta = extent_with(parts)
        elif not hasattr(self, "_meta"):
            self._meta = Meta()
            self._meta.empty = True
        meta: Meta = self._meta
        return meta

    def iter_subtrees(self) -> Iterator["Tree"]:
        """Return every node once, children before their parents."""
        nodes, seen = [self], {id(self)}
        for node in nodes:
            for child in reversed(node.children):
                if is_node(child) and id(child) not in seen:
                    seen.add(id(child))
                    nodes.append(child)
        return reversed(nodes)

    def iter_subtrees_topdown(self) -> Iterator["Tree"]:
        """Return the nodes in the order of the text, parents before their children."""
        return (item for item, _ in self._walk() if is_node(item))

    def find_pred(self, pred: Callable[["Tree"], bool]) -> Iterator["Tree"]:
        return filter(pred, self.iter_subtrees())

    def find_data(self, data: str) -> Iterator["Tree"]:
        return self.find_pred(lambda node: node.data == data)

    def scan_values(self, pred: Callable[[Any], bool]) -> Iterator[Any]:
        """Return the leaves that satisfy `pred`, in the order of the text."""
        return (item for item, _ in self._walk() if not is_node(item) and pred(item))

    def find_token(self, token_type: str) -> Iterator[Any]:
        return self.scan_values(lambda leaf: getattr(leaf, "type", None) == token_type)

    def copy(self) -> "Tree":
        """Return a new node with the same list of children."""
        return type(self)(self.data, self.children, known_meta(self))

    __copy__ = copy

    def set(self, data: str, children: list[Any]) -> None:
        self.data = data
        self.children = children

    def pretty(self, indent_str: str = "  ") -> str:
        """Return an outline with a line for each node; an only leaf shares its parent's line."""
        lines = []
        items = self._walk()
        for item, depth in items:
            margin = indent_str * depth if depth <= MAX_INDENTATION else f"[{depth}] "
            if not is_node(item):
                lines.append(f"{margin}{item}\n")
            elif len(item.children) == 1 and not is_node(item.children[0]):
                lines.append(f"{margin}{item.data}\t{next(items)[0]}\n")
            else:
                lines.append(f"{margin}{item.data}\n")
        return "".join(lines)

    def _walk(self) -> Iterator[tuple[Any, int]]:
        """Yield nodes and leaves in the order of the text, each with its depth."""
        pending: list[tuple[Any, int]] = [(self, 0)]
        while pending:
            item, depth = pending.pop()
            yield item, depth
            if is_node(item):
                pending += [(child, depth + 1) for child in reversed(item.children)]

    def __repr__(self) -> str:
        pieces, open_nodes, first = [], 0, True
        for item, depth in self._walk():
            if open_nodes > depth or not first:
                pieces.append("])" * (open_nodes - depth) + ", ")
            first = is_node(item)
            open_nodes = depth + first
            pieces.append(f"Tree({item.data!r}, [" if first else repr(item))
        return "".join(pieces) + "])" * open_nodes

    def __eq__(self, other: object) -> bool:
        """Compare with any object that has `data` and `children`, such as Lark's tree."""
        if not hasattr(other, "children"):
            return NotImplemented
        pending: list[tuple[Any, Any]] = [(self, other)]
        while pending:
            ours, theirs = pending.pop()
            if ours is theirs:
                continue
            if not is_node(ours):
                if ours != theirs:
                    return False
            elif not (hasattr(theirs, "data") and hasattr(theirs, "children")):
                return False
            elif ours.data == theirs.data and len(ours.children) == len(theirs.children):
                pending += zip(ours.children, theirs.children, strict=True)
            else:
                return False
        return True

    def __hash__(self) -> int:
        walk = self._walk()
        return hash(tuple((x.data if is_node(x) else x, depth) for x, depth in walk))

    def __reduce__(self) -> tuple[object, ...]:
        """Give `pickle` and `deepcopy` a flat list of nodes that refer to others by number."""
        nodes = list(self.iter_subtrees())
        numbers = {id(node): number for number, node in enumerate(nodes)}
        records = []
        for node in nodes:
            leaves = [None if is_node(child) else child for child in node.children]
            links = [numbers.get(id(child)) for child in node.children]
            kind = getattr(node, "_pickled_as", type(node))  # an extension type has no import
            records.append((kind, node.data, leaves, links, known_meta(node)))
        return link_nodes, (records,)


def is_node(item: object) -> bool:
    """Whether `item` is a node, of our class or of one that a transformer has put into our tree."""
    return hasattr(item, "iter_subtrees")


def known_meta(node: Tree) -> Meta | None:
    return None if getattr(node, "_meta", None) is None else node.meta


def link_nodes(records: list[tuple[type[Tree], str, list[Any], list[int | None], Any]]) -> Tree:
    nodes = [kind(data, leaves, meta) for kind, data, leaves, _, meta in records]
    for _, _, children, links, _ in records:
        for place, number in enumerate(links):
            if number is not None:
                children[place] = nodes[number]
    return nodes[-1]


allocate = object.__new__


def make_node(data: str, children: list[Any]) -> Tree:
    """Return `Tree(data, children)`, but faster: a plain call does not pass through C."""
    node = allocate(Tree)
    node.data = data
    node.children = children
    return node
