"""The walks of Lark's transformers and visitors, with less to do for each node.

A program may change any class or instance, even in the middle of a walk. So each node looks its
method up anew, and makes sure that the steps which it leaves out are still Lark's own.
"""

from collections.abc import Iterator, Mapping
from itertools import islice
from operator import length_hint
from types import FunctionType, MethodType
from typing import Any

from lark import Discard, GrammarError, Token, Tree, visitors
from lark.exceptions import VisitError

from lrmix.lark import internals
from lrmix.lark.internals import is_larks

MOST_LABELS = 5000  # that are remembered
MOST_UNCHECKED = 1000
ABSENT: Any = object()
IS_TESTED = internals.untested() is None


def in_doubt(*_: Any) -> Any:
    """Stands for a step that we cannot vouch for. No class has it, so Lark's code walks."""


def larks_step(owner: Any, name: str) -> Any:
    """Return the function that Lark has under `name`."""
    function = getattr(owner, name, None)
    return function if IS_TESTED and is_larks(function) else in_doubt


CHILDREN = larks_step(visitors.Transformer, "_transform_children")
CALL = larks_step(visitors.Transformer, "_call_userfunc")
CALL_FOR_TOKEN = larks_step(visitors.Transformer, "_call_userfunc_token")
# What `_transform_tree` does about a node's children: it transforms them into a new list, or into
# the node's own; or nothing, because they have had their turn.
COPY = larks_step(visitors.Transformer, "_transform_tree")
IN_PLACE = larks_step(visitors.Transformer_InPlaceRecursive, "_transform_tree")
SHALLOW = larks_step(visitors.Transformer_InPlace, "_transform_tree")
VISIT = larks_step(visitors.VisitorBase, "_call_userfunc")
SUBTREES, TOP_DOWN = larks_step(Tree, "iter_subtrees"), larks_step(Tree, "iter_subtrees_topdown")

# What `v_args` makes. Binding one takes longer than all else about a node.
Wrapper: Any = internals.VArgsWrapper if IS_TESTED else None
WRAPPER_STEPS = tuple(larks_step(Wrapper, name) for name in ("__init__", "__get__", "__call__"))
INLINE = larks_step(visitors, "_vargs_inline")
STYLES = [larks_step(visitors, f"_vargs_{style}") for style in ("meta", "meta_inline", "tree")]

Members = Mapping[str, Any]
libraries: set[type] = {each for each in vars(visitors).values() if isinstance(each, type)}
labels: dict[str, Token] = {}  # tokens whose `value` is known to be their text


def plain(label: Token) -> str:
    """Return a label's text. Python is slow to find an attribute by a `Token`."""
    if len(labels) >= MOST_LABELS:
        labels.clear()
    labels[name := str(label)] = label
    return name


def is_wrapper_larks() -> bool:
    return (Wrapper.__init__, Wrapper.__get__, Wrapper.__call__) == WRAPPER_STEPS


def users_members(kind: Any) -> list[Members]:
    """Return live views of the classes that come before Lark's, in the order of lookup.

    There are none if the class computes its attributes, or if `v_args` has been patched.
    """
    views: list[Members] = []
    if IS_TESTED and kind.__getattribute__ is object.__getattribute__ and is_wrapper_larks():
        for base in kind.__mro__:
            if base in libraries:
                break
            views.append(base.__dict__)
    return views


