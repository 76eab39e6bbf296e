"""Translate the built-ins that use up a generator expression, or a `map`, into loops.

Each item is used before the next is made, as in Python, since either step may fail or have an
effect. Declared code has no effects, so there a list of all the items will do.
"""

import ast
import functools
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const
from specializer.effects import classes, library
from specializer.frontend import comprehensions
from specializer.frontend.builder import Join
from specializer.frontend.translator import Evaluated, Translator
from specializer.source import reach

_SUM_CORRECTS_ROUNDING = sys.version_info >= (3, 12)
_TELLS_THE_SIZE = sys.version_info >= (3, 14)  # of a list that has too many items to unpack


def is_generator(translator: Translator, node: ast.expr) -> bool:
    """Whether it is a generator expression, or a `map` of what may be a subject function."""
    match node:
        case ast.Call(callee, [function, source], []) if translator.known_value(callee) is map:
            known = translator.known_value(function)
            return (
                not translator.definition.is_trusted
                and (known is classes.MISSING or classes.is_own_function(known))
                and ast.Starred not in (type(function), type(source))
                and not translator.may_reach(function, reach.stops_iteration)
            )
    return isinstance(node, ast.GeneratorExp)


def started(translator: Translator, node: ast.expr) -> ast.GeneratorExp:
    """Evaluate as much of a generator as Python does when it makes it. Return the rest."""
    if isinstance(node, ast.Call):
        function, source = (Evaluated.at(part, translator.expression(part)) for part in node.args)
        item = Evaluated.at(node, Const(None))
        element: ast.expr = ast.copy_location(ast.Call(function, [item], []), node)
        generators = [ast.comprehension(item, source, [], 0)]
    else:
        assert isinstance(node, ast.GeneratorExp)
        element, generators = node.elt, comprehensions.started_loops(translator, node)
    return ast.copy_location(ast.GeneratorExp(element, generators), node)


def all_items(translator: Translator, node: ast.expr) -> Atom:
    if not is_generator(translator, node):
        return translator.expression(node)
    items = node if isinstance(node, ast.GeneratorExp) else started(translator, node)
    return comprehensions.collect(translator, items, items.elt)


def unpacked_items(translator: Translator, node: ast.expr, count: int) -> Atom:
    """A list of the items that an assignment to `count` targets takes: one more, at most."""
    build = translator.builder
    items, enough, too_many = started(translator, node), Join(), Join()
    taken = build.value(node, ops.plain_display("list", 0))

    def take() -> None:
        build.effect(node, ops.Collect(), taken, translator.expression(items.elt))
        size = build.call(node, len, taken)
        build.require(node, build.value(node, ops.compare("<="), size, Const(count)), too_many)

    comprehensions.each(translator, items, take)
    build.arrive(enough)
    build.land(too_many)
    if build.reachable and _TELLS_THE_SIZE:
        surplus = build.call(node, iter, Const(range(count + 1)))
        build.let(node, ops.Unpack(count), surplus, count=count)  # it fails
    build.arrive(enough)
    build.land(enough)
    return taken


def consumer(translator: Translator, node: ast.Call, function: Any) -> Callable[..., Atom] | None:
    """Return what translates the call, given the generator and the other arguments; or None."""
    shape = len(node.args) - 1, {keyword.arg for keyword in node.keywords}
    if function is any or function is all:
        return _search if shape == (0, set()) else None
    if function is next:
        return _first if shape in ((0, set()), (1, set())) else None
    if function not in library.CONSUMERS or translator.definition.is_trusted:
        return None
    if function is sum:
        return _sum if shape in ((0, set()), (1, set()), (0, {"start"})) else None
    if function is min or function is max:
        return _best if not shape[0] and shape[1] <= {"key", "default"} else None
    if function is set or function is frozenset:
        return _set if shape == (0, set()) else None
    return None if shape[0] else _dict if function is dict else _listed


def reduce(translator: Translator, function: ast.expr, source: ast.expr, *start: ast.expr) -> Atom:
    """Translate `functools.reduce` over a generator."""
    build = translator.builder
    step, items = translator.expression(function), started(translator, source)
    initial = translator.expressions(start)

    def add() -> None:
        item, first, later, done = translator.expression(items.elt), Join(), Join(), Join()
        build.split(source, build.variables[is_empty] if not start else Const(False), first, later)
        build.land(first)
        build.arrive(done, item)
        build.land(later)
        build.arrive(done, build.value(source, ops.call(2), step, build.variables[total], item))
        (result,) = build.land(done)
        build.variables |= {total: result, is_empty: Const(False)}

    with (
        translator.carrying("total", initial[0] if start else Const(None)) as total,
        translator.carrying("empty", Const(True)) as is_empty,
    ):
        comprehensions.each(translator, items, add)
    if not start:
        _fail_if(
            translator, source, build.variables[is_empty], functools.reduce, Const(max), Const(())
        )
    return build.variables[total]


def _fail_if(
    translator: Translator, node: ast.expr, test: Atom, function: Any, *arguments: Atom
) -> None:
    """Make a call, if `test` holds, that fails just as the one being translated would."""
    build = translator.builder
    fails, done = Join(), Join()
    build.split(node, test, fails, done)
    build.land(fails)
    build.call(node, function, *arguments)
    build.arrive(done)
    build.land(done)


