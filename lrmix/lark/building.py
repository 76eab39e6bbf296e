"""Decides how each rule's value is made, and gives a run the classes and methods for that."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import lark
from lark import visitors
from lark.parse_tree_builder import apply_visit_wrapper, inplace_transformer

from general_parsers.runtime.positions import Extent
from general_parsers.runtime.run import Run
from lrmix.imports import import_whole
from lrmix.lark.hooks import replayed


class LazyMeta(Extent, lark.tree.Meta):
    """Lark's `Meta`, which fills itself in when it is first read."""

    __init__ = object.__init__
    _pickled_as = lark.tree.Meta


class LarkRun(Run):
    __slots__ = ("labels", "methods", "results")
    tree_class, meta_class = lark.Tree, LazyMeta

    def lark_node(self, slot: int, children: list[Any]) -> Any:
        return lark.Tree(self.labels[slot], children)  # type: ignore[attr-defined]


class Recipe(NamedTuple):
    """All that the residual code has to know of the options that make values."""

    slots: tuple[int, ...]  # for each rule, of its label and method
    methods: tuple[tuple[int, bool], ...]  # the slots with a method; True if it is `inline`
    terminals: tuple[str, ...]  # those with a method
    by_callbacks: bool  # every rule hands all its parts to Lark's own tree builder
    native: bool


class Builder:
    """Shapes trees in residual code where it can, and else calls Lark's tree builder."""

    def __init__(self, owner: Any, native: bool = False, by_callbacks: bool = False) -> None:
        self.owner, self.callbacks = owner, owner._callbacks
        transformer, rules = owner.options.transformer, owner.rules
        self.terminal_methods = {k: f for k, f in self.callbacks.items() if isinstance(k, str)}
        # An alias is a plain string, and a rule's name may be an equal token.
        labels = [label_of(rule) for rule in rules]
        distinct = {(str(label), type(label)): label for label in labels}
        numbers = {key: slot for slot, key in enumerate(distinct)}
        self.labels = list(distinct.values())
        slots = tuple(numbers[str(label), type(label)] for label in labels)
        found = [bound_method(transformer, label) for label in self.labels]
        inlined = {s for s, rule in zip(slots, rules, strict=True) if rule.origin.name[0] == "_"}
        by_callbacks = by_callbacks or needs_callbacks(owner) or any(found[s] for s in inlined)
        if by_callbacks:
            slots = tuple(range(len(rules)))
            found = [(self.callbacks[rule], False) for rule in rules]
        self.methods = [method and method[0] for method in found]
        methods = tuple((slot, method[1]) for slot, method in enumerate(found) if method)
        terminals = tuple(map(str, self.terminal_methods))
        self.recipe = Recipe(slots, methods, terminals, by_callbacks, native)

    @property
    def runs_user_code(self) -> bool:
        return bool(self.recipe.methods or self.recipe.terminals)

    @cached_property
    def shaper(self) -> Any:
        return import_whole("lrmix.lark.actions").LarkShaper(self.owner, self.recipe)

    def equip(self, run: Any) -> None:
        """`run` is a `LarkRun`."""
        run.labels, run.methods, run.results = self.labels, self.methods, []
        run.locate, run.node = LazyMeta.locate, lark.Tree

    @cached_property
    def replaying(self) -> dict[Any, Any]:
        """Lark's callbacks, which give the recorded results before they call the user's code."""
        callbacks = dict(self.callbacks)
        callbacks |= {name: partial(replayed, f) for name, f in self.terminal_methods.items()}
        spreads = dict(self.recipe.methods)
        chains = self.owner._parse_tree_builder.rule_builders
        for (rule, wrappers), slot in zip(chains, self.recipe.slots, strict=True):
            if slot in spreads:
                method: Any = self.methods[slot]
                method = partial(spread, method) if spreads[slot] else method
                callbacks[rule] = partial(replayed, method)
                for wrap in () if self.recipe.by_callbacks else wrappers:
                    callbacks[rule] = wrap(callbacks[rule])
        return callbacks


def spread(method: Callable[..., Any], children: list[Any]) -> Any:
    return method(*children)


def label_of(rule: Any) -> Any:
    return rule.alias or rule.options.template_source or rule.origin.name


def needs_callbacks(owner: Any) -> bool:
    """Whether the user's code sees inlined rules, or has a say in positions."""
    options = owner.options
    default = getattr(options.transformer, "__default__", None)
    if default and getattr(default, "__func__", None) is not visitors.Transformer.__default__:
        return True
    if not default and (options.tree_class or lark.Tree) is not lark.Tree:
        return True
    located = options.propagate_positions
    return callable(located) or (located and options.transformer is not None)


def bound_method(transformer: Any, label: str) -> tuple[Callable[..., Any], bool] | None:
    """The method for a label, and whether it takes the children one by one."""
    try:
        method = getattr(transformer, label)
        wrapper = getattr(method, "visit_wrapper", None)
        if wrapper is visitors._vargs_inline:
            return (method.base_func if type(method) is visitors._VArgsWrapper else method), True
        if wrapper is not None:
            return apply_visit_wrapper(method, label, wrapper), False
    except AttributeError:
        return None
    in_place = isinstance(transformer, lark.parse_tree_builder.Transformer_InPlace)
    return (inplace_transformer(method) if in_place else method), False
