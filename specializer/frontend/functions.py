"""Translate a whole function: its parameters, its frame and its body."""

import ast
from collections.abc import Callable
from typing import Any

from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Function, Var
from specializer.frontend import calls, comprehensions, expressions, statements
from specializer.frontend.builder import Environments
from specializer.frontend.definitions import FRAME, Definition, Occurrence, Variable
from specializer.frontend.translator import Evaluated, Translator
from specializer.passes.dead_code import drop_unread_parameters
from specializer.source import scopes

_EXPRESSIONS: dict[type, Callable[[Translator, Any], Atom]] = {
    ast.Constant: lambda _, node: Const(node.value),
    Evaluated: lambda _, node: node.atom,
    ast.Lambda: expressions.closure,
    ast.Name: expressions.variable,
    ast.NamedExpr: expressions.assignment,
    ast.BinOp: expressions.binary,
    ast.UnaryOp: expressions.unary,
    ast.BoolOp: expressions.boolean,
    ast.Compare: expressions.comparison,
    ast.IfExp: expressions.conditional,
    ast.Attribute: expressions.attribute,
    ast.Subscript: expressions.subscript,
    ast.Slice: expressions.slice_object,
    ast.Tuple: expressions.tuple_display,
    ast.List: expressions.list_display,
    ast.Set: expressions.set_display,
    ast.Dict: expressions.dict_display,
    ast.JoinedStr: expressions.f_string,
    ast.ListComp: comprehensions.list_comprehension,
    ast.SetComp: comprehensions.set_comprehension,
    ast.DictComp: comprehensions.dict_comprehension,
    ast.GeneratorExp: comprehensions.lazy_generator,
    ast.Call: calls.call,
}


def translate(definition: Definition) -> tuple[Function, list[Occurrence], Environments]:
    """Return a new copy of the function in the core language, and facts about its variables."""
    translator = Translator(definition, _EXPRESSIONS, statements.statement)
    node, entry = definition.node, translator.builder.block
    if isinstance(node, ast.AsyncFunctionDef):
        translator.builder.refuse(node, "`async def`")
    entry.params = [*_hidden_parameters(translator), *_parameters(translator)]
    translator.statements([*scopes.body_of(node), ast.copy_location(ast.Return(None), node)])
    function = Function(definition.name, entry)
    drop_unread_parameters(function)
    return function, translator.builder.occurrences, translator.builder.environments


def _hidden_parameters(translator: Translator) -> list[Var]:
    """Return the parameters for what the function captures, and for its defaults."""
    definition, build = translator.definition, translator.builder
    captured = {key: Var(scopes.source_name(key.name) or "frame") for key in definition.captures}
    build.variables.update(captured)
    build.perhaps_unbound.update(captured[key] for key in definition.perhaps_unbound)
    return [*captured.values(), *(Var(f"default_{x}") for x in definition.signature.optional)]


def _parameters(translator: Translator) -> list[Var]:
    """Bind and return the parameters that the source names. Any frame is made first."""
    definition, build, node = translator.definition, translator.builder, translator.definition.node
    if definition.scope.shared:
        # Findings about the frame need a place that the function's closure does not have.
        start = ast.Pass(lineno=node.lineno, col_offset=node.col_offset)
        frame = build.value(start, ops.NewFrame(_frame_of(definition)))
        frame.name = "frame"
        build.variables[Variable(definition, FRAME)] = frame
        for name in definition.scope.doubtful:
            build.forget(node, name)
    given = []
    for parameter in scopes.parameters_of(node):
        if definition.constructs and translator.instance is None:
            value = translator.instance = build.value(node, ops.New(definition.constructs))
        else:
            given.append(value := Var(scopes.source_name(parameter.arg)))
        if parameter is node.args.kwarg:
            value = build.call(parameter, dict, value)
        elif parameter is node.args.vararg and definition.minds_identity:
            value = build.value(parameter, ops.display("tuple", (True,)), value)
        build.write(parameter, parameter.arg, value)
    return given


def _frame_of(definition: Definition) -> ops.Frame:
    types = {p.arg: p.annotation for p in scopes.parameters_of(definition.node)}
    for node in scopes.own_nodes(scopes.body_of(definition.node)):
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            types[node.target.id] = node.annotation
    fields = definition.scope.shared
    declared = [types.get(name) for name in fields]
    return ops.Frame(definition.name, fields, tuple(ast.unparse(t) if t else "" for t in declared))
