"""Translate assignments and the skeletons of loops."""

import ast
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from specializer.core import operations as ops
from specializer.core.syntax import Atom
from specializer.frontend.builder import Join
from specializer.frontend.definitions import Variable
from specializer.frontend.translator import Evaluated, LoopExits, Translator
from specializer.source import scopes


def assign(translator: Translator, target: ast.expr, value: Atom) -> None:
    build = translator.builder
    match target:
        case ast.Name(name):
            build.write(target, name, value)
        case ast.Tuple(parts) | ast.List(parts):
            stars = [i for i, part in enumerate(parts) if isinstance(part, ast.Starred)]
            op = ops.Unpack(len(parts), stars[0] if stars else None)
            items = build.let(target, op, value, count=len(parts))
            for part, item in zip(parts, items, strict=True):
                assign(translator, part.value if isinstance(part, ast.Starred) else part, item)
        case ast.Attribute(holder, name):
            build.effect(target, ops.StoreAttribute(name), value, translator.expression(holder))
        case ast.Subscript(holder, key):
            build.effect(target, ops.STORE_INDEX, value, *translator.expressions([holder, key]))
        case Evaluated():
            target.atom = value


@contextmanager
def any_loop(
    translator: Translator, node: ast.AST, repeated: Iterable[ast.AST], *own: str
) -> Iterator[LoopExits]:
    build = translator.builder
    scope = translator.definition.scope
    assigned = [name for name in scopes.bound_names(repeated) if name in scope.local]
    assigned = [name for name in assigned if name not in (*scope.shared, *scope.helpers)]
    header, keys = build.open_loop(node, [*assigned, *own, *translator.carried])
    loop = LoopExits()
    yield loop
    build.arrive(loop.continued)
    build.land(loop.continued)
    build.close_loop(header, keys)
    build.land(loop.exhausted)


@contextmanager
def for_loop(
    translator: Translator, target: ast.expr, source: ast.expr, body: Sequence[ast.AST]
) -> Iterator[LoopExits]:
    """Open a `for` loop and assign its target. The caller translates the body inside."""
    build = translator.builder
    key = Variable(translator.definition, f"items__{id(target)}")
    items = translator.expression(source)
    cursor = build.variables[key] = build.value(source, ops.Iteration("start"), items)
    cursor.name = "items"
    with any_loop(translator, source, [target, *body], key.name) as loop:
        current = build.variables[key]
        fetched = build.value(source, ops.Iteration("fetch"), current)
        fetched.name = scopes.source_name(target.id) if isinstance(target, ast.Name) else "item"
        more, handler = Join(), build.handler
        build.handler = None  # only the fetch can fail
        is_exhausted = build.value(source, ops.Iteration("is_exhausted"), current, fetched)
        build.split(source, is_exhausted, loop.exhausted, more)
        build.land(more)
        build.variables[key] = build.value(source, ops.Iteration("advance"), current)
        item = build.value(target, ops.Iteration("item"), current, fetched)
        build.handler = handler
        assign(translator, target, item)
        yield loop
