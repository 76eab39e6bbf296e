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
KEEP_TOKEN = larks_step(visitors.Transformer, "__default_token__")
# What `_transform_tree` does about a node's children: it transforms them into a new list, or into
# the node's own; or nothing, because they have had their turn.
COPY = larks_step(visitors.Transformer, "_transform_tree")
IN_PLACE = larks_step(visitors.Transformer_InPlaceRecursive, "_transform_tree")
SHALLOW = larks_step(visitors.Transformer_InPlace, "_transform_tree")
STEPS = frozenset(
    {
        "_transform_tree",
        "_transform_children",
        "_call_userfunc",
        "_call_userfunc_token",
        "__default_token__",
    }
)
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
    """One transformer on its way through one tree.

    It leaves out Lark's steps for as long as it `is_usual`: the transformer has none of its own.
    Only the user's code can change that, so it looks again after each call.
    """

    __slots__ = (
        "default",
        "is_usual",
        "keeps_tokens",
        "kind",
        "members",
        "own",
        "size",
        "step",
        "transformer",
        "views",
    )

    def __init__(self, transformer: Any, step: Any) -> None:
        """`step` is the `_transform_tree` of Lark's that the walk is to stand for."""
        self.transformer, self.own, self.kind = transformer, transformer.__dict__, type(transformer)
        self.step, self.views = step, users_members(self.kind)
        self.members = vars(self.kind)
        self.default: Any = getattr(self.kind, "__default_token__", None)
        self.is_usual, self.keeps_tokens = IS_TESTED, self.default is KEEP_TOKEN
        self.look_again()

    def look_again(self) -> None:
        kind: Any = self.kind
        self.size = len(self.own)
        self.is_usual = (
            self.is_usual
            and kind.__getattribute__ is object.__getattribute__
            and type(self.transformer) is kind
            and STEPS.isdisjoint(self.own)
            and kind._transform_tree is self.step
            and kind._transform_children is CHILDREN
            and kind._call_userfunc is CALL
            and kind._call_userfunc_token is CALL_FOR_TOKEN
            and kind.__default_token__ is self.default
        )
        self.keeps_tokens = self.keeps_tokens and self.is_usual

    def over(self, items: Any) -> list[Any]:
        """Return `list(transformer._transform_children(items))`."""
        transformer, own, kind, step = self.transformer, self.own, self.kind, self.step
        if not self.is_usual:
            return list(transformer._transform_children(items))
        results = []
        for item in items:
            if type(item) is Token or not isinstance(item, Tree):
                if item is not None and transformer.__visit_tokens__ and isinstance(item, Token):
                    if not self.keeps_tokens or item.type in self.members:
                        item = self.token_result(item)
                    elif (method := getattr(transformer, item.type, ABSENT)) is not ABSENT:
                        item = self.token_result(item, method)
                if item is not Discard:
                    results.append(item)
                continue
            if not self.is_usual:
                if (item := transformer._transform_tree(item)) is not Discard:
                    results.append(item)
                continue
            children = item.children if step is SHALLOW else self.over(item.children)
            if step is IN_PLACE:
                item.children = children
            if type(name := item.data) is Token:
                name = name.value if labels.get(name.value) is name else plain(name)
            function: Any = None
            style = None
            if self.is_usual and type(name) is str and name not in own:
                for members in self.views:
                    if name in members:
                        if type(function := members[name]) is Wrapper:
                            function, style = function.base_func, function.visit_wrapper
                        break
            if type(function) is not FunctionType or "visit_wrapper" in function.__dict__:
                item = self.node_result(item, name, children)
            elif style is None or style is INLINE or style in STYLES:
                try:
                    if style is None:
                        item = function(transformer, children)
                    elif style is INLINE:
                        item = function(transformer, *children)
                    else:
                        item = style(
                            MethodType(function, transformer), item.data, children, item.meta
                        )
                except GrammarError:
                    raise
                except Exception as error:
                    raise VisitError(item.data, item, error)  # noqa: B904
            else:
                item = transformer._call_userfunc(item, children)
            if item is not Discard:
                results.append(item)
            if (
                len(own) != self.size
                or type(transformer) is not kind
                or kind._call_userfunc is not CALL
                or kind._call_userfunc_token is not CALL_FOR_TOKEN
                or kind._transform_tree is not step
                or kind._transform_children is not CHILDREN
                or kind.__default_token__ is not self.default
            ):
                self.look_again()
        return results

    def node_result(self, node: Any, name: Any, children: list[Any]) -> Any:
        """Return the result for a node whose method is no plain function of the user's classes."""
        transformer = self.transformer
        if not self.is_usual:
            return transformer._call_userfunc(*((node, children) if self.step is COPY else (node,)))
        if (method := getattr(transformer, name, ABSENT)) is ABSENT:
            return transformer.__default__(node.data, children, node.meta)
        try:
            if (style := getattr(method, "visit_wrapper", None)) is None:
                return method(children)
            return style(method, node.data, children, node.meta)
        except GrammarError:
            raise
        except Exception as error:
            raise VisitError(node.data, node, error)  # noqa: B904

    def token_result(self, token: Any, method: Any = ABSENT) -> Any:
        """Return `transformer._call_userfunc_token(token)`, whose `method` may have been found."""
        transformer, name = self.transformer, token.type
        if not self.is_usual:
            return transformer._call_userfunc_token(token)
        for members in self.views if method is ABSENT else ():
            if name in members:
                is_wrapped = type(member := members[name]) is Wrapper and name not in self.own
                if is_wrapped and type(member.base_func) is FunctionType:
                    method = MethodType(member.base_func, transformer)
                break
        if method is ABSENT and (method := getattr(transformer, name, ABSENT)) is ABSENT:
            result = transformer.__default_token__(token)
        else:
            try:
                result = method(token)
            except GrammarError:
                raise
            except Exception as error:
                raise VisitError(token.type, token, error)  # noqa: B904
        self.look_again()
        return result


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
