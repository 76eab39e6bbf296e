"""The walk of Lark's transformers, with all that depends only on the user's class done once."""

from enum import Enum
from itertools import islice
from operator import length_hint
from types import FunctionType, MethodType
from typing import Any

from lark import Discard, GrammarError, Token, Tree, visitors
from lark.exceptions import VisitError
from lark.tree import Meta

# How a rule's method is called: with the children, with them one by one, with `meta` before them,
# or through some other `v_args`; the first two also without `self`. There may be no method, or one
# that Lark's own code must find anew each time.
Call = Enum("Call", "LIST SPREAD META WRAPPED STATIC STATIC_SPREAD MISSING UNKNOWN")
LIST, SPREAD, META, WRAPPED, STATIC, STATIC_SPREAD, MISSING, UNKNOWN = Call
Binding = tuple[Any, Call, Any, Any]  # the name, how to call, the function, and its wrapper

# What the walk does about a node's children: it transforms them into a new list, or into the node's
# own; or nothing, because they have had their turn.
Walk = Enum("Walk", "COPY IN_PLACE SHALLOW")
COPY, IN_PLACE, SHALLOW = Walk
WALKS = {
    COPY: visitors.Transformer,
    IN_PLACE: visitors.Transformer_InPlaceRecursive,
    SHALLOW: visitors.Transformer_InPlace,
}
STEPS = (
    *("_transform_tree", "_transform_children", "_call_userfunc", "_call_userfunc_token"),
    *("__getattr__", "__getattribute__"),
)
HOOKS = frozenset({*STEPS, "__default__", "__default_token__"})
CALLS = {
    None: LIST,
    visitors._vargs_inline: SPREAD,
    visitors._vargs_meta: META,
    visitors._vargs_meta_inline: WRAPPED,
    visitors._vargs_tree: WRAPPED,
}
LIBRARIES = ("builtins", "typing", "lark.visitors", "lrmix.lark.visitors")
MOST_PLANS, MOST_LABELS = 200, 5000  # that are remembered
MOST_UNCHECKED = 1000
VArgsWrapper: Any = visitors._VArgsWrapper
allocate = object.__new__


def bind(kind: type, name: str) -> Binding:
    """What an instance of `kind` has under `name`, unless it has such an attribute itself."""
    members = next((vars(base) for base in kind.__mro__ if name in vars(base)), None)
    if members is None:
        return name, MISSING, None, None
    member, wrapper = members[name], None
    if type(member) is VArgsWrapper:
        member, wrapper = member.base_func, member.visit_wrapper
    call = next((call for known, call in CALLS.items() if known is wrapper), UNKNOWN)
    if type(member) is not FunctionType:
        if type(member) in (staticmethod, classmethod):
            member = member.__get__(None, kind)
        elif hasattr(type(member), "__get__"):
            call = UNKNOWN
        call = {LIST: STATIC, SPREAD: STATIC_SPREAD}.get(call, UNKNOWN)
    return name, (UNKNOWN if hasattr(member, "visit_wrapper") else call), member, wrapper


def inherits(kind: type, base: type, *names: str) -> bool:
    return all(getattr(kind, name, None) is getattr(base, name, None) for name in names)


def users_members(kind: type) -> list[Any]:
    """Live views of what the user's classes define."""
    users = [kind, *(base for base in kind.__mro__[1:] if base.__module__ not in LIBRARIES)]
    return [vars(base) for base in users]


