"""Builds the tree node of a rule that has no action of its own. The rule's shape is static."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from general_parsers.runtime.positions import Spliced
from general_parsers.theory.grammar import BuildNode, Child
from specializer.annotations import generalize, inline, named

Children = tuple[Child, ...]


class Maker(Enum):
    """How a node comes out of its children."""

    CALL = auto()  # by `run.node`
    # The others are for `lrmix.lark`, whose run has the classes, labels and methods.
    LARK_CALL = auto()  # by `run.lark_node`, which native code does in C
    LARK_IN_LINE = auto()
    METHOD = auto()  # by a transformer's method, from the list of children
    SPREAD_METHOD = auto()  # by one that takes them one by one


@dataclass(frozen=True)
class Assemble(BuildNode):
    """A `BuildNode` that says how its children are put together.

    A plain `BuildNode` grows its first child in place if that is spliced. That is quadratic for a
    right-recursive list, which therefore grows at the front, in a deque.
    """

    host: int | None = None  # the place among the children of the one that grows in place
    queued: bool = False  # the children are collected in a deque
    located: bool = False  # the value, even a bare list, keeps its parts to know its place by
    maker: Maker = Maker.CALL
    slot: int = 0  # of the label or the method in the run
    boxed: frozenset[int] = frozenset()  # the parts that are lists with the real value in them
    of_nodes: bool = False  # the values to be spliced are nodes


def build(action: Assemble, parts: tuple[Any, ...], run: Any) -> Any:
    if action.boxed:
        parts = tuple(parts[i][0] if i in action.boxed else parts[i] for i in range(len(parts)))
    if action.unless_single and is_single(action):
        return passed_on(action, child_value(action, action.children[0], parts), parts, run)
    if action.label is None:
        children = collect(action, parts)
        return inlined(action, children, parts) if action.located else children
    if action.unless_single and may_be_single(action):
        children = collect(action, parts)
        if len(children) == 1:
            return passed_on(action, children[0], parts, run)
        return node(action, maker_of(action, run), children, parts, run)
    make = maker_of(action, run)
    if action.maker is Maker.SPREAD_METHOD and not has_splice(action):
        return recorded(make(*child_values(action, action.children, parts)), run)
    return node(action, make, collect(action, parts), parts, run)


def maker_of(action: Assemble, run: Any) -> Any:
    """Return what makes the node or value.

    It goes into a variable: CPython 3.11 is slow to call an attribute that is no method.
    """
    if action.maker is Maker.CALL:
        return named(run.node, "node")
    if action.maker is Maker.LARK_CALL:
        return run.lark_node
    if action.maker is Maker.LARK_IN_LINE:
        return named(run.new_tree, "new_tree")
    return run.methods[action.slot]


def passed_on(action: Assemble, value: Any, parts: tuple[Any, ...], run: Any) -> Any:
    return run.locate(value, parts, False) if action.located else value


def inlined(action: Assemble, children: Any, parts: tuple[Any, ...]) -> Any:
    if action.host == 0 and action.children[0].index_in_rule == 0:
        for part in parts[1:]:
            parts[0].parts.append(part)
        return parts[0]
    carrier = Spliced()
    carrier.children = children
    carrier.parts = generalize([*parts])
    return carrier


def node(action: Assemble, make: Any, children: Any, parts: tuple[Any, ...], run: Any) -> Any:
    if action.maker is Maker.METHOD:
        return recorded(make(children), run)
    if action.maker is Maker.SPREAD_METHOD:
        return recorded(make(*children), run)
    if action.maker is Maker.CALL:
        return passed_on(action, make(action.label, children), parts, run)
    if action.maker is Maker.LARK_CALL:
        made = make(action.slot, children)
    else:
        made = make()
        made.data = run.labels[action.slot]
        made.children = children
        made._meta = None
    if action.located:
        locate = run.locate
        return locate(made, parts)
    return made


def recorded(value: Any, run: Any) -> Any:
    """Return a method's result, and note it: after a syntax error it must not run again."""
    run.results.append(value)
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
    if child.spliced and (action.located or action.of_nodes):
        return parts[child.index_in_rule].children
    return parts[child.index_in_rule]


@inline
def lark_token(name: str, text: str, lines: Any, start: int, end: int) -> Any:
    """A token of Lark's own class, which holds its lines and columns. `lines` counts them."""
    new_token = lines.new_token
    made = new_token(text)
    made.type = name
    made.value = text
    made.start_pos = start
    made.end_pos = end
    line = lines.line
    made.line = made.end_line = line
    margin = lines.margin
    made.column = start - margin
    made.end_column = end - margin
    if end > lines.line_end:
        lines.advance(made)
    return made


# Everything below is static.


def assembly(action: BuildNode) -> Assemble:
    if isinstance(action, Assemble):
        return action
    host = 0 if action.children and action.children[0].spliced else None
    return Assemble(action.label, action.children, action.unless_single, host)


def around_first_splice(action: BuildNode) -> tuple[Children, Child | None, Children, Children]:
    """What fits in one display: plain children, a splice, and plain children. Then the rest."""
    children = action.children
    splices = [i for i, child in enumerate(children) if child.spliced]
    if not splices:
        return children, None, (), ()
    first, second, *_ = *splices, len(children)
    return children[:first], children[first], children[first + 1 : second], children[second:]


def has_splice(action: BuildNode) -> bool:
    return any(child.spliced for child in action.children)


def is_single(action: BuildNode) -> bool:
    return len(action.children) == 1 and not action.children[0].spliced


def may_be_single(action: BuildNode) -> bool:
    plain = sum(not child.spliced for child in action.children)
    return plain <= 1 and plain < len(action.children)
