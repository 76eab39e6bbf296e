"""Trees and tokens that have every character of their text, and give it back after edits."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from operator import is_
from typing import Any, NamedTuple

from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree, is_node, known_meta


class Assigned(str):
    """Ignored text that the user has given a token."""


class LosslessToken(Token):
    """A token with the text that was `ignored` before it."""

    __slots__ = ("_gap", "inserted")
    _gap: int | str  # the ignored text, or how far behind the lexer's last match has ended
    _lines: Any
    inserted: bool  # only if a repair has made the token

    @property
    def ignored(self) -> str:
        """The text between the token before and this one, such as white space and comments."""
        gap = self._gap
        return str(gap if isinstance(gap, str) else self._lines.ignored_before(self.start_pos, gap))

    @ignored.setter
    def ignored(self, text: str) -> None:
        self._gap = Assigned(text)

    def text(self) -> str:
        """Return what the token adds to the text of a tree, without its ignored text."""
        if self.start_pos == self.end_pos and not hasattr(self, "_value"):
            return ""  # whatever stand-in a repair has given it
        return str(getattr(self, "_value", self))

    def update(self, type: str | None = None, value: Any = None) -> "LosslessToken":
        """Return a token with the same place and ignored text, and another type or value."""
        value = self.value if value is None else value
        place = self.start_pos, self.end_pos, self._lines
        token = lossless_token(type or self.type, value, *place, self._gap)
        token._value = value
        return token

    def __reduce__(self) -> tuple[Any, ...]:
        arguments: Any = super().__reduce__()[1]
        gap = self._gap if isinstance(self._gap, str) else self.ignored
        state = {n: getattr(self, n) for n in ("_value", "inserted") if hasattr(self, n)}
        return lossless_token, (*arguments, gap), (None, state)


def lossless_token(
    name: str, text: str, start: int, end: int, lines: Any, gap: int | str
) -> LosslessToken:
    token = LosslessToken(text)
    token.type, token.start_pos, token.end_pos = name, start, end
    token._lines, token._gap = lines, gap
    return token


class LosslessTree(Tree):
    """A node that can give its `text`.

    It notes its children before anybody can change them, and so knows what an edit has replaced.
    """

    __slots__ = ("_parsed",)
    _parsed: tuple[Any, ...] | None  # None until somebody asks for the children
    _children: Any = vars(Tree)["children"]  # the slot behind the property

    def __init__(self, data: str, children: list[Any], meta: Any = None) -> None:
        self.data, self._children, self._parsed = data, children, tuple(children)
        if meta is not None:
            self._meta = meta

    @property
    def children(self) -> list[Any]:
        children: list[Any] = self._children
        if self._parsed is None:
            self._parsed = tuple(children)
        return children

    @children.setter
    def children(self, children: list[Any]) -> None:
        if self._parsed is None:
            self._parsed = tuple(self._children)
        self._children = children

    @property
    def trailing(self) -> str:
        """The ignored text after the last token. Only the root of a parse has any."""
        return trailing_of(self) or ""

    @trailing.setter
    def trailing(self, text: str) -> None:
        self._parsed = self._parsed or tuple(self._children)  # or `text_of` would not look
        self.meta.trailing = text  # type: ignore[attr-defined]

    def text(self) -> str:
        """Return the text from the first token to the last, and for a root all of it."""
        return text_of(self)

    def copy(self) -> "LosslessTree":
        node = type(self)(self.data, self.children, known_meta(self))
        node._parsed = self._parsed
        return node

    __copy__ = copy

    def __reduce__(self) -> tuple[Any, ...]:
        """Give a flat list of nodes, like `Tree`, with those that edits have replaced."""
        nodes, numbers, records = [self], {id(self): 0}, []
        for node in nodes:
            items = [*present_children(node), *(getattr(node, "_parsed", None) or ())]
            for item in filter(is_node, items):
                if numbers.setdefault(id(item), len(nodes)) == len(nodes):
                    nodes.append(item)
            links = [numbers.get(id(item)) for item in items]
            leaves = [None if is_node(item) else item for item in items]
            head = getattr(node, "_pickled_as", type(node)), node.data, known_meta(node)
            records.append((*head, len(present_children(node)), leaves, links))
        return link_lossless_nodes, (records,)


def link_lossless_nodes(records: list[Any]) -> Any:
    nodes = [kind(data, [], meta) for kind, data, meta, *_ in records]
    for node, (*_, count, leaves, links) in zip(nodes, records, strict=True):
        items = [x if link is None else nodes[link] for x, link in zip(leaves, links, strict=True)]
        present_children(node).extend(items[:count])
        if isinstance(node, LosslessTree):
            node._parsed = tuple(items[count:] or items)
    return nodes[0]


def present_children(node: Any) -> Any:
    """Return the children of a node of any class, for reading only."""
    return node._children if isinstance(node, LosslessTree) else node.children


def parsed_children(node: Any) -> Any:
    return getattr(node, "_parsed", None) or present_children(node)


def trailing_of(node: object) -> str | None:
    """Return None unless `node` is a root. It is kept in the meta, which transformers pass on."""
    return getattr(getattr(node, "_meta", None), "trailing", None)


class Handover(NamedTuple):
    """Stands before a new child, which gets the ignored text of the `donor` that it replaces."""

    donor: LosslessToken
    keeps_own: bool = False  # the child is a root, whose own ignored text is a part of it
    is_over: bool = False  # this one stands after the child


def text_of(tree: Any) -> str:
    """Return the text of a lossless tree, also if it has nodes of other classes or strings."""
    pieces: list[str] = []
    pending = [tree]
    is_covered = trailing_of(tree) is None  # the next leaf's own ignored text is left out
    given: set[object] = set()  # a donor may be inside its replacement, and must not give twice
    while pending:
        kind = type(item := pending.pop())  # an `isinstance` that fails is slow for our classes
        if issubclass(kind, LosslessTree) and item._parsed is None:
            pending += reversed(item._children)
        elif issubclass(kind, LosslessToken):
            if not (is_covered or (given and place_of(item) in given)):
                pieces.append(item.ignored)
            pieces.append(item.text())
            is_covered = False
        elif is_node(item):
            if trailing := trailing_of(item):
                pending.append(trailing)
            children = present_children(item)
            parsed = parsed_children(item)
            if len(parsed) != len(children) or not all(map(is_, parsed, children)):
                children = [*with_handovers(parsed, children)]
            pending += reversed(children)
        elif kind is not Handover:
            if item is not None:
                pieces.append(str(item))
                is_covered = False
        elif item.is_over:
            given.discard(place_of(item.donor))
        else:
            if not (is_covered or place_of(item.donor) in given):
                pieces.append(item.donor.ignored)
            given.add(place_of(item.donor))
            is_covered = not item.keeps_own
    return "".join(pieces)


def place_of(token: LosslessToken) -> object:
    return id(token._lines), token.start_pos, token.end_pos


def with_handovers(parsed: Sequence[Any], children: list[Any]) -> Iterator[Any]:
    """Yield `children`, with a `Handover` around each that stands where a parsed one has gone."""
    places, uses = {id(old): n for n, old in enumerate(parsed)}, Counter(map(id, children))
    place = 0  # in `parsed`
    for child in children:
        is_vacant = place < len(parsed) and (parsed[place] is None or not uses[id(parsed[place])])
        is_old = child is not None and id(child) in places
        donor = None
        if is_vacant and not (is_old and uses[id(child)] == 1):
            donor, place = first_leaf(parsed[place], parsed_children), place + 1
        elif is_old:
            place = places[id(child)] + 1
        heir = None if donor is None else first_leaf(child, present_children)
        is_heir = heir is not None and type(getattr(heir, "_gap", None)) is not Assigned
        if is_heir and isinstance(donor, LosslessToken):
            yield Handover(donor, keeps_own=trailing_of(child) is not None)
            yield child
            yield Handover(donor, is_over=True)
        else:
            yield child


def first_leaf(item: Any, children_of: Callable[[Any], list[Any]]) -> Any:
    pending = [item]
    while pending:
        if is_node(item := pending.pop()):
            pending += reversed(children_of(item))
        elif item is not None:
            return item
    return None
