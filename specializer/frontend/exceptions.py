"""Translate `raise`, `try` and `with`.

A handler is an ordinary join point, which gets the exception. The code of a `finally` is repeated
on each way out.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Jump, Var
from specializer.frontend import loops
from specializer.frontend.builder import Join
from specializer.frontend.translator import Cleanup, Translator
from specializer.source import reach


def clean_up(translator: Translator, until: Cleanup | None) -> None:
    build = translator.builder
    with translator.surrounded():
        while (
            (cleanup := translator.surroundings.cleanup)
            and cleanup is not until
            and build.reachable
        ):
            translator.surroundings, build.handler = cleanup.outside, cleanup.handler
            cleanup.translate()


def raise_statement(translator: Translator, node: ast.Raise) -> None:
    build = translator.builder
    handled = translator.surroundings.error
    if node.exc is None:
        build.throw(node, handled or build.refuse(node, "`raise` outside an `except` clause"))
        return
    error, *cause = translator.expressions([node.exc, *filter(None, [node.cause])])
    if handled is not None:
        error = build.call(node, support.during, error, handled)
    build.throw(node, error, *cause)


def _land_failure(translator: Translator, failed: Join) -> tuple[Atom, ...]:
    """Go on from `failed` in a block of its own, since even one let can fail in many places."""
    build = translator.builder
    if len(failed.arrivals) != 1:
        return build.land(failed)
    error, handler = build.land(failed), Block([Var("error")])
    build.finish(Jump(error, [handler]))
    build.resume(handler)
    return tuple(handler.params)


def on_failure(
    translator: Translator,
    body: Callable[[], object],
    handle: Callable[[Atom], None],
    **changes: Any,
) -> None:
    build = translator.builder
    failed, done = Join(), Join()
    with translator.surrounded(handler=failed, **changes):
        body()
    build.arrive(done)
    for error in _land_failure(translator, failed):
        handle(error)
    build.arrive(done)
    build.land(done)


def _handle(
    translator: Translator, node: ast.AST, error: Atom, body: Callable[[], None], may_fail: bool
) -> None:
    """Translate code that runs because of `error`, which is the context of its own failures."""

    build = translator.builder

    def fail(later: Atom) -> None:
        build.throw(node, build.call(node, support.during, later, error))

    if may_fail:
        on_failure(translator, body, fail, error=error)
    else:
        with translator.surrounded(error=error):
            body()


def _protect(
    translator: Translator,
    body: Callable[[], None],
    on_leaving: Callable[[], object],
    on_failure: Callable[[Atom], None],
) -> None:
    build = translator.builder
    failed, done = Join(), Join()
    cleanup = Cleanup(on_leaving, build.handler, translator.surroundings)
    with translator.surrounded(handler=failed, cleanup=cleanup):
        body()
    if build.reachable:
        on_leaving()
    build.arrive(done)
    for error in _land_failure(translator, failed):
        on_failure(error)
    build.arrive(done)
    build.land(done)


def try_statement(translator: Translator, node: ast.Try) -> None:
    def finish() -> None:
        translator.statements(node.finalbody)

    def fail(error: Atom) -> None:
        _handle(translator, node, error, finish, _may_fail(node.finalbody, None))
        translator.builder.throw(node, error)

    if node.finalbody:
        _protect(translator, lambda: _try_except(translator, node), finish, fail)
    else:
        _try_except(translator, node)


def _try_except(translator: Translator, node: ast.Try) -> None:
    build = translator.builder
    failed, done = Join(), Join()
    with translator.surrounded(handler=failed if node.handlers else build.handler):
        translator.statements(node.body)
    translator.statements(node.orelse)
    build.arrive(done)
    for error in _land_failure(translator, failed):
        for clause in node.handlers:
            _clause(translator, clause, error, done)
        build.throw(node, error)
    build.land(done)


def _clause(translator: Translator, clause: ast.ExceptHandler, error: Atom, done: Join) -> None:
    build = translator.builder
    others = Join()
    if clause.type is not None:
        matches = build.value(clause, ops.Matches(), error, translator.expression(clause.type))
        with translator.surrounded(handler=None):
            build.require(clause, matches, others)

    def handle() -> None:
        may_fail = _may_fail(clause.body, clause.name)
        _handle(translator, clause, error, lambda: translator.statements(clause.body), may_fail)

    if clause.name:
        _with_name(translator, clause, clause.name, error, handle)
    else:
        handle()
    build.arrive(done)
    build.land(others)


def _with_name(
    translator: Translator, node: ast.AST, name: str, error: Atom, body: Callable[[], None]
) -> None:
    """Translate `body` with `name` bound to the error, and unbound on every way out."""

    build = translator.builder

    def forget() -> None:
        build.forget(node, name)

    def fail(later: Atom) -> None:
        forget()
        build.throw(node, later)

    build.write(node, name, error)
    if build.handler is None:
        with translator.surrounded(cleanup=Cleanup(forget, None, translator.surroundings)):
            body()
        if build.reachable:
            forget()
    else:
        _protect(translator, body, forget, fail)


def with_statement(translator: Translator, items: list[ast.withitem], body: list[ast.stmt]) -> None:
    """Translate `with`: the first item, around the other items and the body."""
    build = translator.builder
    if not items:
        translator.statements(body)
        return
    node, target = items[0].context_expr, items[0].optional_vars
    manager = translator.expression(node)
    enter, leave = (
        build.call(node, support.context_method, manager, Const(name))
        for name in ("__enter__", "__exit__")
    )
    value = build.value(node, ops.call(0), enter)

    def inside() -> None:
        if target is not None:
            loops.assign(translator, target, value)
        with_statement(translator, items[1:], body)

    def fail(error: Atom) -> None:
        traceback = build.value(node, ops.Attribute("__traceback__", droppable=True), error)
        kind = build.value(node, ops.Attribute("__class__", droppable=True), error)
        details = kind, error, traceback
        swallowed, passed_on = Join(), Join()

        def ask() -> None:
            verdict = build.value(node, ops.call(3), leave, *details)
            build.split(node, verdict, swallowed, passed_on)

        _handle(translator, node, error, ask, may_fail=True)
        build.land(passed_on)
        build.throw(node, error)
        build.land(swallowed)

    nothing = [Const(None)] * 3
    _protect(translator, inside, lambda: build.value(node, ops.call(3), leave, *nothing), fail)


def _may_fail(statements: list[ast.stmt], error: str | None) -> bool:
    """Whether they may raise, other than by a `raise` that makes its exception on the spot."""
    nodes = [node for statement in statements for node in ast.walk(statement)]
    made = {node.exc for node in nodes if isinstance(node, ast.Raise)}
    made = {n for n in made if isinstance(n, ast.Call) and reach.name_of(n.func)[:1].isupper()}
    failing = ast.Call | ast.Subscript | ast.BinOp | ast.AugAssign | ast.Compare | ast.Assert
    return any(
        reach.name_of(node.value) not in (error, "self")
        if isinstance(node, ast.Attribute)
        else isinstance(node, failing | ast.For | ast.comprehension) and node not in made
        for node in nodes
    )
