"""Translate statements, and so whole functions. Assignment only renames; loops become jumps."""

import ast
from collections.abc import Sequence
from importlib import import_module
from importlib.util import resolve_name

from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Return, Var
from specializer.effects.classes import has_finalizer
from specializer.frontend.builder import Join
from specializer.frontend.definitions import FRAME, Definition, Occurrence, Variable
from specializer.frontend.expressions import operator_symbol
from specializer.frontend.loops import LoopExits
from specializer.frontend.patterns import Patterns
from specializer.frontend.verbatim import Verbatim
from specializer.passes.dead_code import drop_unread_parameters
from specializer.source import reach, scopes


def translate(definition: Definition) -> tuple[Function, list[Occurrence]]:
    """A new copy of the function in the core language, and where its variables are mentioned."""
    translator = _Translator(definition)
    return translator.translate(), translator.occurrences


class _Translator(Patterns):
    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._instance: Atom | None = None  # what a constructor returns

    def translate(self) -> Function:
        definition, node, entry = self.definition, self.definition.node, self.block
        if isinstance(node, ast.AsyncFunctionDef):
            self.refuse(node, "`async def`")
        for key in definition.captures:
            self.variables[key] = Var(scopes.source_name(key.name) or "frame")
        self.perhaps_unbound.update(self.variables[key] for key in definition.perhaps_unbound)
        entry.params = [var for var in self.variables.values() if isinstance(var, Var)]
        entry.params += [Var(f"default_{name}") for name in definition.signature.optional]
        if definition.scope.shared:
            # Findings about the frame need a place that the function's closure does not have.
            start = ast.Pass(lineno=node.lineno, col_offset=node.col_offset)
            frame = self.value(start, ops.NewFrame(_frame_of(definition)))
            frame.name = "frame"
            self.variables[Variable(definition, FRAME)] = frame
            for name in definition.scope.doubtful:
                self.forget(node, name)
        for parameter in scopes.parameters_of(node):
            if definition.constructs and self._instance is None:
                value = self._instance = self.value(node, ops.New(definition.constructs))
            else:
                value = Var(scopes.source_name(parameter.arg))
                entry.params.append(value)
            if parameter is node.args.kwarg:
                value = self.call(parameter, dict, value)
            elif parameter is node.args.vararg and definition.minds_identity:
                value = self.value(parameter, ops.display("tuple", (True,)), value)
            self.write(parameter, parameter.arg, value)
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
        match node:
            case ast.Pass() | ast.Nonlocal() | ast.Global() | ast.AnnAssign(value=None):
                pass
            case ast.Expr(value):
                self.expression(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if _pairs_up(targets, values):
                for target, atom in zip(targets, self.expressions(values), strict=True):
                    self.assign(target, atom)
            case ast.Assign([ast.Tuple(parts) as target], value) if (
                self.is_generator(value)
                and not self.definition.is_trusted
                and ast.Starred not in map(type, parts)
            ):
                self.assign(target, self.unpacked_items(value, len(parts)))
            case ast.Assign(targets, value):
                atom = self.expression(value)
                for target in targets:
                    self._mind_finalizer(target, atom)
                    self.assign(target, atom)
            case ast.AnnAssign(target, value=ast.expr() as value):
                self.assign(target, self.expression(value))
            case ast.AugAssign():
                self._augmented(node)
            case ast.Delete(targets):
                self._delete(targets)
            case ast.Return(result):
                self._return(node, self.expression(result) if result else Const(None))
            case ast.Raise():
                self.raise_statement(node)
            case ast.Try():
                self.try_statement(node)
            case ast.TryStar():
                self.refuse(node, "`except*`")
            case ast.With(items, body):
                self.with_statement(items, body)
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
            case ast.Break() | ast.Continue():
                loop, outside = self.surroundings.loop or self.refuse(node, "this")
                self.clean_up(until=outside)
                self.arrive(loop.broken if isinstance(node, ast.Break) else loop.continued)
            case ast.Import() | ast.ImportFrom():
                self._import(node)
            case ast.FunctionDef() if not (scopes.is_generator(node) or self._is_inspected(node)):
                self._define(node)
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self._verbatim(node)
            case _:
                self.refuse(node, f"`{ast.unparse(node).split()[0]}`")

    def _mind_finalizer(self, target: ast.expr, atom: Atom) -> None:
        """Residual code keeps an object until its own function ends, which may be too late."""
        maker = next((let for let in self.block.lets[-1:] if atom in let.targets), None)
        if not (maker and isinstance(maker.op, ops.Call) and isinstance(target, ast.Name)):
            return
        definition, callee = self.definition, getattr(maker.args[0], "value", None)
        is_weak = "weakref" in definition.scope.free
        if callee is open or (isinstance(callee, type) and (is_weak or has_finalizer(callee))):
            is_goal = definition is definition.subject.goal
            is_closed = "close" in map(reach.name_of, ast.walk(definition.node))
            if not is_closed and (not is_goal or target.id in definition.scope.deleted):
                self.refuse(target, f"leaving `{target.id}` to its finalizer, not to `with`,")

    def _return(self, node: ast.stmt, value: Atom) -> None:
        if self._instance and getattr(value, "value", True) is not None:
            self.refuse(node, "a result of `__init__`")
        self.clean_up(until=None)
        if self.reachable:
            self.finish(Return((self._instance or value,), [], self.definition.span_of(node)))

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
            self.throw(node, self.call(node, AssertionError, *details))
        self.land(holds)

    def _loop_body(self, loop: LoopExits, body: list[ast.stmt]) -> None:
        with self.surrounded(loop=(loop, self.surroundings.cleanup)):
            self.statements(body)

    def _after_loop(self, loop: LoopExits, orelse: list[ast.stmt]) -> None:
        self.statements(orelse)
        self.arrive(loop.broken)
        self.land(loop.broken)

    def _augmented(self, node: ast.AugAssign) -> None:
        def updated(old: Atom) -> Atom:
            op = ops.Augmented(operator_symbol(node.op))
            return self.value(node, op, old, self.expression(node.value))

        match node.target:
            case ast.Name(name):
                self.write(node.target, name, updated(self.read(node.target, name)))
            case ast.Attribute(value, name):
                holder = self.expression(value)
                new = updated(self.value(node.target, ops.Attribute(name), holder))
                self.effect(node, ops.StoreAttribute(name), new, holder)
            case ast.Subscript(value, key):
                place = self.expressions([value, key])
                new = updated(self.value(node.target, ops.INDEX, *place))
                self.effect(node, ops.STORE_INDEX, new, *place)

    def _delete(self, targets: list[ast.expr]) -> None:
        for target in targets:
            match target:
                case ast.Subscript(holder, key):
                    self.effect(target, ops.DELETE_INDEX, *self.expressions([holder, key]))
                case ast.Attribute(holder, name):
                    self.call(target, delattr, self.expression(holder), Const(name))
                case ast.Name(name):
                    self.read(target, name)
                    self.forget(target, name)
                case ast.Tuple(parts) | ast.List(parts):
                    self._delete(parts)

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        """The module is imported now, so that what is taken from it is known."""
        package = self.definition.python.__globals__.get("__package__")
        for alias in node.names:
            try:
                if isinstance(node, ast.Import):
                    value = import_module(alias.name) if alias.asname else __import__(alias.name)
                    atom: Atom = Const(value)
                else:
                    name = resolve_name("." * node.level + (node.module or ""), package)
                    atom = self.member(
                        node, Const(__import__(name, fromlist=[alias.name])), alias.name
                    )
            except ImportError:
                atom = self._import_later(node, alias, package)
            self.write(node, alias.asname or alias.name.partition(".")[0], atom)

    def _import_later(
        self, node: ast.Import | ast.ImportFrom, alias: ast.alias, package: str | None
    ) -> Atom:
        if isinstance(node, ast.Import):
            return self.call(node, import_module if alias.asname else __import__, Const(alias.name))
        name = "." * node.level + (node.module or "")
        module = self.call(node, import_module, Const(name), Const(package))
        return self.value(node, ops.Attribute(alias.name), module)

    def _is_inspected(self, node: ast.FunctionDef) -> bool:
        """Whether the function's annotations may be read. Residual closures have none."""
        definition = self.definition
        if definition.is_trusted or node.name in definition.scope.helpers:
            return False
        if not (node.returns or any(each.annotation for each in scopes.parameters_of(node))):
            return False
        names = ("signature", "get_type_hints", "__annotations__", "register")
        return definition.asks_for(*names) or not set(names).isdisjoint(definition.scope.free)

    def _define(self, node: ast.FunctionDef) -> None:
        if node.name in self.definition.scope.helpers:
            return
        decorators = self.expressions([d for d in node.decorator_list if not scopes.is_memoize(d)])
        function = self.closure(node)
        for decorator in reversed(decorators):
            function = self.value(node, ops.call(1), decorator, function)
        self.write(node, node.name, function)

    def _match(self, node: ast.Match) -> None:
        subject, done = self.expression(node.subject), Join()
        for case in node.cases:
            if not self.reachable:
                break
            failed = Join()
            self.case(case, subject, failed)
            self.statements(case.body)
            self.arrive(done)
            self.land(failed)
        self.arrive(done)
        self.land(done)

    def _verbatim(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> None:
        """A generator or a class is defined by its own text, at run time."""
        own = {node.name, *scopes.bound_names(node.body if isinstance(node, ast.ClassDef) else [])}
        reads = [name for name in scopes.mentioned_names([node]) if name not in own]
        if any(map(self.is_held_elsewhere, reads)):
            self.refuse(node, f"a changing variable in the inner definition `{node.name}`")
        source = ast.parse(f"def statement({', '.join(reads)}): return 0, None, locals()")
        source.body[0].body.insert(0, node)  # type: ignore[attr-defined]
        maker = Verbatim(ast.unparse(source), (node.name,))
        made = self.call(node, maker, *(self.read(node, name) for name in reads))
        self.write(node, node.name, self.value(node, ops.INDEX, made, Const(2)))


def _pairs_up(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    starred = any(isinstance(part, ast.Starred) for part in (*targets, *values))
    return len(targets) == len(values) and not starred


def _frame_of(definition: Definition) -> ops.Frame:
    types = {p.arg: p.annotation for p in scopes.parameters_of(definition.node)}
    for node in scopes.own_nodes(scopes.body_of(definition.node)):
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            types[node.target.id] = node.annotation
    fields = definition.scope.shared
    declared = [types.get(name) for name in fields]
    return ops.Frame(definition.name, fields, tuple(ast.unparse(t) if t else "" for t in declared))
