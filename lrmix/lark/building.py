"""Decides how each rule's value is made, in the same way for both tiers."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from lark import Token, Tree, visitors
from lark.tree import Meta

from general_parsers.first_tier import Reduction
from lrmix.lark import internals
from lrmix.lark.compiled import Children
from lrmix.lark.internals import is_larks

Action = Callable[[list[Any]], Any]
Method = tuple[Callable[..., Any], bool]  # True if it takes the children one by one

IN_PLACE = visitors.Transformer_InPlace  # `install` rebinds that name
# `Meta` has more attributes than it declares.
Node: Any = Tree
Place: Any = Meta
allocate: Any = object.__new__


class Recipe(NamedTuple):
    """All that residual code has to know of the options that make values."""

    # Each rule's parts go to one function, since the user's code makes the nodes of inlined rules
    # or has a say in places. Otherwise the value of an inlined rule is a bare list.
    by_callbacks: bool
    is_located: bool  # it calls `locate` for each value
    methods: tuple[tuple[int, bool], ...]  # the slots with a method; True if it is `inline`
    terminals: tuple[str, ...]  # those whose value is boxed, for a method to replace it


class TreeBuilder:
    """The labels of a grammar's trees, and the methods that take the place of some."""

    def __init__(self, front_end: Any) -> None:
        """Find the transformer's methods, and the recipe that the options call for."""
        options, compiled = front_end.options, front_end.compiled
        self.front_end, self.labels, self.shapes = front_end, compiled.labels, compiled.shapes
        self.propagating = internals.make_propagate_positions(options.propagate_positions)
        self.by_label = [bound_method(options, label) for label in self.labels]
        found = {
            t.name: getattr(options.transformer, t.name, None) for t in front_end.owner.terminals
        }
        self.terminal_methods = {str(name): f for name, f in found.items() if f is not None}
        self.runs_user_code = bool(self.terminal_methods or any(self.by_label))
        # Our `locate` takes only tokens, and nodes that we have made.
        is_located = (
            options.propagate_positions is True
            and isinstance(options.lexer, str)
            and not self.runs_user_code
        )
        sees_inlined = any(self.by_label[slot] for _, lhs, slot, *_ in self.shapes if lhs[0] == "_")
        by_callbacks = sees_inlined or bool(self.propagating and not is_located)
        if by_callbacks:
            methods = tuple((slot, False) for slot in range(len(self.shapes)))
            self.runs_user_code = True
        else:
            methods = tuple((slot, each[1]) for slot, each in enumerate(self.by_label) if each)
        self.recipe = Recipe(by_callbacks, is_located, methods, tuple(self.terminal_methods))

    def methods(self) -> list[Any]:
        """Return what residual code calls, by slot."""
        if not self.recipe.by_callbacks:
            return [method and method[0] for method in self.by_label]
        if self.front_end.options.parser != "lalr":
            return [*map(self.front_end.callbacks._callbacks.get, self.front_end.owner.rules)]
        return [action for *_, action in self.reductions().values()]

    def reductions(self, wrap: Callable[[Any], Any] = lambda f: f) -> dict[int, Reduction]:
        """Return the rules as the first tier takes them. `wrap` is applied to each of `methods`."""
        by_callbacks, found = self.recipe.by_callbacks, {}
        methods = [each and (each[0] if by_callbacks else wrap(each[0])) for each in self.by_label]
        for number, (length, lhs, slot, children, unless_single) in enumerate(self.shapes):
            action: Action | None = None
            if not (unless_single and length == 1 and children is None):
                method = methods[slot]
                if method and self.by_label[slot][1]:
                    method = partial(spread, method)
                label, is_located = self.labels[slot], self.recipe.is_located
                action = rule_action(label, method, children, unless_single, is_located)
            if by_callbacks:
                action = action or itemgetter(0)
                action = wrap(self.propagating(action) if self.propagating else action)
            found[~number] = length, lhs, action
        return found


