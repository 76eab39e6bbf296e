"""Write one core function as a Python `def`."""

from __future__ import annotations

import ast
import operator
from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

from specializer import support
from specializer.annotations import Snippet
from specializer.backend import graph, idioms
from specializer.backend.constants import Constants
from specializer.backend.graph import Node, assign
from specializer.backend.names import Names
from specializer.backend.origins import origins_within, set_origins
from specializer.backend.printing import comment, hint
from specializer.backend.references import References
from specializer.backend.snippets import pasted
from specializer.backend.structure import Structure, is_too_deep
from specializer.backend.switches import Keys
from specializer.backend.templates import expression, filler, filler_of
from specializer.backend.variables import TypeOf, Variables
from specializer.core import operations as ops
from specializer.core.flow import blocks_of, is_plain_call
from specializer.core.remarks import drop_repeated_headings
from specializer.core.signature import Signature
from specializer.core.snippets import facts_of
from specializer.core.syntax import (
    UNDEFINED,
    Atom,
    Block,
    Const,
    Function,
    If,
    Jump,
    Let,
    Return,
    Var,
)
from specializer.lazy import cached_property

_MOST_ATTEMPTS = 3  # to do without a variable for jumps, by copying code
_STORES = (ops.Store, ops.StoreAttribute, ops.StoreIndex)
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
    if not isinstance(parameters, ast.arguments):
        parameters = ast.arguments([], [*map(ast.arg, parameters)], None, [], [], None, [])
    fields: dict[str, Any] = {"returns": None, "type_comment": None, "type_params": []}
    return ast.FunctionDef(
        name, parameters, body, [], *map(fields.get, ast.FunctionDef._fields[4:])
    )


class Surroundings(Protocol):
    """The module around a function."""

    names: Names
    references: References
    constants: Constants
    functions: dict[Function, str]
    has_origins: bool

    def snippet_function(self, snippet: Snippet) -> str: ...


