"""Lark's transformers and visitors, with less to do for each node.

Each behaves as its base class does, and counts that class's instances as its own. Where a program
has overridden or patched a step of the walk, that step is taken.
"""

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

from lrmix.lark.internals import IS_OLDEST
from lrmix.lark.transforming import (
    COPY,
    IN_PLACE,
    INLINE,
    SHALLOW,
    Members,
    Walk,
    Wrapper,
    call_methods,
    from_the_top,
    is_wrapper_larks,
    labels,
    larks_step,
    libraries,
    plain,
    subtrees,
    users_members,
)

Leaf = TypeVar("Leaf")
Result = TypeVar("Result")

# `install` rebinds the names in Lark's module.
LarksInterpreter: Any = larks.Interpreter
TRANSFORM = larks_step(larks.Transformer, "transform")
TRANSFORM_IN_PLACE = larks_step(larks.Transformer_InPlace, "transform")
VISIT, VISIT_TOP_DOWN = (
    larks_step(larks.Visitor, "visit"),
    larks_step(larks.Visitor, "visit_topdown"),
)
INTERPRET, VISIT_CHILDREN, DEFAULT_FOR = (
    larks_step(LarksInterpreter, name) for name in ("_visit_tree", "visit_children", "__getattr__")
)
DISCARDED: Any = Discard if IS_OLDEST else None  # as a root
MOST_CLASSES = 200  # that are remembered


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(larks, name)


def function_of(method: Any) -> Any:
    return getattr(method, "__func__", None)


Kind = TypeVar("Kind", bound=type)


def standing_in(ours: Kind) -> Kind:
    """Let `isinstance` and `issubclass` take `ours` for its first base, which is Lark's class."""

    def hook(kind: type, other: type) -> Any:
        return True if kind is ours and ours.__bases__[0] in other.__mro__ else NotImplemented

    ours.__subclasshook__ = classmethod(hook)  # type: ignore[assignment, method-assign]
    libraries.add(ours)
    return ours


@standing_in
class Transformer(larks.Transformer[Leaf, Result]):
    def transform(self, tree: Tree[Leaf]) -> Result:
        larks_way, step = super().transform, function_of(getattr(self, "_transform_tree", None))
        is_usual = function_of(larks_way) is TRANSFORM and (step is COPY or step is IN_PLACE)
        if not (is_usual and isinstance(tree, Tree)):
            return larks_way(tree)
        if not (walk := Walk(self, step)).is_usual:
            return larks_way(tree)
        results = walk.over((tree,))
        return results[0] if results else DISCARDED  # type: ignore[no-any-return]


@standing_in
class Transformer_InPlaceRecursive(
    larks.Transformer_InPlaceRecursive,  # type: ignore[type-arg]
    Transformer[Leaf, Result],
):
    pass


@standing_in
class Transformer_NonRecursive(
    larks.Transformer_NonRecursive[Leaf, Result], Transformer[Leaf, Result]
):
    pass


@standing_in
class Transformer_InPlace(larks.Transformer_InPlace[Leaf, Result], Transformer[Leaf, Result]):
    def transform(self, tree: Tree[Leaf]) -> Result:
        if function_of(larks_way := super().transform) is not TRANSFORM_IN_PLACE:
            return larks_way(tree)
        walk = Walk(self, SHALLOW)
        for node in subtrees(tree):
            node.children = walk.over(node.children)
        return self._transform_tree(tree)  # type: ignore[no-any-return, no-untyped-call]


@standing_in
class Visitor(larks.Visitor[Leaf]):
    def visit(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        if function_of(larks_way := super().visit) is not VISIT:
            return larks_way(tree)
        call_methods(self, subtrees(tree))
        return tree

    def visit_topdown(self, tree: Tree[Leaf]) -> Tree[Leaf]:
        if function_of(larks_way := super().visit_topdown) is not VISIT_TOP_DOWN:
            return larks_way(tree)
        call_methods(self, from_the_top(tree))
        return tree


@standing_in
class Interpreter(larks.Interpreter[Leaf, Result]):
    """Lark's `Interpreter`. It looks into the classes itself: `getattr` is slow to find nothing."""

    def _visit_tree(self, tree: Any) -> Any:
        """Return what the method for the tree's label gives."""
        if type(name := tree.data) is Token:
            name = name.value if labels.get(name.value) is name else plain(name)
        views = interpreters.get(kind := type(self)) or interpreter_members(kind)
        if views and LarksInterpreter._visit_tree is INTERPRET and name not in self.__dict__:
            for members in views:
                if name in members:
                    if type(member := members[name]) is FunctionType and not member.__dict__:
                        return member(self, tree)
                    if type(member) is Wrapper and is_inline(member) and is_wrapper_larks():
                        return member.base_func(self, *tree.children)
                    break
            else:
                if kind.__getattr__ is DEFAULT_FOR:
                    method: Any = self.__default__
                    if (
                        type(function := function_of(method)) is FunctionType
                        and not function.__dict__
                    ):
                        return method(tree)
        return super()._visit_tree(tree)

    def visit_children(self, tree: Tree[Leaf]) -> list[Any]:
        if LarksInterpreter.visit_children is not VISIT_CHILDREN or not interpreters.get(
            type(self)
        ):
            return super().visit_children(tree)
        results = []
        for child in tree.children:
            is_node = type(child) is not Token and isinstance(child, Tree)
            results.append(self._visit_tree(child) if is_node else child)
        return results


interpreters: dict[type, list[Members]] = {}


def interpreter_members(kind: type) -> list[Members]:
    """Return live views of all its classes; none, if one stands between ours and Lark's."""
    if len(interpreters) >= MOST_CLASSES:
        interpreters.clear()
    order = kind.__mro__
    is_usual = users_members(kind) and order[order.index(Interpreter) + 1] is LarksInterpreter
    views: list[Members] = [base.__dict__ for base in order] if is_usual else []
    interpreters[kind] = views
    return views


def is_inline(method: Any) -> bool:
    function = method.base_func
    return (
        method.visit_wrapper is INLINE and type(function) is FunctionType and not function.__dict__
    )
