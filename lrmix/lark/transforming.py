"""The walk of Lark's transformers, with each of the user's methods looked up and unwrapped once."""

from types import FunctionType, MethodType
from typing import Any

from lark import Discard, GrammarError, Token, Tree, visitors
from lark.exceptions import VisitError
from lark.tree import Meta

# How a rule's method is called: with the children, with them one by one, with `meta` before them,
# or through some other `v_args`. There may be no method, or one that Lark must find anew each time.
LIST, SPREAD, META, WRAPPED, MISSING, UNKNOWN = range(6)
Binding = tuple[str, int, Any, Any]  # the name, how to call, the method, and its wrapper

# What a walk does about the children of a node: the same walk, with the result kept in the node or
# not; or nothing, because they have had their turn.
COPY, IN_PLACE, SHALLOW = range(3)

CALLS = {None: LIST, visitors._vargs_inline: SPREAD, visitors._vargs_meta: META}
LARKS_WRAPPERS = (*CALLS, visitors._vargs_meta_inline, visitors._vargs_tree)
VArgsWrapper: Any = visitors._VArgsWrapper
allocate = object.__new__


def bind(visitor: Any, label: Any) -> Binding:
    """What `getattr(visitor, label)` gives, unless the instance has such an attribute itself."""
    if not isinstance(label, str):
        return "", UNKNOWN, None, None
    name = str.__str__(label)
    for base in type(visitor).__mro__:
        if name in (members := base.__dict__):
            break
    else:
        return name, MISSING, None, None
    member, wrapper = members[name], None
    if type(member) is VArgsWrapper:
        member, wrapper = member.base_func, member.visit_wrapper
    if type(member) is FunctionType:
        if wrapper in LARKS_WRAPPERS and not hasattr(member, "visit_wrapper"):
            return name, CALLS.get(wrapper, WRAPPED), MethodType(member, visitor), wrapper
    elif hasattr(type(member), "__get__") and type(member) not in (staticmethod, classmethod):
        return name, UNKNOWN, None, None
    if name in visitor.__dict__:
        return name, UNKNOWN, None, None
    method = getattr(visitor, name)
    wrapper = getattr(method, "visit_wrapper", None)
    return name, (LIST if wrapper is None else WRAPPED), method, wrapper


def inherits(visitor: Any, base: type, *names: str) -> bool:
    """Whether the methods with these names are those of `base`."""
    kind, own = type(visitor), visitor.__dict__
    for name in names:
        if name in own or getattr(kind, name, None) is not getattr(base, name, None):
            return False
    return True


class Walk:
    """What one call of `transform` has found out about the transformer."""

    __slots__ = ("bindings", "copies", "depth", "keeps_tokens", "own", "transformer")

    def __init__(self, transformer: Any, depth: int) -> None:
        self.transformer, self.own, self.depth = transformer, transformer.__dict__, depth
        self.bindings: dict[Any, Binding] = {}
        self.copies = inherits(transformer, visitors.Transformer, "__default__")
        self.keeps_tokens = inherits(transformer, visitors.Transformer, "__default_token__")

    def bound(self, label: Any) -> Binding:
        self.bindings[label] = binding = bind(self.transformer, label)
        return binding

    def over(self, items: Any) -> list[Any]:
        """The results for `items`, but for those that are discarded."""
        results = []
        for item in items:
            if type(item) is not Token and isinstance(item, Tree):
                if not self.depth:
                    children = self.over(item.children)
                elif self.depth == SHALLOW:
                    children = item.children
                else:
                    children = item.children = self.over(item.children)
                name, call, method, wrapper = self.bindings.get(item.data) or self.bound(item.data)
                if name in self.own or call == UNKNOWN:
                    item = self.transformer._call_userfunc(item, children)
                elif call != MISSING:
                    try:
                        if call == LIST:
                            item = method(children)
                        elif call == SPREAD:
                            item = method(*children)
                        elif call == META:
                            item = method(item.meta, children)
                        else:
                            item = wrapper(method, item.data, children, item.meta)
                    except GrammarError:
                        raise
                    except Exception as error:
                        raise VisitError(item.data, item, error)  # noqa: B904
                elif self.copies and type(item) is Tree:
                    if (meta := item._meta) is None:
                        meta = item._meta = allocate(Meta)
                        meta.empty = True
                    copy = allocate(Tree)
                    copy.data, copy.children, copy._meta = item.data, children, meta
                    item = copy
                else:
                    item = self.transformer.__default__(item.data, children, item.meta)
            elif isinstance(item, Token):
                name, call, method, _ = self.bindings.get(item.type) or self.bound(item.type)
                if (
                    call == MISSING and self.keeps_tokens and name not in self.own
                ) or not self.transformer.__visit_tokens__:
                    pass
                elif call >= MISSING or name in self.own:
                    item = self.transformer._call_userfunc_token(item)
                else:
                    try:
                        item = method(item)
                    except GrammarError:
                        raise
                    except Exception as error:
                        raise VisitError(item.type, item, error)  # noqa: B904
            if item is not Discard:
                results.append(item)
        return results


def subtrees(tree: Any) -> Any:
    """`tree.iter_subtrees()`."""
    if type(tree).iter_subtrees is not Tree.iter_subtrees:
        return tree.iter_subtrees()
    nodes, seen = [tree], {id(tree)}
    for node in nodes:
        for child in node.children[::-1]:
            if type(child) is not Token and isinstance(child, Tree) and id(child) not in seen:
                seen.add(id(child))
                nodes.append(child)
    return reversed(nodes)
