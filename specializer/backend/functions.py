"""Write one core function as a Python `def`."""

from __future__ import annotations

import ast
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from specializer import support
from specializer.backend import graph, idioms
from specializer.backend.graph import Node, assign
from specializer.backend.snippets import pasted
from specializer.backend.structure import Structure, is_too_deep
from specializer.backend.templates import expression, filler
from specializer.backend.variables import TypeOf, Variables
from specializer.core.flow import blocks_of
from specializer.core.signature import Signature
from specializer.core.snippets import survey
from specializer.core.syntax import Atom, Block, Const, Function, If, Jump, Let, Return, Var

if TYPE_CHECKING:
    from specializer.backend.module import ModuleWriter

_OPERATORS = {
    id(getattr(operator, name)): symbol
    for name, symbol in (
        *(("add", "+"), ("sub", "-"), ("mul", "*"), ("truediv", "/"), ("floordiv", "//")),
        *(("mod", "%"), ("pow", "**"), ("and_", "&"), ("or_", "|"), ("xor", "^"), ("eq", "==")),
        *(("ne", "!="), ("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")),
    )
}


def definition(
    name: str, parameters: ast.arguments | Sequence[str], body: list[ast.stmt]
) -> ast.stmt:
    node = ast.parse(f"def {name}(): pass").body[0]
    assert isinstance(node, ast.FunctionDef)
    if isinstance(parameters, ast.arguments):
        node.args = parameters
    else:
        node.args.args = [ast.arg(parameter) for parameter in parameters]
    node.body = body
    return node


