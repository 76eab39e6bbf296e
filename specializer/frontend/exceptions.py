"""Translate `raise`, `try` and `with`.

A handler is an ordinary join point, which gets the exception. The code of a `finally` is repeated
on each way out.
"""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Jump, Var
from specializer.frontend.builder import Join
from specializer.frontend.loops import LoopExits, Loops
from specializer.source import reach


@dataclass(frozen=True)
class Cleanup:
    """What `return`, `break` and `continue` must do on their way out of a statement."""

    translate: Callable[[], object]
    handler: Join | None
    outside: Enclosing


@dataclass(frozen=True)
class Enclosing:
    cleanup: Cleanup | None = None  # the innermost
    loop: tuple[LoopExits, Cleanup | None] | None = None  # with the cleanup around it
    error: Atom | None = None  # the exception that is being handled


class Exceptions(Loops, ABC):
    surroundings = Enclosing()

    @abstractmethod
    def statements(self, nodes: Sequence[ast.stmt]) -> None: ...

    @contextmanager
    def surrounded(self, **changes: Any) -> Iterator[None]:
        saved = self.surroundings, self.handler
        self.handler = changes.pop("handler", self.handler)
        self.surroundings = replace(self.surroundings, **changes)
        yield
        self.surroundings, self.handler = saved

    def clean_up(self, until: Cleanup | None) -> None:
        with self.surrounded():
            while (
                (cleanup := self.surroundings.cleanup) and cleanup is not until and self.reachable
            ):
                self.surroundings, self.handler = cleanup.outside, cleanup.handler
                cleanup.translate()

    def raise_statement(self, node: ast.Raise) -> None:
        handled = self.surroundings.error
        if node.exc is None:
            self.throw(node, handled or self.refuse(node, "`raise` outside an `except` clause"))
            return
        error, *cause = self.expressions([node.exc, *filter(None, [node.cause])])
        if handled is not None:
            error = self.call(node, support.during, error, handled)
        self.throw(node, error, *cause)

    def _land_failure(self, failed: Join) -> tuple[Atom, ...]:
        """The handler gets a block of its own, since even one let can fail in many places."""
        if len(failed.arrivals) != 1:
            return self.land(failed)
        error, handler = self.land(failed), Block([Var("error")])
        self.finish(Jump(error, [handler]))
        self.resume(handler)
        return tuple(handler.params)

    def on_failure(
        self, body: Callable[[], object], handle: Callable[[Atom], None], **changes: Any
    ) -> None:
        failed, done = Join(), Join()
        with self.surrounded(handler=failed, **changes):
            body()
        self.arrive(done)
        for error in self._land_failure(failed):
            handle(error)
        self.arrive(done)
        self.land(done)

    def _handle(self, node: ast.AST, error: Atom, body: Callable[[], None], may_fail: bool) -> None:
        """Translate code that runs because of `error`, which is the context of its own failures."""

        def fail(later: Atom) -> None:
            self.throw(node, self.call(node, support.during, later, error))

        if may_fail:
            self.on_failure(body, fail, error=error)
        else:
            with self.surrounded(error=error):
                body()

    def _protect(
        self,
        body: Callable[[], None],
        on_leaving: Callable[[], object],
        on_failure: Callable[[Atom], None],
    ) -> None:
        failed, done = Join(), Join()
        cleanup = Cleanup(on_leaving, self.handler, self.surroundings)
        with self.surrounded(handler=failed, cleanup=cleanup):
            body()
        if self.reachable:
            on_leaving()
        self.arrive(done)
        for error in self._land_failure(failed):
            on_failure(error)
        self.arrive(done)
        self.land(done)

    def try_statement(self, node: ast.Try) -> None:
        def finish() -> None:
            self.statements(node.finalbody)

        def fail(error: Atom) -> None:
            self._handle(node, error, finish, _may_fail(node.finalbody, None))
            self.throw(node, error)

        if node.finalbody:
            self._protect(lambda: self._try_except(node), finish, fail)
        else:
            self._try_except(node)

    def _try_except(self, node: ast.Try) -> None:
        failed, done = Join(), Join()
        with self.surrounded(handler=failed if node.handlers else self.handler):
            self.statements(node.body)
        self.statements(node.orelse)
        self.arrive(done)
        for error in self._land_failure(failed):
            for clause in node.handlers:
                self._clause(clause, error, done)
            self.throw(node, error)
        self.land(done)

    def _clause(self, clause: ast.ExceptHandler, error: Atom, done: Join) -> None:
        others = Join()
        if clause.type is not None:
            matches = self.value(clause, ops.Matches(), error, self.expression(clause.type))
            with self.surrounded(handler=None):
                self.require(clause, matches, others)

        def handle() -> None:
            may_fail = _may_fail(clause.body, clause.name)
            self._handle(clause, error, lambda: self.statements(clause.body), may_fail)

        if clause.name:
            self._with_name(clause, clause.name, error, handle)
        else:
            handle()
        self.arrive(done)
        self.land(others)

    def _with_name(self, node: ast.AST, name: str, error: Atom, body: Callable[[], None]) -> None:
        """The name of an exception loses its value on every way out of its clause."""

        def forget() -> None:
            self.forget(node, name)

        def fail(later: Atom) -> None:
            forget()
            self.throw(node, later)

        self.write(node, name, error)
        if self.handler is None:
            with self.surrounded(cleanup=Cleanup(forget, None, self.surroundings)):
                body()
            if self.reachable:
                forget()
        else:
            self._protect(body, forget, fail)

    def with_statement(self, items: list[ast.withitem], body: list[ast.stmt]) -> None:
        if not items:
            self.statements(body)
            return
        node, target = items[0].context_expr, items[0].optional_vars
        manager = self.expression(node)
        enter, leave = (
            self.call(node, support.context_method, manager, Const(name))
            for name in ("__enter__", "__exit__")
        )
        value = self.value(node, ops.call(0), enter)

        def inside() -> None:
            if target is not None:
                self.assign(target, value)
            self.with_statement(items[1:], body)

        def fail(error: Atom) -> None:
            traceback = self.value(node, ops.Attribute("__traceback__", droppable=True), error)
            kind = self.value(node, ops.Attribute("__class__", droppable=True), error)
            details = kind, error, traceback
            swallowed, passed_on = Join(), Join()

            def ask() -> None:
                verdict = self.value(node, ops.call(3), leave, *details)
                self.split(node, verdict, swallowed, passed_on)

            self._handle(node, error, ask, may_fail=True)
            self.land(passed_on)
            self.throw(node, error)
            self.land(swallowed)

        nothing = [Const(None)] * 3
        self._protect(inside, lambda: self.value(node, ops.call(3), leave, *nothing), fail)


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