class WalkPlan:
    """What is known of a subclass of `Transformer`, for as long as nobody changes that."""

    def __init__(self, kind: type) -> None:
        self.kind = kind
        self.members = users_members(kind)
        self.known_members = [dict(members) for members in self.members]
        # None if the class has a walk of its own.
        self.walk = next((walk for walk in WALKS if inherits(kind, WALKS[walk], *STEPS)), None)
        self.reaches_lark = False  # set once `super().transform` is known to be Lark's
        self.copies = inherits(kind, WALKS[COPY], "__default__")
        self.keeps_tokens = inherits(kind, WALKS[COPY], "__default_token__")
        self.rules: dict[Any, Binding] = {}  # by label
        self.labels: dict[Any, Any] = {}  # the very keys of that
        self.names: dict[Any, Binding] = {}
        self.unchanged: set[str] = set()  # types of token for which the class has no method

    def for_name(self, name: Any) -> Binding:
        if not isinstance(name, str):
            return None, UNKNOWN, None, None
        if (name := str.__str__(name)) not in self.names:
            self.names[name] = bind(self.kind, name)
        return self.names[name]

    def for_label(self, label: Any) -> Binding:
        binding = self.for_name(label)
        if len(self.labels) < MOST_LABELS and binding[0] is not None:
            self.rules[label], self.labels[label] = binding, label
        return binding

    def meet(self, tree: Any) -> None:
        """Labels are often tokens, which are slow to compare: forget those of another parser."""
        if type(label := getattr(tree, "data", None)) is Token and (
            self.labels.get(label, label) is not label
        ):
            self.rules, self.labels = {}, {}

    def over(self, items: Any, transformer: Any, own: dict[str, Any]) -> list[Any]:
        """The results for `items`, but for those that are discarded. `own` is the instance's."""
        results = []
        for item in items:
            if (kind := type(item)) is Token:
                if item.type not in self.unchanged or item.type in own:
                    item = self.token_result(item, transformer, own)
            elif kind is Tree or isinstance(item, Tree):
                if self.walk is COPY:
                    children = self.over(item.children, transformer, own)
                elif self.walk is SHALLOW:
                    children = item.children
                else:
                    children = item.children = self.over(item.children, transformer, own)
                try:
                    name, call, method, wrapper = self.rules[item.data]
                except (KeyError, TypeError):
                    name, call, method, wrapper = self.for_label(item.data)
                if name in own or call is UNKNOWN:
                    item = transformer._call_userfunc(item, children)
                elif call is not MISSING:
                    try:
                        if call is LIST:
                            item = method(transformer, children)
                        elif call is SPREAD:
                            item = method(transformer, *children)
                        elif call is META:
                            item = method(transformer, item.meta, children)
                        elif call is WRAPPED:
                            method = MethodType(method, transformer)
                            item = wrapper(method, item.data, children, item.meta)
                        else:
                            item = method(children) if call is STATIC else method(*children)
                    except GrammarError:
                        raise
                    except Exception as error:
                        raise VisitError(item.data, item, error)  # noqa: B904
                elif self.copies and kind is Tree:
                    if (meta := item._meta) is None:
                        meta = item._meta = allocate(Meta)
                        meta.empty = True
                    label, item = item.data, allocate(Tree)
                    item.data, item.children, item._meta = label, children, meta
                else:
                    item = transformer.__default__(item.data, children, item.meta)
            elif item is not None and isinstance(item, Token):
                item = self.token_result(item, transformer, own)
            if item is not Discard:
                results.append(item)
        return results

    def token_result(self, token: Any, transformer: Any, own: dict[str, Any]) -> Any:
        if not transformer.__visit_tokens__:
            return token
        name, call, method, _ = self.names.get(token.type) or self.for_name(token.type)
        if name in own or call is UNKNOWN:
            return transformer._call_userfunc_token(token)
        if call is MISSING:
            if self.keeps_tokens:
                self.unchanged.add(name)
            return transformer.__default_token__(token)
        try:
            if call is STATIC or call is STATIC_SPREAD:
                return method(token)
            return method(transformer, token)
        except GrammarError:
            raise
        except Exception as error:
            raise VisitError(token.type, token, error)  # noqa: B904


plans: dict[type, WalkPlan] = {}


def plan_for(visitor: Any) -> WalkPlan | None:
    """None if the instance replaces a step of the walk."""
    if not HOOKS.isdisjoint(visitor.__dict__):
        return None
    plan = plans.get(kind := type(visitor))
    try:
        if plan is not None and plan.members == plan.known_members:
            return plan
    except Exception:  # a member has changed, to something that cannot be compared
        pass
    if len(plans) >= MOST_PLANS:
        plans.clear()
    plans[kind] = plan = WalkPlan(kind)
    return plan


def subtrees(tree: Any) -> Any:
    """`tree.iter_subtrees()`. That is needed where nodes are shared, which shows only later."""
    nodes, seen = [tree], set[int]()
    pending = iter(nodes)
    while type(tree).iter_subtrees is Tree.iter_subtrees:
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