def rule_action(
    label: Any, method: Any, kept: Children | None, unless_single: bool, is_located: bool
) -> Action:
    """Return the function that does for one rule what Lark's chain of builders does."""

    def action(parts: list[Any]) -> Any:
        """Return the rule's value, from those of its symbols."""
        if kept is None:
            children = parts
        else:
            children = []
            for place, is_spliced in kept:
                if not is_spliced:
                    children.append(None if place is None else parts[place])
                elif children:
                    children += parts[place].children  # type: ignore[index]
                else:  # a list that recurses on the left grows in place
                    children = parts[place].children  # type: ignore[index]
        if unless_single and len(children) == 1:
            value = children[0]
        elif method is None:
            value = allocate(Tree)
            value.data, value.children, value._meta = label, children, None
        else:
            return method(children)
        return locate(value, parts) if is_located else value

    return action


def locate(value: Any, parts: Any, _: bool = False) -> Any:
    """Give `value`, if it is a node, the place of its rule's `parts`, as Lark does. Return it.

    A node that a rule only passes on keeps its own place, and gets the wider one as its container.
    """
    if type(value) is not Node:
        return value
    if (meta := value._meta) is None:
        meta = value._meta = allocate(Meta)
        meta.empty = True
    if not parts:
        return value
    first, last = parts[0], parts[-1]
    if type(first) is Node and (inner := first._meta) is not None and not inner.empty:
        first = inner
    elif type(first) is not Token and (first := outermost(parts, iter)) is None:
        return value
    if type(last) is Node and (inner := last._meta) is not None and not inner.empty:
        last = inner
    elif type(last) is not Token:
        last = outermost(parts, reversed)
    if type(first) is Place:
        line, column, start = (
            first.container_line,
            first.container_column,
            first.container_start_pos,
        )
    else:
        line, column, start = first.line, first.column, first.start_pos
    if type(last) is Place:
        end_line, end_column = last.container_end_line, last.container_end_column
        end = last.container_end_pos
    else:
        end_line, end_column, end = last.end_line, last.end_column, last.end_pos
    if meta.empty:
        meta.empty = False
        meta.line, meta.column, meta.start_pos = line, column, start
        meta.end_line, meta.end_column, meta.end_pos = end_line, end_column, end
    meta.container_line, meta.container_column, meta.container_start_pos = line, column, start
    meta.container_end_line, meta.container_end_column = end_line, end_column
    meta.container_end_pos = end
    return value


def outermost(parts: Any, order: Callable[[Any], Iterator[Any]]) -> Any:
    """Return the first token, or `meta` with a place, in this `order`. There may be none."""
    pending = [order(parts)]
    while pending:
        for part in pending[-1]:
            if isinstance(part, Token):
                return part
            if type(part) is Node:
                if part._meta is not None and not part._meta.empty:
                    return part._meta
            elif hasattr(part, "parts"):  # residual code makes no node for an inlined rule
                pending.append(order(part.parts))
                break
        else:
            pending.pop()
    return None


def spread(method: Callable[..., Any], children: list[Any]) -> Any:
    return method(*children)


def bound_method(options: Any, label: str) -> Method | None:
    """Return what makes the value for a label, unless that is a plain tree."""
    transformer = options.transformer
    try:
        method = getattr(transformer, label)
        wrapper = getattr(method, "visit_wrapper", None)
        if wrapper is internals.inline_arguments and is_larks(wrapper):
            is_wrapped = type(method) is internals.VArgsWrapper and is_larks(method.__call__)
            return (method.base_func if is_wrapped else method), True
        if wrapper is not None:
            return internals.apply_visit_wrapper(method, label, wrapper), False
        in_place = isinstance(transformer, IN_PLACE)
        return (internals.inplace_transformer(method) if in_place else method), False
    except AttributeError:
        pass
    if default := getattr(transformer, "__default__", None):
        if is_larks(default) and default.__func__ is IN_PLACE.__default__:
            return None
        return (lambda children: default(label, children, None)), False
    if (options.tree_class or Tree) is Tree:
        return None
    return partial(options.tree_class, label), False