class FunctionWriter:
    _structure = Structure

    def __init__(
        self, function: Function, module: ModuleWriter, type_of: TypeOf | None = None
    ) -> None:
        self._function, self._module = function, module
        self._blocks = blocks_of(function)
        public = function.signature.names if function.signature else ()
        fixed = dict(zip(function.params[function.captured :], public, strict=False))
        self._variables = Variables(function, self._blocks, module.names, fixed, type_of)
        self._taken = set(self._variables.names.values())

    def write(self) -> ast.stmt:
        function = self._function
        name, body = self._module.functions[function], self._body(flat=False)
        if is_too_deep(body):
            body = self._body(flat=True)
        idioms.iterate_directly(body, self._single_iterators)
        parameters = [self._variables.names[parameter] for parameter in function.params]
        if function.signature is None:
            return definition(name, parameters, body)
        if not function.captured:
            return definition(name, self._arguments(function.signature), body)
        inner = self._new_variable("closure")
        closure = definition(inner, self._arguments(function.signature), body)
        return definition(
            name, parameters[: function.captured], [closure, ast.Return(ast.Name(inner))]
        )

    def _arguments(self, signature: Signature) -> ast.arguments:
        defaults = {name: self._operand(atom) for name, atom in self._function.defaults.items()}
        return ast.arguments(
            [ast.arg(name) for name in signature.positional_only],
            [ast.arg(name) for name in signature.positional[len(signature.positional_only) :]],
            ast.arg(signature.variadic) if signature.variadic else None,
            [ast.arg(name) for name in signature.keyword_only],
            [defaults.get(name) for name in signature.keyword_only],
            None,
            [defaults[name] for name in signature.positional if name in defaults],
        )

    def _new_variable(self, hint: str) -> str:
        name = self._module.names.new_local(hint, self._taken)
        self._taken.add(name)
        return name

    def _body(self, flat: bool) -> list[ast.stmt]:
        self._single_iterators: dict[ast.stmt, ast.expr] = {}
        nodes = {block: self._node(block) for block in self._blocks}
        for block, node in nodes.items():
            self._fill(node, block)
            node.successors = [nodes[successor] for successor in block.exit.blocks]
        entry = nodes[self._function.entry]
        if len(nodes) == 1:
            return entry.statements
        graph.skip_empty_nodes(entry)
        graph.join_tests(entry)
        graph.copy_endings(entry)
        if flat:
            graph.flatten(entry, self._new_variable("place"))
        graph.make_reducible(entry, lambda: self._new_variable("place"))
        return self._structure(entry, lambda: self._new_variable("skip_to")).statements()

    def _node(self, block: Block) -> Node:
        return Node()

    def _fill(self, node: Node, block: Block) -> None:
        for let in self._variables.statements[block]:
            node.statements += self._statements(let)
            self._store_directly(node.statements, let)
        self._leave(node, block)

    def _leave(self, node: Node, block: Block) -> None:
        exit = block.exit
        if isinstance(exit, Jump):
            node.statements += self._moves(exit.blocks[0].params, exit.args)
        elif isinstance(exit, If):
            test = self._variables.nested.get(exit.args[0])
            node.test = self._operand(exit.args[0])
            node.remark = test.op.detail if test and test.op.kind == "case" else None
            if _fetches_an_item(block):
                fetch = block.lets[0]
                item = self._variables.names.get(fetch.targets[0]) or self._new_variable("_")
                node.iteration = (ast.Name(item), self._operand(fetch.args[1]))
        elif isinstance(exit, Return):
            node.statements.append(ast.Return(self._operand(exit.args[0])))
        else:
            error, *cause = map(self._operand, exit.args)
            node.statements.append(ast.Raise(error, cause[0] if cause else None))

    @cached_property
    def _updates(self) -> dict[Atom, Let]:
        lets = (let for block in self._blocks for let in block.lets)
        return {let.targets[0]: let for let in lets if let.op.kind == "augmented"}

    def _store_directly(self, statements: list[ast.stmt], let: Let) -> None:
        """Do without a variable that only carries a value to the place where it is stored."""
        if not let.op.kind.startswith("store") or self._variables.uses[let.args[0]] != 1:
            return
        if let.op.kind == "store":
            idioms.unpack_into_place(statements)
        update = self._updates.get(let.args[0])
        if update is not None and self._variables.uses[update.args[0]] == 1:
            idioms.update_in_place(statements)

    def _moves(self, targets: Sequence[Var], sources: Sequence[Atom]) -> list[ast.stmt]:
        names = self._variables.names
        moves = {
            names[t]: s for t, s in zip(targets, sources, strict=True) if names[t] != names.get(s)
        }
        statements: list[ast.stmt] = []
        while moves:
            read = {names.get(source) for source in moves.values()}
            free = [name for name in moves if name not in read]
            if not free:
                values = ast.Tuple([self._operand(source) for source in moves.values()])
                return [*statements, ast.Assign([ast.Tuple([*map(ast.Name, moves)])], values)]
            statements += [assign(name, self._operand(moves.pop(name))) for name in free]
        return statements

    def _operand(self, atom: Atom) -> ast.expr:
        if isinstance(atom, Const):
            return expression(self._module.constants.operand(atom.value, atom.name))
        if isinstance(atom, Function):
            return ast.Name(self._module.functions[atom])
        let = self._variables.nested.get(atom)
        return ast.Name(self._variables.names[atom]) if let is None else self._expression(let)

    def _expression(self, let: Let) -> ast.expr:
        kind, args = let.op.kind, let.args
        if kind == "frame":
            return ast.Call(ast.Name(self._module.references.frame_class(let.op.detail)), [], [])
        if kind == "call" and (symbol := _operator_called(let)):
            left, right = map(self._operand, args[1:])
            return filler(f"_0 {symbol} _1")([left, right])  # type: ignore[no-any-return]
        if kind == "case" and isinstance(args[1], Const) and type(args[1].value) is frozenset:
            operands = [
                self._operand(args[0]),
                expression(self._module.constants.members(args[1].value)),
            ]
        else:
            operands = [self._operand(atom) for atom in args]
        if kind == "closure":
            return ast.Call(operands[0], operands[1:], [])
        result: ast.expr = filler(let.op.template)(operands)
        match result:
            case ast.Call(args=[ast.Starred(ast.Tuple(spread) | ast.List(spread))]):
                result.args = list(spread)
        return result

    def _statements(self, let: Let) -> list[ast.stmt]:
        targets = [self._variables.names[target] for target in let.targets]
        if let.op.kind == "paste":
            return self._paste(let, targets[0])
        if let.op.kind == "augmented":
            old, operand = map(self._operand, let.args)
            copy = [] if getattr(old, "id", None) == targets[0] else [assign(targets[0], old)]
            return [*copy, filler(let.op.template)([ast.Name(targets[0]), operand])]
        value: ast.AST = self._expression(let)
        if isinstance(value, ast.stmt):
            return [value]
        assert isinstance(value, ast.expr)
        if let.op.kind == "unpack":
            star = let.op.detail[1]
            names = [
                ast.Starred(ast.Name(n)) if i == star else ast.Name(n)
                for i, n in enumerate(targets)
            ]
            return [ast.Assign([ast.Tuple(list(names))], value)]
        uses = self._variables.uses[let.targets[0]] if targets else 0
        statement = assign(targets[0], value) if uses else ast.Expr(value)
        if uses == 1 and _calls(let, iter, 1) and isinstance(value, ast.Call):
            self._single_iterators[statement] = value.args[0]
        return [statement]

    def _paste(self, let: Let, target: str) -> list[ast.stmt]:
        snippet, code = let.op.detail, survey(let.op.detail)
        operands = dict(zip(snippet.parameters, map(self._operand, let.args), strict=True))
        if not code.is_inline:
            function = self._module.snippet_function(snippet)
            return [assign(target, ast.Call(ast.Name(function), list(operands.values()), []))]
        renamed, statements = dict(operands), []
        for name in dict.fromkeys([snippet.result, *code.assigned]):
            local = target if name == snippet.result else self._new_variable(name)
            if name in operands:
                statements.append(assign(local, operands[name]))
            renamed[name] = ast.Name(local)
        return statements + pasted(snippet, renamed)


def _calls(let: Let, function: object, count: int) -> bool:
    is_plain = let.op.kind == "call" and let.op.detail == ((), False) and len(let.args) == count + 1
    return is_plain and isinstance(let.args[0], Const) and let.args[0].value is function


def _operator_called(let: Let) -> str | None:
    callee = let.args[0].value if isinstance(let.args[0], Const) else None
    symbol = _OPERATORS.get(id(callee))
    return symbol if symbol and _calls(let, callee, 2) else None


def _fetches_an_item(block: Block) -> bool:
    if len(block.lets) != 2 or not _calls(block.lets[0], next, 2):
        return False
    fetch, test = block.lets
    is_done = getattr(fetch.args[2], "value", None) is support.DONE
    return is_done and test.args[0] is fetch.targets[0] and test.targets == tuple(block.exit.args)
