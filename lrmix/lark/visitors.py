"""Lark's transformers and visitors, with less to do for each node.

Each behaves as its base class does. Where a subclass overrides a step of the walk, or computes its
attributes, the base class does the walking.
"""

from sys import intern
from types import MethodType
from typing import TYPE_CHECKING, Any, TypeVar

import lark.visitors as larks
from lark import Token, Tree

from lrmix.lark.transforming import (
    COPY,
    IN_PLACE,
    META,
    SHALLOW,
    SPREAD,
    VArgsWrapper,
    Walk,
    bind,
    inherits,
    subtrees,
)

if TYPE_CHECKING:
    from lark.visitors import *  # noqa: F403

Leaf = TypeVar("Leaf")
Result = TypeVar("Result")

STEPS = (
    *("_transform_tree", "_transform_children", "_call_userfunc", "_call_userfunc_token"),
    *("__getattr__", "__getattribute__"),
)
# `install` rebinds the names in Lark's module.
COPYING, RECURSIVE = larks.Transformer, larks.Transformer_InPlaceRecursive
BOTTOM_UP, VISITOR = larks.Transformer_InPlace, larks.VisitorBase


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(larks, name)


class Transformer(larks.Transformer[Leaf, Result]):  # type: ignore[no-redef]
    def transform(self, tree: Tree[Leaf]) -> Result:
        inherited: Any = super().transform
        if getattr(inherited, "__func__", None) is COPYING.transform:
            for base, depth in (COPYING, COPY), (RECURSIVE, IN_PLACE):
                if inherits(self, base, *STEPS):
                    results = Walk(self, depth).over([tree])
                    return results[0] if results else None  # type: ignore[return-value]
        return inherited(tree)  # type: ignore[no-any-return]


class Transformer_InPlaceRecursive(  # type: ignore[no-redef]
    larks.Transformer_InPlaceRecursive[Leaf, Result], Transformer[Leaf, Result]
):
    pass


class Transformer_NonRecursive(  # type: ignore[no-redef]
    larks.Transformer_NonRecursive[Leaf, Result], Transformer[Leaf, Result]
):
    pass


class Transformer_InPlace(  # type: ignore[no-redef]
    larks.Transformer_InPlace[Leaf, Result], Transformer[Leaf, Result]
):
    def transform(self, tree: Tree[Leaf]) -> Result:
        if not inherits(self, BOTTOM_UP, *STEPS):
            return super().transform(tree)
        walk = Walk(self, SHALLOW).over
        for node in subtrees(tree):
            node.children = walk(node.children)
        return self._call_userfunc(tree)  # type: ignore[no-any-return, no-untyped-call]


def call_methods(visitor: Any, nodes: Any) -> None:
    """A rule's name is often a `Token`, which Python is slow to find an attribute by."""
    if not inherits(visitor, VISITOR, "_call_userfunc"):
        for node in nodes:
            visitor._call_userfunc(node)
        return
    names: dict[Any, str] = {}
    skips = inherits(visitor, VISITOR, "__default__")
    for node in nodes:
        name = names.get(node.data) or names.setdefault(node.data, plain(node.data))
        if (method := getattr(visitor, name, names)) is not names:
            method(node)
        elif not skips:
            visitor.__default__(node)


def plain(label: Any) -> Any:
    return intern(str(label)) if type(label) is Token else label


class Visitor(larks.Visitor[Leaf]):  # type: ignore[no-redef]
    def visit(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        call_methods(self, subtrees(tree))
        return tree

    def visit_topdown(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        call_methods(self, tree.iter_subtrees_topdown())  # type: ignore[no-untyped-call]
        return tree


class Visitor_Recursive(larks.Visitor_Recursive[Leaf]):  # type: ignore[no-redef]
    def _call_userfunc(self, tree: Tree[Leaf]) -> Any:
        return getattr(self, plain(tree.data), self.__default__)(tree)


class Interpreter(larks.Interpreter[Leaf, Result]):  # type: ignore[no-redef]
    def _visit_tree(self, tree: Tree[Leaf]) -> Any:
        name = intern(str(tree.data)) if type(tree.data) is Token else tree.data
        if type(type(self).__dict__.get(name)) is VArgsWrapper and name not in self.__dict__:
            _, call, method, _ = bind(self, name)
            if call == SPREAD:
                return method(*tree.children)
            if call == META:
                return method(tree.meta, tree.children)
        method = getattr(self, name)
        function = method.__func__ if type(method) is MethodType else method
        if (wrapper := getattr(function, "visit_wrapper", None)) is None:
            return method(tree)
        return wrapper(method, tree.data, tree.children, tree.meta)
