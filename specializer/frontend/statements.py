"""Translate statements. Assignment only renames; loops become jumps."""

import ast
from importlib import import_module
from importlib.util import resolve_name

from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Return
from specializer.effects.classes import has_finalizer
from specializer.frontend import consumers, exceptions, expressions, loops, patterns
from specializer.frontend.builder import Join
from specializer.frontend.expressions import operator_symbol
from specializer.frontend.translator import LoopExits, Translator
from specializer.frontend.verbatim import Verbatim
from specializer.source import reach, scopes


def statement(translator: Translator, node: ast.stmt) -> None:
    """Translate one statement."""
    build = translator.builder
    match node:
        case ast.Pass() | ast.Nonlocal() | ast.Global() | ast.AnnAssign(value=None):
            pass
        case ast.Expr(value):
            translator.expression(value)
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if _pairs_up(targets, values):
            for target, atom in zip(targets, translator.expressions(values), strict=True):
                loops.assign(translator, target, atom)
        case ast.Assign([ast.Tuple(parts) as target], value) if (
            consumers.is_generator(translator, value)
            and not translator.definition.is_trusted
            and ast.Starred not in map(type, parts)
        ):
            loops.assign(
                translator, target, consumers.unpacked_items(translator, value, len(parts))
            )
        case ast.Assign(targets, value):
            atom = translator.expression(value)
            for target in targets:
                _mind_finalizer(translator, target, atom)
                loops.assign(translator, target, atom)
        case ast.AnnAssign(target, value=ast.expr() as value):
            loops.assign(translator, target, translator.expression(value))
        case ast.AugAssign():
            _augmented(translator, node)
        case ast.Delete(targets):
            _delete(translator, targets)
        case ast.Return(result):
            _return(translator, node, translator.expression(result) if result else Const(None))
        case ast.Raise():
            exceptions.raise_statement(translator, node)
        case ast.Try():
            exceptions.try_statement(translator, node)
        case ast.TryStar():
            build.refuse(node, "`except*`")
        case ast.With(items, body):
            exceptions.with_statement(translator, items, body)
        case ast.Assert(test, message):
            _assert(translator, node, test, message)
        case ast.If(test, body, orelse):
            _if(translator, test, body, orelse)
        case ast.While(test, body):
            with loops.any_loop(translator, node, [test, *body]) as loop:
                entered = Join()
                translator.condition(test, entered, loop.exhausted)
                build.land(entered)
                _loop_body(translator, loop, body)
            _after_loop(translator, loop, node.orelse)
        case ast.For(target, source, body):
            with loops.for_loop(translator, target, source, body) as loop:
                _loop_body(translator, loop, body)
            _after_loop(translator, loop, node.orelse)
        case ast.Match():
            _match(translator, node)
        case ast.Break() | ast.Continue():
            loop, outside = translator.surroundings.loop or build.refuse(node, "this")
            exceptions.clean_up(translator, until=outside)
            build.arrive(loop.broken if isinstance(node, ast.Break) else loop.continued)
        case ast.Import() | ast.ImportFrom():
            _import(translator, node)
        case ast.FunctionDef() if not (
            scopes.is_generator(node) or _is_inspected(translator, node)
        ):
            _define(translator, node)
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            _verbatim(translator, node)
        case _:
            build.refuse(node, f"`{ast.unparse(node).split()[0]}`")


def _mind_finalizer(translator: Translator, target: ast.expr, atom: Atom) -> None:
    """Refuse an object with a finalizer, if residual code would keep it for too long."""
    build = translator.builder
    maker = next((let for let in build.block.lets[-1:] if atom in let.targets), None)
    if not (maker and isinstance(maker.op, ops.Call) and isinstance(target, ast.Name)):
        return
    definition, callee = translator.definition, getattr(maker.args[0], "value", None)
    is_weak = "weakref" in definition.scope.free
    if callee is open or (isinstance(callee, type) and (is_weak or has_finalizer(callee))):
        is_goal = definition is definition.subject.goal
        is_closed = "close" in map(reach.name_of, ast.walk(definition.node))
        if not is_closed and (not is_goal or target.id in definition.scope.deleted):
            build.refuse(target, f"leaving `{target.id}` to its finalizer, not to `with`,")


def _return(translator: Translator, node: ast.stmt, value: Atom) -> None:
    build = translator.builder
    if translator.instance and getattr(value, "value", True) is not None:
        build.refuse(node, "a result of `__init__`")
    exceptions.clean_up(translator, until=None)
    if build.reachable:
        build.finish(
            Return((translator.instance or value,), [], translator.definition.span_of(node))
        )


def _if(
    translator: Translator, test: ast.expr, body: list[ast.stmt], orelse: list[ast.stmt]
) -> None:
    build = translator.builder
    if_true, if_false, done = Join(), Join(), Join()
    translator.condition(test, if_true, if_false)
    for join, arm in ((if_true, body), (if_false, orelse)):
        build.land(join)
        translator.statements(arm)
        build.arrive(done)
    build.land(done)


def _assert(
    translator: Translator, node: ast.stmt, test: ast.expr, message: ast.expr | None
) -> None:
    build = translator.builder
    holds, fails = Join(), Join()
    translator.condition(test, holds, fails)
    build.land(fails)
    if build.reachable:
        details = translator.expressions([message] if message else [])
        build.throw(node, build.call(node, AssertionError, *details))
    build.land(holds)


