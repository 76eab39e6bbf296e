"""Translate calls and annotations."""

import ast
import functools
import inspect
from collections.abc import Sequence
from typing import Any

from specializer import annotations, support
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Choose, Const, Var
from specializer.effects import library
from specializer.effects.purity import reads_its_callers
from specializer.errors import SpecializationError
from specializer.frontend.consumers import Consumers
from specializer.frontend.expressions import may_call
from specializer.source import reach

_CHOICES = library.IdentitySet(annotations.the_trick, annotations.lookup)
_OPERATIONS = library.IdentitySet(annotations.generalize, annotations.collapse, annotations.paste)


class Calls(Consumers):
    def visit_Call(self, node: ast.Call) -> Atom:
        match node:
            case _ if self.definition.is_trusted or _has_star(node.args):
                pass
            case ast.Call(ast.Attribute(holder, "extend"), [source], []):
                if self.is_generator(source) and self._is_list(holder):
                    return self.extend(holder, source)
            case ast.Call(name, [_, source] | [_, source, _], []) if self.is_generator(source):
                if self.known_value(name) is functools.reduce:
                    return self.reduce(*node.args)
        callee = self.expression(node.func)
        function = callee.value if isinstance(callee, Const) else None
        looks_around = (function is vars or function is dir) and not node.args
        if function in library.INTROSPECTIVE or function is super or looks_around:
            self.refuse(node, f"`{ast.unparse(node.func)}()`")
        if not self.definition.is_trusted and reads_its_callers(function):
            self.refuse(node, f"`{ast.unparse(node.func)}`, which reads `f_locals` of a frame,")
        if function in _CHOICES or function in _OPERATIONS:
            return self._annotation(node, function)
        names = tuple(keyword.arg or "**" for keyword in node.keywords)
        keywords = [keyword.value for keyword in node.keywords]
        is_spread = _has_star(node.args) or "**" in names
        if is_spread:
            arguments = self._spread(node)
        elif not node.args or not self.is_generator(node.args[0]):
            arguments = self.expressions(node.args)
        elif consume := self.consumer(node, function):
            items, rest = self.started(node.args[0]), self.expressions(node.args[1:])
            values = dict(zip(names, self.expressions(keywords), strict=True))
            return consume(items, function, *rest, **values)
        elif self._joins(node) or (function in library.CONSUMERS and self.definition.is_trusted):
            arguments = [self.all_items(node.args[0]), *self.expressions(node.args[1:])]
        else:
            arguments = self.expressions(node.args)
        error = self.surroundings.error
        if error and self._needs_handled_exception(node):
            callee, arguments = Const(support.handling), [error, callee, *arguments]
        op = ops.call(len(arguments), names, is_spread)
        return self.value(node, op, callee, *arguments, *self.expressions(keywords))

    def _spread(self, node: ast.Call) -> list[Atom]:
        """The arguments before the first starred one, and a sequence of all the others."""
        if self.definition.is_trusted:
            return [self.display(node, "tuple", node.args)]
        stars = (at for at, argument in enumerate(node.args) if isinstance(argument, ast.Starred))
        count = next(stars, len(node.args))
        leading = self.expressions(node.args[:count])
        match node.args[count:]:
            case [ast.Starred(ast.Name() as rest)] if not any(map(may_call, node.keywords)):
                return [*leading, self.expression(rest)]
        return [*leading, self.display(node, "tuple", node.args[count:])]

    def _is_list(self, node: ast.expr) -> bool:
        """Whether the variable or attribute is only ever given new lists."""
        name, definition = reach.name_of(node), self.definition
        owner = definition.owner_of(name) if isinstance(node, ast.Name) else None
        home = (
            owner.node if owner else definition.module if isinstance(node, ast.Attribute) else None
        )
        nodes = list(ast.walk(home)) if home else []
        made = {
            target
            for statement in nodes
            if isinstance(getattr(statement, "value", None), ast.List | ast.ListComp)
            or isinstance(statement, ast.AugAssign)
            for target in getattr(statement, "targets", [getattr(statement, "target", None)])
        }
        given = [n for n in nodes if type(n) is type(node) and reach.name_of(n) == name]
        given = [n for n in given if isinstance(getattr(n, "ctx", None), ast.Store)]
        is_parameter = owner and any(getattr(n, "arg", None) == name for n in nodes)
        return bool(given) and made.issuperset(given) and not is_parameter

    def _joins(self, node: ast.Call) -> bool:
        """Whether it looks like `str.join`, which takes all items before it uses any."""
        match node:
            case ast.Call(ast.Attribute(holder, "join"), [_], []):
                known = self.definition.subject.purity.vetting.classes
                return isinstance(holder, ast.Constant) or not (
                    self.may_reach(node.func, _defines_join)
                    or any(hasattr(cls, "join") and not issubclass(cls, str) for cls in known)
                )
        return False

    def _needs_handled_exception(self, node: ast.Call) -> bool:
        test = reach.needs_handled_exception
        return test(node) or self.may_reach(node.func, test)

    def _annotation(self, node: ast.Call, function: Any) -> Atom:
        span = self.definition.span_of(node)
        if _has_star(node.args) or any(keyword.arg is None for keyword in node.keywords):
            self.refuse(node, f"unpacking the arguments of `{function.__name__}`")
        arguments = self.expressions(node.args)
        keywords = {str(keyword.arg): self.expression(keyword.value) for keyword in node.keywords}
        try:
            call = inspect.signature(function).bind(*arguments, **keywords)
        except TypeError as error:
            raise SpecializationError(f"{function.__name__}: {error}", span) from None
        call.apply_defaults()
        atoms = [a if isinstance(a, Var | Const) else Const(a) for a in call.args]
        if function in _OPERATIONS:
            return self.value(node, ops.Annotate(function.__name__), *atoms)
        rest = Block([Var("")], self.attempt(node))
        self.finish(Choose(atoms, [rest], span, function.__name__))
        self.resume(rest)
        self.has_chosen = True
        return rest.params[0]


def _has_star(arguments: Sequence[ast.expr]) -> bool:
    return any(isinstance(argument, ast.Starred) for argument in arguments)


def _defines_join(node: ast.AST) -> bool:
    return isinstance(node, ast.FunctionDef) and node.name == "join"
