"""Build the blocks of one function while keeping track of what each Python variable holds."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, field
from types import ModuleType
from typing import NoReturn

from specializer.core import operations as ops
from specializer.core.operations import Op
from specializer.core.syntax import Atom, Block, Const, Exit, If, Jump, Let, Var
from specializer.errors import SpecializationError
from specializer.frontend.definitions import FRAME, Definition, Occurrence, Variable
from specializer.frontend.effects import MISSING, free_value
from specializer.frontend.scopes import source_name
from specializer.support import UNBOUND

Environment = dict[Variable, Atom]
_UNBOUND = Const(UNBOUND)


@dataclass
class Join:
    """A place that several paths go on from. Each arrives with its variables and some values."""

    arrivals: list[tuple[Block, Environment, tuple[Atom, ...]]] = field(default_factory=list)


class Builder:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.block = Block()
        self.reachable = True
        self.has_chosen = False  # by `the_trick` or `lookup`
        self.variables: Environment = {}
        self._perhaps_unbound: set[Atom] = {_UNBOUND}

    def refuse(self, node: ast.AST, construct: str) -> NoReturn:
        raise SpecializationError(f"{construct} is not supported", self.definition.span_of(node))

    def let(self, node: ast.AST, op: Op, *args: Atom, count: int = 1) -> tuple[Var, ...]:
        targets = tuple(Var("") for _ in range(count))
        self.block.lets.append(Let(targets, op, args, self.definition.span_of(node)))
        return targets

    def value(self, node: ast.AST, op: Op, *args: Atom) -> Var:
        return self.let(node, op, *args)[0]

    def effect(self, node: ast.AST, op: Op, *args: Atom) -> None:
        self.let(node, op, *args, count=0)

    def finish(self, exit: Exit) -> None:
        self.block.exit = exit
        self.reachable = False

    def resume(self, block: Block) -> None:
        self.block = block
        self.reachable = True

    def split(
        self, node: ast.AST, test: Atom, if_true: Join, if_false: Join, *values: Atom
    ) -> None:
        """Branch on `test`, taking `values` along."""
        if isinstance(test, Const) and type(test.value) in (bool, int):
            self.arrive(if_true if test.value else if_false, *values)
            return
        arms = [Block(), Block()]
        self.finish(If((test,), arms, self.definition.span_of(node)))
        for arm, join in zip(arms, (if_true, if_false), strict=True):
            self.resume(arm)
            self.arrive(join, *values)

    def arrive(self, join: Join, *values: Atom) -> None:
        if self.reachable:
            join.arrivals.append((self.block, dict(self.variables), values))
            self.reachable = False

    def land(self, join: Join) -> tuple[Atom, ...]:
        """Go on from `join`, with a parameter for whatever differs between the paths."""
        if not join.arrivals:
            return ()
        blocks, environments, values = zip(*join.arrivals, strict=True)
        if len(blocks) == 1:
            self.resume(blocks[0])
            self.variables = environments[0]
            return tuple(values[0])
        self.resume(Block())
        columns = []

        def merged(name: str, atoms: tuple[Atom, ...]) -> Atom:
            if all(atom is atoms[0] for atom in atoms):
                return atoms[0]
            columns.append(atoms)
            return self._parameter(name, atoms)

        self.variables = {
            key: merged(key.name, tuple(found.get(key, _UNBOUND) for found in environments))
            for key in dict.fromkeys(key for found in environments for key in found)
        }
        result = tuple(merged("", atoms) for atoms in zip(*values, strict=True))
        for index, block in enumerate(blocks):
            block.exit = Jump([column[index] for column in columns], [self.block])
        return result

    def _parameter(self, name: str, atoms: Iterable[Atom]) -> Var:
        parameter = Var(source_name(name))
        self.block.params.append(parameter)
        if not self._perhaps_unbound.isdisjoint(atoms):
            self._perhaps_unbound.add(parameter)
        return parameter

    def open_loop(self, node: ast.AST, names: Iterable[str]) -> tuple[Block, list[Variable]]:
        keys = [Variable(self.definition, name) for name in names]
        initial = [self.variables.get(key, _UNBOUND) for key in keys]
        header = Block()
        self.finish(Jump(initial, [header], self.definition.span_of(node)))
        self.resume(header)
        for key, atom in zip(keys, initial, strict=True):
            self.variables[key] = self._parameter(key.name, [atom])
        return header, keys

    def close_loop(self, header: Block, keys: list[Variable]) -> None:
        if self.reachable:
            self.finish(Jump([self.variables[key] for key in keys], [header]))

    def capture(self, node: ast.AST, definition: Definition, *defaults: Atom) -> Var:
        captured = [self.variables.get(key, _UNBOUND) for key in definition.captures]
        closure = self.value(node, Op("lambda", detail=definition), *captured, *defaults)
        closure.name = definition.name
        return closure

    def read(self, node: ast.AST, name: str, checked: bool = True) -> Atom:
        owner = self.definition.owner_of(name)
        if owner is None:
            atom = self._read_global(node, name)
        elif name in owner.scope.helpers:
            atom = self.capture(node, owner.nested(owner.scope.helpers[name]))
        elif name in owner.scope.shared:
            atom = self.value(node, ops.load(name), self.variables[Variable(owner, FRAME)])
            atom.name = source_name(name)
        else:
            atom = self.variables.get(Variable(owner, name), _UNBOUND)
            if checked and atom in self._perhaps_unbound:
                atom = self.value(node, ops.BOUND, atom, Const(source_name(name)))
                self.variables[Variable(owner, name)] = atom
        if isinstance(node, ast.Name):
            self._note(node, name, atom, is_binding=False)
        return atom

    def write(self, node: ast.AST, name: str, atom: Atom) -> None:
        owner = self.definition.owner_of(name)
        if owner is None:
            self.refuse(node, f"assignment to `{name}`, which no specialized function binds,")
        if isinstance(atom, Var) and not atom.name:
            atom.name = source_name(name)
        if name in owner.scope.shared:
            self.effect(node, ops.store(name), atom, self.variables[Variable(owner, FRAME)])
        else:
            self.variables[Variable(owner, name)] = atom
            self._note(node, name, atom, is_binding=True)

    def _note(self, node: ast.AST, name: str, atom: Atom, is_binding: bool) -> None:
        span = self.definition.span_of(node)
        self.definition.occurrences.append(Occurrence(source_name(name), atom, span, is_binding))

    def _read_global(self, node: ast.AST, name: str) -> Atom:
        function, effects = self.definition.python, self.definition.program.effects
        value = free_value(function, name)
        if effects.is_rebound(function, name):
            if name in function.__code__.co_freevars and function.__closure__:
                home: object = function.__closure__[function.__code__.co_freevars.index(name)]
                name = "cell_contents"
            else:
                home = self.definition.program.effects.module_of(function)
            holder = self.value(node, ops.REFERENCE, Const(home))
            return self.value(node, ops.attribute(name), holder)
        if value is MISSING:
            raise SpecializationError(f"`{name}` is not defined", self.definition.span_of(node))
        if not isinstance(value, ModuleType) and effects.is_mutated(function, name, value):
            return self.value(node, ops.REFERENCE, Const(value))
        return Const(value, name)
