"""Lark's transformers and visitors, with less to do for each node.

Each behaves as its base class does. Where a subclass overrides a step of the walk, or computes its
attributes, the base class does the walking.
"""

from collections.abc import Iterator
from types import FunctionType
from typing import Any, TypeVar

import lark.visitors as larks
from lark import Token, Tree
from lark.visitors import CollapseAmbiguities as CollapseAmbiguities
from lark.visitors import Discard as Discard
from lark.visitors import InlineTransformer as InlineTransformer
from lark.visitors import TransformerChain as TransformerChain
from lark.visitors import Visitor_Recursive as Visitor_Recursive
from lark.visitors import VisitorBase as VisitorBase
from lark.visitors import merge_transformers as merge_transformers
from lark.visitors import v_args as v_args
from lark.visitors import visit_children_decor as visit_children_decor

from lrmix.lark.transforming import (
    COPY,
    IN_PLACE,
    MOST_LABELS,
    MOST_PLANS,
    SHALLOW,
    VArgsWrapper,
    inherits,
    plan_for,
    subtrees,
    users_members,
)

ABSENT: Any = object()
Leaf = TypeVar("Leaf")
Result = TypeVar("Result")

# `install` rebinds the names in Lark's module.
LARKS_TRANSFORM = larks.Transformer.transform


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(larks, name)


class Transformer(larks.Transformer[Leaf, Result]):
    def transform(self, tree: Tree[Leaf]) -> Result:
        if (plan := plan_for(self)) is None or plan.walk not in (COPY, IN_PLACE):
            return super().transform(tree)
        if not plan.reaches_lark:
            if getattr(super().transform, "__func__", None) is not LARKS_TRANSFORM:
                return super().transform(tree)
            plan.reaches_lark = True
        plan.meet(tree)
        results = plan.over((tree,), self, self.__dict__)
        return results[0] if results else None  # type: ignore[return-value]


class Transformer_InPlaceRecursive(
    larks.Transformer_InPlaceRecursive[Leaf, Result], Transformer[Leaf, Result]
):
    pass


class Transformer_NonRecursive(
    larks.Transformer_NonRecursive[Leaf, Result], Transformer[Leaf, Result]
):
    pass


class Transformer_InPlace(larks.Transformer_InPlace[Leaf, Result], Transformer[Leaf, Result]):
    def transform(self, tree: Tree[Leaf]) -> Result:
        if (plan := plan_for(self)) is None or plan.walk != SHALLOW:
            return super().transform(tree)
        plan.meet(tree)
        for node in subtrees(tree):
            node.children = plan.over(node.children, self, self.__dict__)
        return self._call_userfunc(tree)  # type: ignore[no-any-return, no-untyped-call]


def call_methods(visitor: Any, nodes: Any) -> None:
    """A rule's name is often a `Token`, which Python is slow to find an attribute by."""
    own = visitor.__dict__
    if "_call_userfunc" in own or not inherits(type(visitor), VisitorBase, "_call_userfunc"):
        for node in nodes:
            visitor._call_userfunc(node)
        return
    skips = "__default__" not in own and inherits(type(visitor), VisitorBase, "__default__")
    for node in nodes:
        if type(name := node.data) is Token:
            name = name.value if labels.get(name.value) is name else plain(name)
        if (method := getattr(visitor, name, ABSENT)) is not ABSENT:
            method(node)
        elif not skips:
            visitor.__default__(node)


labels: dict[str, Token] = {}  # tokens whose `value` is known to be their text


def plain(label: Token) -> str:
    if len(labels) >= MOST_LABELS:
        labels.clear()
    labels[name := str(label)] = label
    return name


def from_the_top(tree: Any) -> Iterator[Any]:
    """`tree.iter_subtrees_topdown()`."""
    pending = [tree]
    while pending:
        if type(node := pending.pop()) is not Token and isinstance(node, Tree):
            yield node
            if len(children := node.children) == 1:
                pending += children
            else:
                pending += reversed(children)


class Visitor(larks.Visitor[Leaf]):
    def visit(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        call_methods(self, subtrees(tree))
        return tree

    def visit_topdown(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        is_usual = type(tree).iter_subtrees_topdown is Tree.iter_subtrees_topdown
        call_methods(self, from_the_top(tree) if is_usual else tree.iter_subtrees_topdown())
        return tree


class Interpreter(larks.Interpreter[Leaf, Result]):
    """Looks for methods in the classes' own dictionaries: `getattr` is slow to find none."""

    def _visit_tree(self, tree: Any) -> Any:
        if type(name := tree.data) is Token:
            name = name.value if labels.get(name.value) is name else plain(name)
        if name not in self.__dict__:
            for members in interpreters.get(type(self)) or interpreter_members(type(self)):
                if name in members:
                    if type(member := members[name]) is FunctionType and not member.__dict__:
                        return member(self, tree)
                    if type(member) is VArgsWrapper and is_inline(member):
                        return member.base_func(self, *tree.children)
                    break
                if "__getattr__" in members:
                    break
            else:
                method = self.__default__
                if name not in LARKS_NAMES and getattr(method, "__func__", None) is LARKS_DEFAULT:
                    return self.visit_children(tree)
        return super()._visit_tree(tree)

    def visit_children(self, tree: Tree[Leaf]) -> list[Any]:
        results, visit = [], self._visit_tree
        for child in tree.children:
            is_node = type(child) is not Token and isinstance(child, Tree)
            results.append(visit(child) if is_node else child)
        return results


LARKS_NAMES, LARKS_DEFAULT = frozenset(dir(Interpreter)), Interpreter.__default__
interpreters: dict[type, list[Any]] = {}


def interpreter_members(kind: type) -> list[Any]:
    """If the class computes its attributes, they all count as computed by `__getattr__`."""
    if len(interpreters) >= MOST_PLANS:
        interpreters.clear()
    is_plain = inherits(kind, object, "__getattribute__")
    interpreters[kind] = members = users_members(kind) if is_plain else [{"__getattr__": None}]
    return members


def is_inline(method: Any) -> bool:
    return method.visit_wrapper is larks._vargs_inline and type(method.base_func) is FunctionType
