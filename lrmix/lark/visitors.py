"""Lark's transformers and visitors, with less to do for each node.

Each behaves as its base class does. Where a subclass overrides a step of the walk, or computes its
attributes, the base class does the walking.
"""

from sys import intern
from types import FunctionType, MethodType
from typing import Any, TypeVar

import lark.visitors as larks
from lark import Token, Tree
from lark.visitors import CollapseAmbiguities as CollapseAmbiguities
from lark.visitors import Discard as Discard
from lark.visitors import InlineTransformer as InlineTransformer
from lark.visitors import TransformerChain as TransformerChain
from lark.visitors import VisitorBase as VisitorBase
from lark.visitors import merge_transformers as merge_transformers
from lark.visitors import v_args as v_args
from lark.visitors import visit_children_decor as visit_children_decor

from lrmix.lark.transforming import (
    COPY,
    IN_PLACE,
    SHALLOW,
    VArgsWrapper,
    inherits,
    plan_for,
    subtrees,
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
    names: dict[Any, str] = {}
    skips = "__default__" not in own and inherits(type(visitor), VisitorBase, "__default__")
    for node in nodes:
        name = names.get(node.data) or names.setdefault(node.data, plain(node.data))
        if (method := getattr(visitor, name, ABSENT)) is not ABSENT:
            method(node)
        elif not skips:
            visitor.__default__(node)


def plain(label: Any) -> Any:
    return intern(str(label)) if type(label) is Token else label


class Visitor(larks.Visitor[Leaf]):
    def visit(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        call_methods(self, subtrees(tree))
        return tree

    def visit_topdown(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        call_methods(self, tree.iter_subtrees_topdown())
        return tree


class Visitor_Recursive(larks.Visitor_Recursive[Leaf]):
    def _call_userfunc(self, tree: Tree[Leaf]) -> Any:
        return getattr(self, plain(tree.data), self.__default__)(tree)


class Interpreter(larks.Interpreter[Leaf, Result]):
    def _visit_tree(self, tree: Tree[Leaf]) -> Any:
        name = intern(str(tree.data)) if type(tree.data) is Token else tree.data
        member: Any = type(self).__dict__.get(name)
        if type(member) is VArgsWrapper and name not in self.__dict__:  # which is slow to bind
            function, wrapper = member.base_func, member.visit_wrapper
            if wrapper is larks._vargs_inline and type(function) is FunctionType:
                return function(self, *tree.children)
        method = getattr(self, name)
        function = method.__func__ if type(method) is MethodType else method
        if (wrapper := getattr(function, "visit_wrapper", None)) is None:
            return method(tree)
        return wrapper(method, tree.data, tree.children, tree.meta)
