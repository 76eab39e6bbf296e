"""Translate comprehensions into loops. A generator expression that is not used up at once stays."""

import ast
import copy
import sys
from collections.abc import Callable
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.frontend import exceptions, loops
from specializer.frontend.builder import Join
from specializer.frontend.translator import Evaluated, Translator
from specializer.source import reach, scopes

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def started_loops(translator: Translator, node: Comprehension) -> list[ast.comprehension]:
    """Return a comprehension's loops, with the first iterable evaluated, as Python does first."""
    first, *rest = node.generators
    source = Evaluated.at(first.iter, translator.expression(first.iter))
    return [ast.comprehension(first.target, source, first.ifs, first.is_async), *rest]


def each(translator: Translator, node: Comprehension, body: Callable[[], None]) -> None:
    """Translate `body` inside the loops and conditions of `node`."""
    build = translator.builder
    first, *rest = generators = started_loops(translator, node)
    is_lazy, outer = isinstance(node, ast.GeneratorExp), build.is_in_inner_scope
    build.is_in_inner_scope |= is_lazy or sys.version_info < (3, 12)
    later = [getattr(node, "elt", node), *first.ifs, *rest]
    if is_lazy and any(translator.may_reach(part, reach.stops_iteration) for part in later):
        _without_stop_iteration(
            translator, node, lambda: _loops(translator, node, generators, body)
        )
    else:
        _loops(translator, node, generators, body)
    build.is_in_inner_scope = outer


def _loops(
    translator: Translator,
    node: ast.expr,
    generators: list[ast.comprehension],
    body: Callable[[], None],
) -> None:
    """Translate `body` inside these loops and their conditions."""
    build = translator.builder
    if not generators:
        body()
        return
    first, *rest = generators
    if first.is_async:
        build.refuse(node, "`async for`")
    with loops.for_loop(translator, first.target, first.iter, [node]) as loop:
        for test in first.ifs:
            passed = Join()
            if build.reachable:
                translator.condition(test, passed, loop.continued)
                build.land(passed)
        if build.reachable:
            _loops(translator, node, rest, body)


def _without_stop_iteration(
    translator: Translator, node: ast.expr, body: Callable[[], None]
) -> None:
    """Translate `body` so that `StopIteration` turns into `RuntimeError`, as in a generator."""
    build = translator.builder
    exceptions.on_failure(
        translator, body, lambda e: build.throw(node, build.call(node, support.unstopped, e))
    )


def collect(translator: Translator, node: Any, element: ast.expr) -> Atom:
    build = translator.builder
    items = build.value(node, ops.plain_display("list", 0))
    each(
        translator,
        node,
        lambda: build.effect(element, ops.Collect(), items, translator.expression(element)),
    )
    return items


def collect_set(translator: Translator, node: ast.SetComp | ast.GeneratorExp) -> Atom:
    """Translate a set's loop. Each member is hashed before the next is made, as that may fail."""
    build = translator.builder
    members, add = build.value(node, ops.plain_display("set", 0)), ops.Collect("add")
    each(
        translator,
        node,
        lambda: build.effect(node.elt, add, members, translator.expression(node.elt)),
    )
    return members


def collect_dict(
    translator: Translator, node: Comprehension, entry: Callable[[], list[Atom]]
) -> Atom:
    build = translator.builder
    table, add = build.value(node, ops.dictionary([])), ops.Collect("__setitem__")
    each(translator, node, lambda: build.effect(node, add, table, *entry()))
    return table


def list_comprehension(translator: Translator, node: ast.ListComp) -> Atom:
    return collect(translator, node, node.elt)


def set_comprehension(translator: Translator, node: ast.SetComp) -> Atom:
    if translator.definition.is_trusted:
        return translator.builder.call(node, set, collect(translator, node, node.elt))
    return collect_set(translator, node)


def dict_comprehension(translator: Translator, node: ast.DictComp) -> Atom:
    pair = ast.copy_location(ast.Tuple([node.key, node.value], ast.Load()), node.key)
    if translator.definition.is_trusted:
        return translator.builder.call(node, dict, collect(translator, node, pair))
    return collect_dict(translator, node, lambda: translator.expressions(pair.elts))


def lazy_generator(translator: Translator, node: ast.GeneratorExp) -> Atom:
    """Translate a generator expression that must stay lazy: whole, as one primitive."""
    build = translator.builder
    own = scopes.bound_names(g.target for n in ast.walk(node) for g in getattr(n, "generators", ()))
    if set(scopes.bound_names([node])) - set(own):
        build.refuse(node, "`:=` in a lazy generator expression")
    lazy, parameters = (
        copy.deepcopy(node),
        {"_items": translator.expression(node.generators[0].iter)},
    )
    lazy.generators[0].iter = ast.Constant(None)
    for name in (name for name in scopes.mentioned_names([lazy]) if name not in own):
        text = _read_later(translator, node, name, parameters)
        for child in ast.walk(lazy):
            if isinstance(child, ast.Name) and child.id == name:
                child.id = text
    lazy.generators[0].iter = ast.Name("_items")
    holes = ", ".join(f"_{number}" for number in range(len(parameters)))
    source = f"(lambda {', '.join(parameters)}: {ast.unparse(lazy)})({holes})"
    return build.value(node, ops.Expression(source, is_lazy=True), *parameters.values())


def _read_later(
    translator: Translator, node: ast.expr, name: str, parameters: dict[str, Atom]
) -> str:
    """The text by which a lazy generator reads a variable. Adds the parameters for that."""
    build = translator.builder
    owner = translator.definition.owner_of(name)
    if not build.is_held_elsewhere(name):
        parameters[name], text = build.read(node, name, checked=False), name
        is_doubtful = parameters[name] in build.perhaps_unbound
    else:
        # The variable may change before the generator runs, so that gets its home.
        parameters[name], attribute = build.home_of(node, name)
        if owner is None and build.may_be_missing(name):
            parameters["_global"] = Const(support.global_value)
            return f"_global({name}, {name!r})"
        text = f"{name}.{attribute}"
        is_doubtful = owner is not None and name in owner.scope.doubtful
    if is_doubtful:
        parameters["_bound"] = Const(support.bound_outside)
    return f"_bound({text}, {scopes.source_name(name)!r})" if is_doubtful else text