def _loop_body(translator: Translator, loop: LoopExits, body: list[ast.stmt]) -> None:
    with translator.surrounded(loop=(loop, translator.surroundings.cleanup)):
        translator.statements(body)


def _after_loop(translator: Translator, loop: LoopExits, orelse: list[ast.stmt]) -> None:
    build = translator.builder
    translator.statements(orelse)
    build.arrive(loop.broken)
    build.land(loop.broken)


def _augmented(translator: Translator, node: ast.AugAssign) -> None:
    build = translator.builder

    def updated(old: Atom) -> Atom:
        op = ops.Augmented(operator_symbol(node.op))
        return build.value(node, op, old, translator.expression(node.value))

    match node.target:
        case ast.Name(name):
            build.write(node.target, name, updated(build.read(node.target, name)))
        case ast.Attribute(value, name):
            holder = translator.expression(value)
            new = updated(build.value(node.target, ops.Attribute(name), holder))
            build.effect(node, ops.StoreAttribute(name), new, holder)
        case ast.Subscript(value, key):
            place = translator.expressions([value, key])
            new = updated(build.value(node.target, ops.INDEX, *place))
            build.effect(node, ops.STORE_INDEX, new, *place)


def _delete(translator: Translator, targets: list[ast.expr]) -> None:
    build = translator.builder
    for target in targets:
        match target:
            case ast.Subscript(holder, key):
                build.effect(target, ops.DELETE_INDEX, *translator.expressions([holder, key]))
            case ast.Attribute(holder, name):
                build.call(target, delattr, translator.expression(holder), Const(name))
            case ast.Name(name):
                build.read(target, name)
                build.forget(target, name)
            case ast.Tuple(parts) | ast.List(parts):
                _delete(translator, parts)


def _import(translator: Translator, node: ast.Import | ast.ImportFrom) -> None:
    """Translate an import. The module is loaded now, so that what is taken from it is known."""
    package = translator.definition.python.__globals__.get("__package__")
    for alias in node.names:
        try:
            if isinstance(node, ast.Import):
                value = import_module(alias.name) if alias.asname else __import__(alias.name)
                atom: Atom = Const(value)
            else:
                name = resolve_name("." * node.level + (node.module or ""), package)
                atom = expressions.member_of(
                    translator, node, Const(__import__(name, fromlist=[alias.name])), alias.name
                )
        except ImportError:
            atom = _import_later(translator, node, alias, package)
        translator.builder.write(node, alias.asname or alias.name.partition(".")[0], atom)


def _import_later(
    translator: Translator, node: ast.Import | ast.ImportFrom, alias: ast.alias, package: str | None
) -> Atom:
    build = translator.builder
    if isinstance(node, ast.Import):
        return build.call(node, import_module if alias.asname else __import__, Const(alias.name))
    name = "." * node.level + (node.module or "")
    module = build.call(node, import_module, Const(name), Const(package))
    return build.value(node, ops.Attribute(alias.name), module)


def _is_inspected(translator: Translator, node: ast.FunctionDef) -> bool:
    """Whether the function's annotations may be read. Residual closures have none."""
    definition = translator.definition
    if definition.is_trusted or node.name in definition.scope.helpers:
        return False
    if not (node.returns or any(each.annotation for each in scopes.parameters_of(node))):
        return False
    names = ("signature", "get_type_hints", "__annotations__", "register")
    return definition.asks_for(*names) or not set(names).isdisjoint(definition.scope.free)


def _define(translator: Translator, node: ast.FunctionDef) -> None:
    build = translator.builder
    if node.name in translator.definition.scope.helpers:
        return
    decorators = translator.expressions(
        [d for d in node.decorator_list if not scopes.is_memoize(d)]
    )
    function = expressions.closure(translator, node)
    for decorator in reversed(decorators):
        function = build.value(node, ops.call(1), decorator, function)
    build.write(node, node.name, function)


def _match(translator: Translator, node: ast.Match) -> None:
    build = translator.builder
    subject, done = translator.expression(node.subject), Join()
    for case in node.cases:
        if not build.reachable:
            break
        failed = Join()
        patterns.match_case(translator, case, subject, failed)
        translator.statements(case.body)
        build.arrive(done)
        build.land(failed)
    build.arrive(done)
    build.land(done)


def _verbatim(
    translator: Translator, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
) -> None:
    """Translate an inner generator or class: its own text defines it, at run time."""
    build = translator.builder
    own = {node.name, *scopes.bound_names(node.body if isinstance(node, ast.ClassDef) else [])}
    reads = [name for name in scopes.mentioned_names([node]) if name not in own]
    if any(map(build.is_held_elsewhere, reads)):
        build.refuse(node, f"a changing variable in the inner definition `{node.name}`")
    source = ast.parse(f"def statement({', '.join(reads)}): return 0, None, locals()")
    source.body[0].body.insert(0, node)  # type: ignore[attr-defined]
    maker = Verbatim(ast.unparse(source), (node.name,))
    made = build.call(node, maker, *(build.read(node, name) for name in reads))
    build.write(node, node.name, build.value(node, ops.INDEX, made, Const(2)))


def _pairs_up(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    starred = any(isinstance(part, ast.Starred) for part in (*targets, *values))
    return len(targets) == len(values) and not starred