class FunctionWriter:
    _structure = Structure
    _labels: tuple[str, ...] = ()  # of the integers that the current statement spells as numbers

    def __init__(
        self, function: Function, module: Surroundings, type_of: TypeOf | None = None
    ) -> None:
        self._function, self._module = function, module
        self._blocks = blocks_of(function)
        drop_repeated_headings(function)
        public = function.signature.names if function.signature else ()
        fixed = dict(zip(function.params[function.captured :], public, strict=False))
        self._variables = Variables(function, self._blocks, module.names, fixed, type_of)
        self._taken = set(self._variables.names.values())

    def write(self) -> ast.stmt:
        """Return the function's `def`. For a closure that is a `def` which makes it."""
        function = self._function
        name, body = self._module.functions[function], self._body(flat=False)
        if is_too_deep(body):
            body = self._body(flat=True)
        idioms.iterate_directly(body, self._single_iterators)
        parameters = [self._variables.names[parameter] for parameter in function.params]
        if function.signature is None:
            return definition(name, parameters, body)
        if not function.has_maker:
            return definition(name, self._arguments(function.signature), body)
        own_name, docstring = function.origin or ("", None)
        inner = self._new_variable(own_name or "closure")
        if docstring is not None:
            body.insert(0, ast.Expr(ast.Constant(docstring)))
        made = [definition(inner, self._arguments(function.signature), body)]
        if own_name and own_name != inner:
            made += ast.parse(f"{inner}.__name__ = {own_name!r}").body
        return definition(
            name, parameters[: function.captured], [*made, ast.Return(ast.Name(inner))]
        )

    def _arguments(self, signature: Signature) -> ast.arguments:
        defaults = {name: self._operand(atom) for name, atom in self._function.defaults.items()}
        return ast.arguments(
            [ast.arg(name) for name in signature.positional_only],
            [ast.arg(name) for name in signature.positional[len(signature.positional_only) :]],
            ast.arg(signature.variadic) if signature.variadic else None,
            [ast.arg(name) for name in signature.keyword_only],
            [defaults.get(name) for name in signature.keyword_only],
            ast.arg(signature.keywords) if signature.keywords else None,
            [defaults[name] for name in signature.positional if name in defaults],
        )

    def _new_variable(self, hint: str) -> str:
        name = self._module.names.new_local(hint, self._taken)
        self._taken.add(name)
        return name

    def _body(self, flat: bool) -> list[ast.stmt]:
        """Return the function's statements. `flat` gives up nesting, for code that is too deep."""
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
        flag = cache(lambda: self._new_variable("skip_to"))
        for attempt in range(_MOST_ATTEMPTS, -1, -1):
            structure = self._structure(entry, flag)
            body = structure.statements()
            if not (
                attempt and structure.far_goals and graph.copy_joins(entry, structure.far_goals)
            ):
                break
        return body

    def _node(self, block: Block) -> Node:
        return Node()

    def _fill(self, node: Node, block: Block) -> None:
        statements, nested = node.statements, self._variables.nested
        for let in block.lets:
            if let.remarks:
                statements += map(comment, let.remarks)
            if not (let.targets and let.targets[0] in nested):
                self._labels, start = (), len(statements)
                statements += self._with_labels(self._statements(let))
                if type(let.op) in _STORES:
                    self._store_directly(statements, let)
                if self._module.has_origins:
                    set_origins(statements[start:] or statements[-1:], origins_within(let, nested))
        statements += map(comment, block.remarks)
        self._labels, start = (), len(statements)
        self._leave(node, block)
        if self._module.has_origins:
            node.origins = origins_within(block.exit, nested)
            set_origins(node.statements[start:], node.origins)

    def _with_labels(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        if not self._labels:
            return statements
        labels, self._labels = dict.fromkeys(self._labels), ()
        return [hint(", ".join(labels)), *statements]

    def _leave(self, node: Node, block: Block) -> None:
        """End `node` as `block` ends: with a jump's assignments, a test, `return` or `raise`."""
        exit = block.exit
        if isinstance(exit, Jump):
            node.statements += self._moves(exit.blocks[0].params, exit.args)
        elif isinstance(exit, If):
            test = self._variables.nested.get(exit.args[0])
            node.test = self._operand(exit.args[0])
            if test and type(test.op) is ops.Case:
                node.remark = "" if self._module.constants.by_name else test.op.remark
                node.otherwise = test.op.otherwise
            elif self._labels:
                node.label = ", ".join(self._labels)
            if _fetches_an_item(block):
                fetch = block.lets[0]
                item = self._variables.names.get(fetch.targets[0]) or self._new_variable("_")
                node.iteration = (ast.Name(item), self._operand(fetch.args[1]))
        elif isinstance(exit, Return):
            result = ast.Return(self._operand(exit.args[0]))
            node.statements += self._with_labels([result])
        else:
            error, *cause = map(self._operand, exit.args)
            node.statements.append(ast.Raise(error, cause[0] if cause else None))

    @cached_property
    def _spare(self) -> str:
        """A variable for what is never read."""
        is_taken = self._module.names.is_global("_") or any(
            name == "_" and self._variables.uses[atom]
            for atom, name in self._variables.names.items()
        )
        return self._new_variable("_") if is_taken else "_"

    @cached_property
    def _updates(self) -> dict[Atom, Let]:
        lets = (let for block in self._blocks for let in block.lets)
        return {let.targets[0]: let for let in lets if type(let.op) is ops.Augmented}

    @cached_property
    def _fetched_from(self) -> set[Atom]:
        """The iterators that a loop here takes items from.

        One that a jump passes on is not among them: other loops may go on with it.
        """
        return {block.lets[0].args[1] for block in self._blocks if _fetches_an_item(block)}

    def _store_directly(self, statements: list[ast.stmt], let: Let) -> None:
        """Do without a variable that only carries a value to the place where it is stored."""
        if self._variables.uses[let.args[0]] != 1:
            return
        if type(let.op) is ops.Store:
            idioms.unpack_into_place(statements)
        update = self._updates.get(let.args[0])
        if update is not None and self._variables.uses[update.args[0]] == 1:
            idioms.update_in_place(statements)

    def _moves(self, targets: Sequence[Var], sources: Sequence[Atom]) -> list[ast.stmt]:
        names = self._variables.names
        moves = {
            names[target]: source
            for target, source in zip(targets, sources, strict=True)
            if source is not UNDEFINED and names[target] != names.get(source)
        }
        statements: list[ast.stmt] = []
        if len(moves) > 2 and all(type(source) is Const for source in moves.values()):
            return self._with_labels([self._all_at_once(moves)])
        while moves:
            read = {names.get(source) for source in moves.values()}
            free = [name for name in moves if name not in read]
            if not free:
                return [*statements, self._all_at_once(moves)]
            for name in free:
                statements += self._with_labels([assign(name, self._operand(moves.pop(name)))])
        return statements

    def _all_at_once(self, moves: dict[str, Atom]) -> ast.stmt:
        values = ast.Tuple([self._operand(source) for source in moves.values()])
        return ast.Assign([ast.Tuple([*map(ast.Name, moves)])], values)

    def _operand(self, atom: Atom) -> ast.expr:
        if type(atom) is Var:
            let = self._variables.nested.get(atom)
            return expression(self._variables.names[atom]) if let is None else self._expression(let)
        if isinstance(atom, Const):
            if atom.label:
                return self._labelled(atom.value, atom.label)
            return expression(self._module.constants.operand(atom.value, atom.name))
        assert isinstance(atom, Function)
        return ast.Name(self._module.functions[atom])

    def _labelled(self, value: int, label: str) -> ast.expr:
        self._labels += () if self._module.constants.by_name else (label,)
        return expression(self._module.constants.labelled(value, label))

    def _expression(self, let: Let) -> ast.expr:
        """Return the expression for a let's operation, with nested lets as its operands."""
        op, args = let.op, let.args
        if type(op) is ops.NewFrame:
            return ast.Call(ast.Name(self._module.references.frame_class(op.frame)), [], [])
        if type(op) is ops.Call and type(args[0]) is Const and (symbol := _operator_called(let)):
            left, right = map(self._operand, args[1:])
            return filler(f"_0 {symbol} _1")([left, right])  # type: ignore[no-any-return]
        if type(op) is ops.Case and type(keys := getattr(args[1], "value", None)) is Keys:
            operands = [self._operand(args[0]), expression(self._module.constants.members(keys))]
        else:
            operands = [*map(self._operand, args)]
        if type(op) is ops.MakeClosure:
            return ast.Call(operands[0], operands[1:], [])
        if type(op) is ops.MakeRecord:
            return ast.Tuple([self._operand(Const(op.tag, label=op.name)), *operands])
        result: ast.expr = filler_of(op)(operands)
        if type(op) is ops.Expression:
            return idioms.f_string(result)
        if isinstance(result, ast.Call):
            result.args = idioms.spread_out(result.args)
        elif isinstance(result, ast.List | ast.Tuple):
            result.elts = idioms.spread_out(result.elts)
        return result

    def _statements(self, let: Let) -> list[ast.stmt]:
        """Return the statements that perform a let, and assign those targets that are read."""
        targets = [self._variables.names[target] for target in let.targets]
        if type(let.op) is ops.Paste:
            return self._paste(let, targets[0])
        if type(let.op) is ops.Fields:
            parts = ast.Tuple([*map(ast.Name, [self._spare, *targets])])
            return [ast.Assign([parts], self._operand(let.args[0]))]
        if type(let.op) is ops.Augmented:
            old, operand = map(self._operand, let.args)
            copy = [] if getattr(old, "id", None) == targets[0] else [assign(targets[0], old)]
            return [*copy, filler(let.op.template)([ast.Name(targets[0]), operand])]
        value: ast.AST = self._expression(let)
        if isinstance(value, ast.stmt):
            return [value]
        assert isinstance(value, ast.expr)
        if type(let.op) is ops.Unpack:
            star = let.op.star
            names = [
                ast.Starred(ast.Name(n)) if i == star else ast.Name(n)
                for i, n in enumerate(targets)
            ]
            return [ast.Assign([ast.Tuple(list(names))], value)]
        uses = self._variables.uses[let.targets[0]] if targets else 0
        statement = (
            assign(targets[0], value)
            if uses or self._variables.kept & {*let.targets}
            else ast.Expr(value)
        )
        is_iterator = uses == 1 and _calls(let, iter, 1) and let.targets[0] in self._fetched_from
        if is_iterator and type(value) is ast.Call:
            self._single_iterators[statement] = value.args[0]
        return [statement]

    def _is_inline(self, snippet: Snippet) -> bool:
        """Whether it can be pasted here, where public parameters may hide its globals."""
        code, signature = facts_of(snippet), self._function.signature
        return code.is_inline and code.globals.isdisjoint(signature.names if signature else ())

    def _paste(self, let: Let, target: str) -> list[ast.stmt]:
        assert isinstance(let.op, ops.Paste)
        snippet, code = let.op.snippet, facts_of(let.op.snippet)
        operands = dict(zip(snippet.parameters, map(self._operand, let.args), strict=True))
        if not self._is_inline(snippet):
            function = self._module.snippet_function(snippet)
            return [assign(target, ast.Call(ast.Name(function), list(operands.values()), []))]
        renamed, statements = dict(operands), []
        for name in dict.fromkeys([snippet.result, *code.assigned]):
            local = target if name == snippet.result else self._new_variable(name)
            if name in operands:
                statements.append(assign(local, operands[name]))
            renamed[name] = ast.Name(local)
        for name in filter(code.no_literals.__contains__, snippet.parameters):
            if not isinstance(renamed[name], ast.Name):
                statements.append(assign(local := self._new_variable(name), renamed[name]))
                renamed[name] = ast.Name(local)
        return statements + pasted(snippet, renamed)


def _calls(let: Let, function: object, count: int) -> bool:
    is_plain = is_plain_call(let) and len(let.args) == count + 1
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
