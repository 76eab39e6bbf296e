"""Decides how each rule's value is made, and gives a run the classes and methods for that."""

from collections.abc import Callable
from functools import partial
from typing import Any

import lark
from lark import visitors
from lark.parse_tree_builder import apply_visit_wrapper, inplace_transformer

from general_parsers.runtime.positions import Extent
from general_parsers.runtime.run import Run
from lrmix.imports import import_whole
from lrmix.lark.hooks import replayed
from lrmix.lark.recipes import ALL_NODES, CALLBACKS, SHAPED, Recipe
from lrmix.lark.transforming import SHALLOW, WALKS
from specializer.lazy import cached_property


class LazyMeta(Extent, lark.tree.Meta):
    """Lark's `Meta`, which fills itself in when it is first read."""

    __init__ = object.__init__
    _pickled_as = lark.tree.Meta


LOCATE, NEW_TREE = LazyMeta.locate, partial(object.__new__, lark.Tree)


class LarkRun(Run):
    __slots__ = ("labels", "methods", "new_meta", "new_tree", "results")
    labels: list[Any]
    methods: list[Any]
    results: Any  # a list of what the user's code has returned
    new_tree: Callable[[], Any]  # without attributes
    new_meta: Callable[[], Any]
    tree_class = lark.Tree

    def lark_node(self, slot: int, children: list[Any]) -> Any:
        return lark.Tree(self.labels[slot], children)


class TreeBuilder:
    """If it `steps`, the parse stack is open to the user, and the caller sees to terminals."""

    def __init__(self, owner: Any, native: bool = False, steps: bool = False) -> None:
        self.owner, self.callbacks = owner, owner._callbacks
        options, rules = owner.options, owner.rules
        self.terminal_methods = {k: f for k, f in self.callbacks.items() if isinstance(k, str)}
        # An alias is a plain string, and a rule's name may be an equal token.
        labels = [label_of(rule) for rule in rules]
        distinct = {(str(label), type(label)): label for label in labels}
        numbers = {key: slot for slot, key in enumerate(distinct)}
        self.labels = list(distinct.values())
        slots = tuple(numbers[str(label), type(label)] for label in labels)
        found = [bound_method(options, label) for label in self.labels]
        inlined = {s for s, rule in zip(slots, rules, strict=True) if rule.origin.name[0] == "_"}
        form, located = ALL_NODES if steps else SHAPED, options.propagate_positions
        sees_inlined = any(found[slot] for slot in inlined)
        if sees_inlined or callable(located) or (located and (self.terminal_methods or any(found))):
            form, slots = CALLBACKS, tuple(range(len(rules)))
            found = [(self.callbacks[rule], False) for rule in rules]
        self.methods = [method and method[0] for method in found]
        methods = tuple((slot, method[1]) for slot, method in enumerate(found) if method)
        terminals = () if steps else tuple(map(str, self.terminal_methods))
        self.recipe = Recipe(form, slots, methods, terminals, native)

    @property
    def runs_user_code(self) -> bool:
        return bool(self.recipe.methods or self.recipe.terminals)

    @cached_property
    def shaper(self) -> Any:
        return import_whole("lrmix.lark.actions").LarkShaper(self.owner, self.recipe)

    def equip(self, run: Any) -> None:
        """`run` is a `LarkRun`."""
        run.labels, run.methods, run.results = self.labels, self.methods, []
        run.locate, run.node, run.new_tree, run.new_meta = LOCATE, lark.Tree, NEW_TREE, LazyMeta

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


def bound_method(options: Any, label: str) -> tuple[Callable[..., Any], bool] | None:
    """What makes the value for a label, unless that is a plain tree; and whether it is `inline`."""
    transformer = options.transformer
    try:
        method = getattr(transformer, label)
        wrapper = getattr(method, "visit_wrapper", None)
        if wrapper is visitors._vargs_inline:
            return (method.base_func if type(method) is visitors._VArgsWrapper else method), True
        if wrapper is not None:
            return apply_visit_wrapper(method, label, wrapper), False
        in_place = isinstance(transformer, WALKS[SHALLOW])
        return (inplace_transformer(method) if in_place else method), False
    except AttributeError:
        pass
    if default := getattr(transformer, "__default__", None):
        if getattr(default, "__func__", None) is visitors.Transformer.__default__:
            return None
        return (lambda children: default(label, children, None)), False
    if (options.tree_class or lark.Tree) is lark.Tree:
        return None
    return partial(options.tree_class, label), False
