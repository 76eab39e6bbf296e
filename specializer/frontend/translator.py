"""The state of one function's translation, which the function for each construct is given."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

from specializer.core.syntax import Atom, Block, Jump
from specializer.effects.classes import MISSING
from specializer.effects.contents import free_value
from specializer.frontend.builder import BlockBuilder, Join
from specializer.frontend.definitions import Definition, Variable
from specializer.source import reach


class Evaluated(ast.expr):
    """Stands in a syntax tree for an expression that has been translated already."""

    _fields = ()
    atom: Atom

    @classmethod
    def at(cls, node: ast.AST, atom: Atom) -> Evaluated:
        evaluated = ast.copy_location(cls(), node)
        evaluated.atom = atom
        return evaluated


@dataclass
class LoopExits:
    broken: Join = field(default_factory=Join)
    continued: Join = field(default_factory=Join)
    exhausted: Join = field(default_factory=Join)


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


class Translator:
    """Owns the builder of one function, and leads a nested construct to its translation."""

    def __init__(
        self,
        definition: Definition,
        expressions: Mapping[type, Callable[[Translator, Any], Atom]],
        statement: Callable[[Translator, ast.stmt], None],
    ) -> None:
        self.definition, self.builder = definition, BlockBuilder(definition)
        self.surroundings = Enclosing()
        self.carried: tuple[str, ...] = ()  # the variables of `carrying`
        self.instance: Atom | None = None  # what a constructor returns
        self._expressions, self._statement = expressions, statement

    def expression(self, node: ast.expr) -> Atom:
        if type(node) not in self._expressions:
            self.builder.refuse(node, f"`{type(node).__name__.lower().replace('from', ' from')}`")
        return self._expressions[type(node)](self, node)

    def expressions(self, nodes: Sequence[ast.expr]) -> list[Atom]:
        return [self.expression(node) for node in nodes]

    def condition(self, node: ast.expr, if_true: Join, if_false: Join) -> None:
        """Translate an expression that is only tested, into jumps to the two joins."""
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self.condition(operand, if_false, if_true)
            case ast.BoolOp(operator, operands):
                for operand in operands[:-1]:
                    undecided = Join()
                    if isinstance(operator, ast.And):
                        self.condition(operand, undecided, if_false)
                    else:
                        self.condition(operand, if_true, undecided)
                    self.builder.land(undecided)
                    if not self.builder.reachable:
                        return
                self.condition(operands[-1], if_true, if_false)
            case _:
                self.builder.split(node, self.expression(node), if_true, if_false)

    def statements(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            if self.builder.reachable:
                self._statement(self, node)
            if self.builder.reachable and self.builder.has_chosen:
                # The branches of The Trick may be able to meet again here.
                rest = Block()
                self.builder.finish(Jump((), [rest]))
                self.builder.resume(rest)

    def known_value(self, node: ast.expr) -> object:
        """What a name, or an attribute of one, is known to be before it is read; or MISSING."""
        match node:
            case ast.Name(name) if not (
                self.definition.owner_of(name) or self.builder.is_held_elsewhere(name)
            ):
                return free_value(self.definition.python, name)
            case ast.Attribute(holder, name):
                known = self.known_value(holder)
                if isinstance(known, ModuleType | type):
                    return getattr(known, name, MISSING)
        return MISSING

    def may_reach(self, node: ast.AST, test: reach.Test) -> bool:
        definition = self.definition
        return not definition.is_trusted and reach.may_reach(node, test, definition.module)

    @contextmanager
    def surrounded(self, **changes: Any) -> Iterator[None]:
        """Change the handler, or fields of `surroundings`, for what is translated inside."""
        saved = self.surroundings, self.builder.handler
        self.builder.handler = changes.pop("handler", self.builder.handler)
        self.surroundings = replace(self.surroundings, **changes)
        yield
        self.surroundings, self.builder.handler = saved

    @contextmanager
    def carrying(self, name: str, initial: Atom) -> Iterator[Variable]:
        """Make a variable that the source does not name, for the loops inside to assign."""
        variable, outer = Variable(self.definition, f"{name}__0{len(self.carried)}"), self.carried
        self.builder.variables[variable], self.carried = initial, (*outer, variable.name)
        yield variable
        self.carried = outer