class Walk:
    """One transformer on its way through one tree."""

    __slots__ = ("kind", "own", "steps", "transformer", "views")

    def __init__(self, transformer: Any, step: Any) -> None:
        """`step` is Lark's `_transform_tree` that the transformer has."""
        self.transformer, self.own, self.kind = transformer, transformer.__dict__, type(transformer)
        self.views = users_members(self.kind)
        self.steps = (
            step,
            MethodType(step, transformer),
            MethodType(CHILDREN, transformer),
            MethodType(CALL, transformer),
            MethodType(CALL_FOR_TOKEN, transformer),
        )

    def is_larks(self) -> bool:
        """Whether the step for a node's children is Lark's, so that there is something to gain."""
        return bool(getattr(self.transformer, "_transform_children", None) == self.steps[2])

    def over(self, items: Any) -> list[Any]:
        """Return `list(transformer._transform_children(items))`."""
        transformer, (step, for_tree, for_children, call, for_token) = self.transformer, self.steps
        if transformer._transform_children != for_children:
            return list(transformer._transform_children(items))
        results = []
        for item in items:
            if type(item) is Token or not isinstance(item, Tree):
                if transformer.__visit_tokens__ and item is not None and isinstance(item, Token):
                    if transformer._call_userfunc_token != for_token:
                        item = transformer._call_userfunc_token(item)
                    else:
                        item = self.token_result(item)
            elif transformer._transform_tree != for_tree:
                item = transformer._transform_tree(item)
            else:
                children = item.children if step is SHALLOW else self.over(item.children)
                if step is IN_PLACE:
                    item.children = children
                if transformer._call_userfunc == call:
                    item = self.node_result(item, children)
                else:
                    item = transformer._call_userfunc(
                        *((item, children) if step is COPY else (item,))
                    )
            if item is not Discard:
                results.append(item)
        return results

    def node_result(self, node: Any, children: list[Any]) -> Any:
        """Return `transformer._call_userfunc(node, children)`."""
        transformer = self.transformer
        if type(name := node.data) is Token:
            name = name.value if labels.get(name.value) is name else plain(name)
        function: Any = None
        style: Any = None
        method: Any
        if type(name) is str and name not in self.own and type(transformer) is self.kind:
            for members in self.views:
                if name in members:
                    if type(function := members[name]) is Wrapper:
                        function, style = function.base_func, function.visit_wrapper
                    break
        is_direct = type(function) is FunctionType and "visit_wrapper" not in function.__dict__
        if not is_direct or not (style is None or style is INLINE or style in STYLES):
            function, method = None, getattr(transformer, name, ABSENT)
            if method is ABSENT:
                return transformer.__default__(node.data, children, node.meta)
        try:
            if function is None:
                if (style := getattr(method, "visit_wrapper", None)) is None:
                    return method(children)
            elif style is None:
                return function(transformer, children)
            elif style is INLINE:
                return function(transformer, *children)
            else:
                method = MethodType(function, transformer)
            return style(method, node.data, children, node.meta)
        except GrammarError:
            raise
        except Exception as error:
            raise VisitError(node.data, node, error)  # noqa: B904

    def token_result(self, token: Any) -> Any:
        """Return `transformer._call_userfunc_token(token)`."""
        transformer, name = self.transformer, token.type
        method: Any = None
        for members in self.views:
            if name in members:
                is_wrapped = type(member := members[name]) is Wrapper and name not in self.own
                if (
                    is_wrapped
                    and type(member.base_func) is FunctionType
                    and type(transformer) is self.kind
                ):
                    method = MethodType(member.base_func, transformer)
                break
        if method is None and (method := getattr(transformer, name, ABSENT)) is ABSENT:
            return transformer.__default_token__(token)
        try:
            return method(token)
        except GrammarError:
            raise
        except Exception as error:
            raise VisitError(token.type, token, error)  # noqa: B904


def call_methods(visitor: Any, nodes: Any) -> None:
    """Call `visitor._call_userfunc` for each node."""
    call = MethodType(VISIT, visitor)
    for node in nodes:
        if visitor._call_userfunc != call:
            visitor._call_userfunc(node)
            continue
        if type(name := node.data) is Token:
            name = name.value if labels.get(name.value) is name else plain(name)
        getattr(visitor, name, visitor.__default__)(node)


def subtrees(tree: Any) -> Any:
    """Return `tree.iter_subtrees()`. That is needed where nodes are shared, which shows late."""
    nodes, seen = [tree], set[int]()
    pending = iter(nodes)
    while getattr(tree.iter_subtrees, "__func__", None) is SUBTREES:
        for node in islice(pending, MOST_UNCHECKED):
            for child in reversed(node.children):
                if type(child) is not Token and isinstance(child, Tree):
                    nodes.append(child)
        seen.update(map(id, nodes[len(seen) :]))
        if len(seen) < len(nodes):
            break
        if not length_hint(pending):
            return reversed(nodes)
    return tree.iter_subtrees()


def from_the_top(tree: Any) -> Iterator[Any]:
    """Yield what `tree.iter_subtrees_topdown()` does."""
    if getattr(tree.iter_subtrees_topdown, "__func__", None) is not TOP_DOWN:
        yield from tree.iter_subtrees_topdown()
        return
    pending = [tree]
    while pending:
        if type(node := pending.pop()) is not Token and isinstance(node, Tree):
            yield node
            if len(children := node.children) == 1:
                pending += children
            else:
                pending += reversed(children)
