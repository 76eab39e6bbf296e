"""Builds the tree node of a rule that has no action of its own. The rule's shape is static."""

from collections import deque
from dataclasses import dataclass
from typing import Any

from general_parsers.theory.grammar import Build, Child
from specializer.annotations import generalize

Children = tuple[Child, ...]


@dataclass(frozen=True)
class Assemble(Build):
    """A `Build` that says how its children are put together.

    A plain `Build` grows its first child in place if that is spliced. That is quadratic for a
    right-recursive list, which therefore grows at the front, in a deque.
    """

    host: int | None = None  # the place among the children of the one that grows in place
    queued: bool = False  # the children are collected in a deque
    located: bool = False  # the value, even a bare list, is a node that knows its place in the text


def build(action: Assemble, parts: tuple[Any, ...], run: Any) -> Any:
    if action.unless_single and is_single(action):
        value = child_value(action, action.children[0], parts)
    elif action.label is None:
        value = collect(action, parts)
    elif action.unless_single and may_be_single(action):
        children = collect(action, parts)
        value = children[0] if len(children) == 1 else run.node(action.label, children)
    else:
        value = run.node(action.label, collect(action, parts))
    if action.located:
        return run.locate(value, list(parts), action.label is None)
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
    if child.spliced and action.located:
        return parts[child.index_in_rule].children
    return parts[child.index_in_rule]


def lark_token(name: str, text: str, lines: Any, start: int, end: int) -> Any:
    """A token of Lark's own class, which holds its lines and columns. `lines` counts them."""
    made = lines.allocate(lines.token_class, text)
    made.type = name
    made.value = text
    made.start_pos = start
    made.end_pos = end
    made.line = made.end_line = lines.line
    made.column = start - lines.margin
    made.end_column = end - lines.margin
    if end > lines.line_end:
        lines.advance(made)
    return made


# Everything below is static.


def assembly(action: Build) -> Assemble:
    if isinstance(action, Assemble):
        return action
    host = 0 if action.children and action.children[0].spliced else None
    return Assemble(action.label, action.children, action.unless_single, host)


def around_first_splice(action: Build) -> tuple[Children, Child | None, Children, Children]:
    """What fits in one display: plain children, a splice, and plain children. Then the rest."""
    children = action.children
    splices = [i for i, child in enumerate(children) if child.spliced]
    if not splices:
        return children, None, (), ()
    first, second, *_ = *splices, len(children)
    return children[:first], children[first], children[first + 1 : second], children[second:]


def is_single(action: Build) -> bool:
    return len(action.children) == 1 and not action.children[0].spliced


def may_be_single(action: Build) -> bool:
    plain = sum(not child.spliced for child in action.children)
    return plain <= 1 and plain < len(action.children)
