"""Build the blocks of one function while keeping track of what each Python variable holds."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NoReturn

from specializer.core import operations as ops
from specializer.core.operations import Operation
from specializer.core.syntax import Atom, Block, Const, Exit, If, Jump, Let, Raise, Var
from specializer.effects.classes import MISSING
from specializer.effects.contents import free_value
from specializer.errors import SpecializationError
from specializer.frontend.definitions import FRAME, Definition, Occurrence, Variable
from specializer.source.scopes import source_name
from specializer.support import UNBOUND, global_value

Environment = dict[Variable, Atom]
Environments = dict[Let | Exit, Environment]  # as each operation finds it
_UNBOUND = Const(UNBOUND)


class TryStep(Exit):
    """Go to the first block. If that fails before its `EndTryStep`, go to the second instead.

    Each operation in a `try` has its own, so the handler gets the variables as they are then.
    The second block's parameter gets the exception.
    """

    __slots__ = ()


@dataclass
class Join:
    """A place that several paths go on from. Each arrives with its variables and some values."""

    arrivals: list[tuple[Block, Environment, tuple[Atom, ...]]] = field(default_factory=list)


class BlockBuilder:
    """Appends lets to the current block, and knows the atom that each variable holds there."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.block = Block()
        self.reachable = True
        self.is_in_inner_scope = False  # that of a comprehension
        self.has_chosen = False  # by `the_trick` or `lookup`
        self.variables: Environment = {}
        self.handler: Join | None = None  # where a failure leads, inside `try` and `with`
        self.occurrences: list[Occurrence] = []
        self.environments: Environments = {}
        self.perhaps_unbound: set[Atom] = {_UNBOUND}

    def refuse(self, node: ast.AST, construct: str) -> NoReturn:
        raise SpecializationError(f"{construct} is not supported", self.definition.span_of(node))

    def let(self, node: ast.AST, op: Operation, *args: Atom, count: int = 1) -> tuple[Var, ...]:
        targets = tuple(Var("") for _ in range(count))
        may_fail = not op.droppable and not isinstance(op, ops.Store) and op != ops.Collect()
        ending = self.attempt(node) if may_fail else []
        let = Let(targets, op, args, self.definition.span_of(node))
        self.block.lets += [let, *ending]
        self.environments[let] = self.variables.copy()
        return targets

    def attempt(self, node: ast.AST) -> list[Let]:
        """Lead a failure of what comes next to the handler. Return the lets that end this."""
        if self.handler is None:
            return []
        body, failed = Block(), Block([Var("error")])
        self.finish(TryStep((), [body, failed], self.definition.span_of(node)))
        self.resume(failed)
        self.arrive(self.handler, failed.params[0])
        self.resume(body)
        return [Let((), ops.EndTryStep(), ())]

    def call(self, node: ast.AST, function: object, *args: Atom) -> Var:
        return self.value(node, ops.call(len(args)), Const(function), *args)

    def value(self, node: ast.AST, op: Operation, *args: Atom) -> Var:
        return self.let(node, op, *args)[0]

    def effect(self, node: ast.AST, op: Operation, *args: Atom) -> None:
        self.let(node, op, *args, count=0)

    def finish(self, exit: Exit) -> None:
        self.block.exit = exit
        self.reachable = False
        self.environments[exit] = self.variables.copy()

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
        ending = self.attempt(node)
        arms = [Block([], [Let((), let.op, ()) for let in ending]) for _ in range(2)]
        self.finish(If((test,), arms, self.definition.span_of(node)))
        for arm, join in zip(arms, (if_true, if_false), strict=True):
            self.resume(arm)
            self.arrive(join, *values)

    def require(self, node: ast.AST, test: Atom, otherwise: Join) -> None:
        """Go on if `test` is true."""
        passed = Join()
        self.split(node, test, passed, otherwise)
        self.land(passed)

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
        if not self.perhaps_unbound.isdisjoint(atoms):
            self.perhaps_unbound.add(parameter)
        return parameter

    def open_loop(self, node: ast.AST, names: Iterable[str]) -> tuple[Block, list[Variable]]:
        keys = [Variable(self.definition, name) for name in names]
        initial = [self.variables.get(key, _UNBOUND) for key in keys]
        header = Block()
        self.finish(Jump(initial, [header], self.definition.span_of(node)))
        self.resume(header)
        for key, atom in zip(keys, initial, strict=True):
            is_deleted = key.name in self.definition.scope.deleted
            self.variables[key] = self._parameter(key.name, [_UNBOUND if is_deleted else atom])
        return header, keys

    def close_loop(self, header: Block, keys: list[Variable]) -> None:
        if self.reachable:
            self.finish(Jump([self.variables[key] for key in keys], [header]))

    def capture(self, node: ast.AST, definition: Definition, *defaults: Atom) -> Var:
        captured = [self.variables.get(key, _UNBOUND) for key in definition.captures]
        pairs = zip(definition.captures, captured, strict=True)
        definition.perhaps_unbound.update(k for k, atom in pairs if atom in self.perhaps_unbound)
        closure = self.value(node, ops.Lambda(definition), *captured, *defaults)
        closure.name = definition.name
        return closure

    def read(self, node: ast.AST, name: str, checked: bool = True) -> Atom:
        owner = self.definition.owner_of(name)
        if owner is None:
            atom = self._read_global(node, name)
        elif name in owner.scope.helpers:
            atom = self.capture(node, owner.nested(owner.scope.helpers[name]))
        elif name in owner.scope.shared:
            atom = self.value(node, ops.Load(name), self.variables[Variable(owner, FRAME)])
            if name in owner.scope.doubtful:
                atom = self._checked(node, name, atom)
            atom.name = source_name(name)
        else:
            atom = self.variables.get(Variable(owner, name), _UNBOUND)
            if checked and atom in self.perhaps_unbound:
                atom = self._checked(node, name, atom)
                self.variables[Variable(owner, name)] = atom
        if isinstance(node, ast.Name):
            self._note(node, name, atom, is_binding=False)
        return atom

    def _checked(self, node: ast.AST, name: str, atom: Atom) -> Var:
        """Fail as Python does if the variable has no value."""
        is_own = self.definition.owner_of(name) is self.definition
        is_free = not is_own or (self.is_in_inner_scope and name == source_name(name))
        return self.value(node, ops.Bound(is_free), atom, Const(source_name(name)))

    def throw(self, node: ast.AST, *error_and_cause: Atom) -> None:
        if self.reachable:
            self.attempt(node)
            self.finish(Raise(error_and_cause, [], self.definition.span_of(node)))

    def write(self, node: ast.AST, name: str, atom: Atom) -> None:
        owner = self.definition.owner_of(name)
        if isinstance(atom, Var) and not atom.name:
            atom.name = source_name(name)
        if owner is None:
            holder, attribute = self.home_of(node, name)
            self.effect(node, ops.StoreAttribute(attribute), atom, holder)
        elif name in owner.scope.shared:
            self.effect(node, ops.Store(name), atom, self.variables[Variable(owner, FRAME)])
        else:
            self.variables[Variable(owner, name)] = atom
            self._note(node, name, atom, is_binding=True)

    def forget(self, node: ast.AST, name: str) -> None:
        owner = self.definition.owner_of(name)
        if not self.is_held_elsewhere(name):
            self.variables[Variable(self.definition, name)] = _UNBOUND
        elif owner and name in owner.scope.doubtful:
            self.write(node, name, _UNBOUND)
        else:
            home, attribute = self.home_of(node, name)
            self.call(node, delattr, home, Const(attribute))

    def _note(self, node: ast.AST, name: str, atom: Atom, is_binding: bool) -> None:
        span = self.definition.span_of(node)
        self.occurrences.append(Occurrence(source_name(name), atom, span, is_binding))

    def is_held_elsewhere(self, name: str) -> bool:
        """Whether the variable lives in a frame, a module or a cell, where it may change."""
        owner, function = self.definition.owner_of(name), self.definition.python
        if owner is None:
            return self.definition.subject.purity.survey.is_rebound(function, name)
        return name in owner.scope.shared

    def may_be_missing(self, name: str) -> bool:
        """Whether such a variable is a global that its module may not have when it is read."""
        function = self.definition.python
        is_deleted = self.definition.subject.purity.survey.may_be_deleted(function, name)
        is_global = name not in function.__code__.co_freevars
        return is_global and (is_deleted or name not in function.__globals__)

    def home_of(self, node: ast.AST, name: str) -> tuple[Atom, str]:
        """The object that holds such a variable at run time, and the attribute that it is."""
        owner, function = self.definition.owner_of(name), self.definition.python
        if owner is not None:
            return self.variables[Variable(owner, FRAME)], name
        if name in function.__code__.co_freevars and function.__closure__:
            cell = function.__closure__[function.__code__.co_freevars.index(name)]
            return self.value(node, ops.Refer(), Const(cell)), "cell_contents"
        module = self.definition.subject.module_of(function)
        return self.value(node, ops.Refer(), Const(module)), name

    def _read_global(self, node: ast.AST, name: str) -> Atom:
        if self.is_held_elsewhere(name):
            holder, attribute = self.home_of(node, name)
            if self.may_be_missing(name):
                return self.call(node, global_value, holder, Const(name))
            return self.value(node, ops.Attribute(attribute), holder)
        value = free_value(self.definition.python, name)
        if value is MISSING:
            raise SpecializationError(f"`{name}` is not defined", self.definition.span_of(node))
        return Const(value, name)