def extend(translator: Translator, holder: ast.expr, source: ast.expr) -> Atom:
    """Translate `extend` of a list, which takes each item as it comes."""
    build = translator.builder
    target, items = translator.expression(holder), started(translator, source)

    def add() -> None:
        item = translator.expression(items.elt)
        build.value(source, ops.call(1), build.value(holder, ops.Attribute("append"), target), item)

    comprehensions.each(translator, items, add)
    return Const(None)


def _listed(
    translator: Translator, node: ast.GeneratorExp, function: Any, /, **keywords: Atom
) -> Atom:
    items = comprehensions.collect(translator, node, node.elt)
    op = ops.call(1, tuple(keywords))
    return translator.builder.value(node, op, Const(function), items, *keywords.values())


def _set(translator: Translator, node: ast.GeneratorExp, function: Any, /) -> Atom:
    members = comprehensions.collect_set(translator, node)
    return members if function is set else translator.builder.call(node, frozenset, members)


def _dict(translator: Translator, node: ast.GeneratorExp, _: Any, /, **keywords: Atom) -> Atom:
    build = translator.builder

    def entry() -> list[Atom]:
        match node.elt:
            case ast.Tuple([_, _] as parts) if ast.Starred not in map(type, parts):
                return translator.expressions(parts)
        item, index = translator.expression(node.elt), build.variables[count]
        build.variables[count] = build.value(node, ops.Binary("+", True), index, Const(1))
        pair = build.call(node.elt, support.dict_entry, item, index)
        return list(build.let(node.elt, ops.Unpack(2), pair, count=2))

    with translator.carrying("count", Const(0)) as count:
        table = comprehensions.collect_dict(translator, node, entry)
    for name, value in keywords.items():
        build.effect(node, ops.STORE_INDEX, value, table, Const(name))
    return table


def _sum(
    translator: Translator, node: ast.GeneratorExp, _: Any, /, start: Atom | None = None
) -> Atom:
    """Translate `sum`, which from Python 3.12 on also corrects the rounding of floats."""
    build = translator.builder
    if start is not None:
        build.call(node, support.check_start_of_sum, start)
    start = start or Const(0)
    if _SUM_CORRECTS_ROUNDING:
        terms = build.value(node, ops.plain_display("list", 1), start)

    def add() -> None:
        item = translator.expression(node.elt)
        build.variables[total] = build.value(node, ops.Binary("+"), build.variables[total], item)
        if _SUM_CORRECTS_ROUNDING:
            build.effect(node, ops.Collect(), terms, item)

    with translator.carrying("total", start) as total:
        comprehensions.each(translator, node, add)
    if _SUM_CORRECTS_ROUNDING:
        return build.call(node, support.corrected_sum, terms, build.variables[total])
    return build.variables[total]


def _best(
    translator: Translator,
    node: ast.GeneratorExp,
    function: Any,
    /,
    key: Atom | None = None,
    default: Atom | None = None,
) -> Atom:
    """Translate `min` or `max`."""
    build = translator.builder

    def compete() -> None:
        item = translator.expression(node.elt)
        score = _score(translator, node, key, item)
        better, later, done = Join(), Join(), Join()
        build.split(node, build.variables[is_empty], better, later)
        build.land(later)
        beats = ops.compare("<" if function is min else ">")
        build.split(node, build.value(node, beats, score, build.variables[record]), better, done)
        build.land(better)
        build.variables |= {best: item, record: score, is_empty: Const(False)}
        build.arrive(done)
        build.land(done)

    with (
        translator.carrying("best", default or Const(None)) as best,
        translator.carrying("record", Const(None)) if key else nullcontext(best) as record,
        translator.carrying("empty", Const(True)) as is_empty,
    ):
        comprehensions.each(translator, node, compete)
    if default is None:
        _fail_if(translator, node, build.variables[is_empty], function, Const(()))
    return build.variables[best]


def _score(translator: Translator, node: ast.expr, key: Atom | None, item: Atom) -> Atom:
    build = translator.builder
    if key is None or isinstance(key, Const):
        function = key and key.value
        return item if function is None else build.call(node, function, item)
    absent, given, done = Join(), Join(), Join()
    build.split(node, build.value(node, ops.compare("is"), key, Const(None)), absent, given)
    build.land(absent)
    build.arrive(done, item)
    build.land(given)
    build.arrive(done, build.value(node, ops.call(1), key, item))
    return build.land(done)[0]


def _first(
    translator: Translator, node: ast.GeneratorExp, _: Any, default: Atom | None = None, /
) -> Atom:
    build = translator.builder
    done = Join()
    comprehensions.each(
        translator, node, lambda: build.arrive(done, translator.expression(node.elt))
    )
    build.arrive(done, default or build.call(node, next, build.call(node, iter, Const(()))))
    return build.land(done)[0]


def _search(translator: Translator, node: ast.GeneratorExp, function: Any, /) -> Atom:
    build = translator.builder
    done, stop_at = Join(), function is any

    def test() -> None:
        decided, undecided = Join(), Join()
        translator.condition(node.elt, *((decided, undecided) if stop_at else (undecided, decided)))
        build.land(decided)
        build.arrive(done, Const(stop_at))
        build.land(undecided)

    comprehensions.each(translator, node, test)
    build.arrive(done, Const(not stop_at))
    return build.land(done)[0]
