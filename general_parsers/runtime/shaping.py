"""What becomes of a tree node once its children are known: a node, or a transformer's value."""

from collections.abc import Callable
from functools import partial
from typing import Any

NodeMaker = Callable[[str, list[Any]], Any]
Method = tuple[Callable[..., Any], bool]  # True if it takes the children one by one


def node_maker(transformer: object, plain: NodeMaker) -> NodeMaker:
    """Return `plain`, or a function that hands a node's children to the transformer's method."""
    if transformer is None:
        return plain
    methods: dict[str, Method] = {}

    def bind(label: str) -> Method:
        return methods.setdefault(label, rule_method(transformer, label, plain))

    def transform(label: str, children: list[Any]) -> Any:
        method, inline = methods.get(label) or bind(label)
        return method(*children) if inline else method(children)

    return transform


def rule_method(transformer: object, label: str, plain: NodeMaker) -> Method:
    """Return the transformer's method for a rule, by Lark's conventions."""
    method = getattr(transformer, label, None)
    if method is None:
        default = getattr(transformer, "__default__", None)
        if default is None:
            return partial(plain, label), False
        return (lambda children: default(label, children, None)), False
    wrapper = getattr(method, "visit_wrapper", None)  # put there by `v_args`
    if wrapper is not None:
        style = getattr(wrapper, "__name__", "")
        if style == "_vargs_inline":
            return getattr(method, "base_func", method), True
        if style.startswith("_vargs_meta"):
            raise TypeError(f"{label}: v_args(meta=True) needs the finished tree; transform that")
        return (lambda children: wrapper(method, label, children, None)), False
    if any(base.__name__ == "Transformer_InPlace" for base in type(transformer).__mro__):
        return (lambda children: method(plain(label, children))), False
    return method, False
