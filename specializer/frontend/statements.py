"""Translate statements, and so whole functions. Assignment only renames; loops become jumps."""

import ast
from collections.abc import Sequence

from specializer.core import operations as ops
from specializer.core.operations import Frame, Op
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Raise, Return, Var
from specializer.frontend import scopes, verbatim
from specializer.frontend.builder import Join
from specializer.frontend.calls import Calls, Loop
from specializer.frontend.definitions import FRAME, Definition, Variable
from specializer.frontend.effects import changes_in
from specializer.frontend.expressions import operator_symbol
from specializer.passes.dead_code import drop_unread_parameters


class Translator(Calls):
    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._loops: list[Loop] = []

    def translate(self) -> Function:
        definition, node, entry = self.definition, self.definition.node, self.block
        if isinstance(node, ast.AsyncFunctionDef):
            self.refuse(node, "`async def`")
        if node.args.kwarg:
            self.refuse(node.args.kwarg, f"the parameter `**{node.args.kwarg.arg}`")
        for key in definition.captures:
            self.variables[key] = Var(scopes.source_name(key.name) or "frame")
        entry.params = [var for var in self.variables.values() if isinstance(var, Var)]
        entry.params += [Var(f"default_{name}") for name in definition.signature.optional]
        if definition.scope.shared:
            frame = self.value(node, ops.new_frame(_frame_of(definition)))
            frame.name = "frame"
            self.variables[Variable(definition, FRAME)] = frame
        for parameter in scopes.parameters_of(node):
            entry.params.append(Var(scopes.source_name(parameter.arg)))
            self.write(parameter, parameter.arg, entry.params[-1])
        self.statements([*scopes.body_of(node), ast.copy_location(ast.Return(None), node)])
        function = Function(definition.name, entry)
        drop_unread_parameters(function)
        return function

    def statements(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            if self.reachable:
                self.statement(node)
            if self.reachable and self.has_chosen:
                # The branches of The Trick may be able to meet again here.
                rest = Block()
                self.finish(Jump((), [rest]))
                self.resume(rest)

    def statement(self, node: ast.stmt) -> None:
        span = self.definition.span_of(node)
        match node:
            case ast.Pass() | ast.Nonlocal() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(value):
                self.expression(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if _pairs_up(targets, values):
                for target, atom in zip(targets, self.expressions(values), strict=True):
                    self.assign(target, atom)
            case ast.Assign(targets, value):
                atom = self.expression(value)
                for target in targets:
                    self.assign(target, atom)
            case ast.AnnAssign(target, value=ast.expr() as value):
                self.assign(target, self.expression(value))
            case ast.AugAssign():
                self._augmented(node)
            case ast.Delete(targets):
                self._delete(targets)
            case ast.Return(result):
                self.finish(Return((self.expression(result) if result else Const(None),), [], span))
            case ast.Raise(ast.expr() as error, cause):
                self.finish(Raise(self.expressions([error, cause] if cause else [error]), [], span))
            case ast.Assert(test, message):
                self._assert(node, test, message)
            case ast.If(test, body, orelse):
                self._if(test, body, orelse)
            case ast.While(test, body):
                with self.loop(node, [test, *body]) as loop:
                    entered = Join()
                    self.condition(test, entered, loop.exhausted)
                    self.land(entered)
                    self._loop_body(loop, body)
                self._after_loop(loop, node.orelse)
            case ast.For(target, source, body):
                with self.for_loop(target, source, body) as loop:
                    self._loop_body(loop, body)
                self._after_loop(loop, node.orelse)
            case ast.Match():
                self._match(node)
            case ast.Break():
                self.arrive(self._loops[-1].broken)
            case ast.Continue():
                self.arrive(self._loops[-1].continued)
            case ast.FunctionDef() if not scopes.is_generator(node):
                self._define(node)
            case _ if type(node) in verbatim.CONSTRUCTS:
                self._verbatim(node)
            case ast.Raise():
                self.refuse(node, "`raise` without an exception")
            case _:
                self.refuse(node, f"`{ast.unparse(node).split()[0]}`")

    def _if(self, test: ast.expr, body: list[ast.stmt], orelse: list[ast.stmt]) -> None:
        if_true, if_false, done = Join(), Join(), Join()
        self.condition(test, if_true, if_false)
        for join, arm in ((if_true, body), (if_false, orelse)):
            self.land(join)
            self.statements(arm)
            self.arrive(done)
        self.land(done)

    def _assert(self, node: ast.stmt, test: ast.expr, message: ast.expr | None) -> None:
        holds, fails = Join(), Join()
        self.condition(test, holds, fails)
        self.land(fails)
        if self.reachable:
            details = self.expressions([message] if message else [])
            error = self.value(node, ops.call(len(details)), Const(AssertionError), *details)
            self.finish(Raise((error,), [], self.definition.span_of(node)))
        self.land(holds)

    def _loop_body(self, loop: Loop, body: list[ast.stmt]) -> None:
        self._loops.append(loop)
        self.statements(body)
        self._loops.pop()

    def _after_loop(self, loop: Loop, orelse: list[ast.stmt]) -> None:
        self.statements(orelse)
        self.arrive(loop.broken)
        self.land(loop.broken)

    def _augmented(self, node: ast.AugAssign) -> None:
        def updated(old: Atom) -> Atom:
            op = ops.augmented(operator_symbol(node.op))
            return self.value(node, op, old, self.expression(node.value))

        match node.target:
            case ast.Name(name):
                self.write(node.target, name, updated(self.read(node.target, name)))
            case ast.Attribute(value, name):
                holder = self.expression(value)
                new = updated(self.value(node.target, ops.attribute(name), holder))
                self.effect(node, ops.store_attribute(name), new, holder)
            case ast.Subscript(value, key):
                place = self.expressions([value, key])
                new = updated(self.value(node.target, ops.INDEX, *place))
                self.effect(node, ops.STORE_INDEX, new, *place)

    def _delete(self, targets: list[ast.expr]) -> None:
        for target in targets:
            if not isinstance(target, ast.Subscript):
                self.refuse(target, "`del` of anything but an item")
            self.effect(target, ops.DELETE_INDEX, *self.expressions([target.value, target.slice]))

    def _define(self, node: ast.FunctionDef) -> None:
        if node.name in self.definition.scope.helpers:
            return
        decorators = self.expressions([d for d in node.decorator_list if not scopes.is_memoize(d)])
        function = self.closure(node)
        for decorator in reversed(decorators):
            function = self.value(node, ops.call(1), decorator, function)
        self.write(node, node.name, function)

    def _match(self, node: ast.Match) -> None:
        """The patterns run as they stand, so the subject must be static. The arms need not be."""
        subject, done = self.expression(node.subject), Join()
        for case in node.cases:
            writes = scopes.bound_names([case.pattern])
            reads = scopes.mentioned_names([case.pattern])
            arm = ast.match_case(case.pattern, None, [ast.Return(None)])
            test = ast.copy_location(ast.Match(ast.Name("__subject"), [arm]), node)
            values = [subject, *(self.read(node, name) for name in reads)]
            function, _ = verbatim.verbatim(test, ["__subject", *reads], writes)
            flags = (False,) * len(values), (True, *[False] * len(reads))
            ending, _, *written = self._run(node, function, values, flags)
            matched, failed = Join(), Join()
            self.split(
                node,
                self.value(node, ops.compare("=="), ending, Const(verbatim.RETURNED)),
                matched,
                failed,
            )
            self.land(matched)
            for name, atom in zip(writes, written, strict=True):
                self.write(case.pattern, name, atom)
            if case.guard is not None:
                allowed = Join()
                self.condition(case.guard, allowed, failed)
                self.land(allowed)
            self.statements(case.body)
            self.arrive(done)
            self.land(failed)
        self.arrive(done)
        self.land(done)

    def _run(
        self,
        node: ast.stmt,
        function: verbatim.Verbatim,
        values: list[Atom],
        flags: Sequence[tuple[bool, ...]],
    ) -> tuple[Var, ...]:
        """`flags` tells for each value whether the code may mutate it, and may hand it on."""
        op = Op(
            "verbatim", ops.call(len(values)).template, (verbatim.CONSTRUCTS[type(node)], *flags)
        )
        count = 2 + len(function.writes)
        outcome = self.value(node, op, Const(function), *values)
        return self.let(node, ops.unpack(count), outcome, count=count)

    def _verbatim(self, node: ast.stmt) -> None:
        writes = scopes.bound_names([node])
        reads = [
            name
            for name in dict.fromkeys(scopes.mentioned_names([node]) + writes)
            if name not in writes or Variable(self.definition, name) in self.variables
        ]
        function, endings = verbatim.verbatim(node, reads, writes)
        mutated = tuple(name in changes_in(node).mutated for name in reads)
        called = {child.func for child in ast.walk(node) if isinstance(child, ast.Call)}
        handed = {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and n not in called}
        values = [self.read(node, name, checked=False) for name in reads]
        flags = mutated, tuple(name in handed for name in reads)
        ending, result, *written = self._run(node, function, values, flags)
        for name, atom in zip(writes, written, strict=True):
            self.write(node, name, atom)
        for way in sorted(endings):
            taken, passed = Join(), Join()
            self.split(node, self.value(node, ops.compare("=="), ending, Const(way)), taken, passed)
            self.land(taken)
            if way == verbatim.RETURNED:
                self.finish(Return((result,), [], self.definition.span_of(node)))
            else:
                self.statement(ast.Break() if way == verbatim.BROKE else ast.Continue())
            self.land(passed)


def _pairs_up(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    starred = any(isinstance(part, ast.Starred) for part in (*targets, *values))
    return len(targets) == len(values) and not starred


def _frame_of(definition: Definition) -> Frame:
    types = {p.arg: p.annotation for p in scopes.parameters_of(definition.node)}
    for node in scopes.own_nodes(scopes.body_of(definition.node)):
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            types[node.target.id] = node.annotation
    fields = definition.scope.shared
    declared = [types.get(name) for name in fields]
    return Frame(definition.name, fields, tuple(ast.unparse(t) if t else "" for t in declared))
