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
from specializer.frontend import consumers, expressions
from specializer.frontend.expressions import may_call
from specializer.frontend.translator import Translator
from specializer.source import reach

_CHOICES = library.IdentitySet(annotations.the_trick, annotations.lookup)
_OPERATIONS = library.IdentitySet(annotations.generalize, annotations.collapse, annotations.paste)


def call(translator: Translator, node: ast.Call) -> Atom:
    """Translate a call: into a loop if it uses up a generator, and else into one operation."""
    if (result := _extend_or_reduce(translator, node)) is not None:
        return result
    callee = translator.expression(node.func)
    function = callee.value if isinstance(callee, Const) else None
    _refuse_look_at_frame(translator, node, function)
    if function in _CHOICES or function in _OPERATIONS:
        return _annotation(translator, node, function)
    names = tuple(keyword.arg or "**" for keyword in node.keywords)
    keywords = [keyword.value for keyword in node.keywords]
    is_spread = _has_star(node.args) or "**" in names
    is_trusted_consumer = function in library.CONSUMERS and translator.definition.is_trusted
    if is_spread:
        arguments = _spread(translator, node)
    elif not node.args or not consumers.is_generator(translator, node.args[0]):
        arguments = translator.expressions(node.args)
    elif consume := consumers.consumer(translator, node, function):
        items = consumers.started(translator, node.args[0])
        rest = translator.expressions(node.args[1:])
        values = dict(zip(names, translator.expressions(keywords), strict=True))
        return consume(translator, items, function, *rest, **values)
    elif is_trusted_consumer or _joins(translator, node):
        listed = consumers.all_items(translator, node.args[0])
        arguments = [listed, *translator.expressions(node.args[1:])]
    else:
        arguments = translator.expressions(node.args)
    error = translator.surroundings.error
    if error and _needs_handled_exception(translator, node):
        callee, arguments = Const(support.handling), [error, callee, *arguments]
    op = ops.call(len(arguments), names, is_spread)
    return translator.builder.value(node, op, callee, *arguments, *translator.expressions(keywords))


def _extend_or_reduce(translator: Translator, node: ast.Call) -> Atom | None:
    """Translate `extend` or `reduce` of a generator. Return None for any other call."""
    match node:
        case _ if translator.definition.is_trusted or _has_star(node.args):
            pass
        case ast.Call(ast.Attribute(holder, "extend"), [source], []):
            if consumers.is_generator(translator, source) and _is_list(translator, holder):
                return consumers.extend(translator, holder, source)
        case ast.Call(name, [_, source] | [_, source, _], []):
            is_reduce = translator.known_value(name) is functools.reduce
            if is_reduce and consumers.is_generator(translator, source):
                return consumers.reduce(translator, *node.args)
    return None


def _refuse_look_at_frame(translator: Translator, node: ast.Call, function: object) -> None:
    looks_around = (function is vars or function is dir) and not node.args
    if function in library.INTROSPECTIVE or function is super or looks_around:
        translator.builder.refuse(node, f"`{ast.unparse(node.func)}()`")
    if not translator.definition.is_trusted and reads_its_callers(function):
        construct = f"`{ast.unparse(node.func)}`, which reads `f_locals` of a frame,"
        translator.builder.refuse(node, construct)


def _spread(translator: Translator, node: ast.Call) -> list[Atom]:
    """The arguments before the first starred one, and a sequence of all the others."""
    if translator.definition.is_trusted:
        return [expressions.display(translator, node, "tuple", node.args)]
    stars = (at for at, argument in enumerate(node.args) if isinstance(argument, ast.Starred))
    count = next(stars, len(node.args))
    leading = translator.expressions(node.args[:count])
    match node.args[count:]:
        case [ast.Starred(ast.Name() as rest)] if not any(map(may_call, node.keywords)):
            return [*leading, translator.expression(rest)]
    return [*leading, expressions.display(translator, node, "tuple", node.args[count:])]


def _is_list(translator: Translator, node: ast.expr) -> bool:
    """Whether the variable or attribute is only ever given new lists."""
    name, definition = reach.name_of(node), translator.definition
    owner = definition.owner_of(name) if isinstance(node, ast.Name) else None
    home = owner.node if owner else definition.module if isinstance(node, ast.Attribute) else None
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


def _joins(translator: Translator, node: ast.Call) -> bool:
    """Whether it looks like `str.join`, which takes all items before it uses any."""
    match node:
        case ast.Call(ast.Attribute(holder, "join"), [_], []):
            known = translator.definition.subject.purity.vetting.classes
            return isinstance(holder, ast.Constant) or not (
                translator.may_reach(node.func, _defines_join)
                or any(hasattr(cls, "join") and not issubclass(cls, str) for cls in known)
            )
    return False


def _needs_handled_exception(translator: Translator, node: ast.Call) -> bool:
    test = reach.needs_handled_exception
    return test(node) or translator.may_reach(node.func, test)


def _annotation(translator: Translator, node: ast.Call, function: Any) -> Atom:
    """Translate the call of an annotation that has an operation or an exit of its own."""
    build = translator.builder
    span = translator.definition.span_of(node)
    if _has_star(node.args) or any(keyword.arg is None for keyword in node.keywords):
        build.refuse(node, f"unpacking the arguments of `{function.__name__}`")
    arguments = translator.expressions(node.args)
    keywords = {str(keyword.arg): translator.expression(keyword.value) for keyword in node.keywords}
    try:
        call = inspect.signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        raise SpecializationError(f"{function.__name__}: {error}", span) from None
    call.apply_defaults()
    atoms = [a if isinstance(a, Var | Const) else Const(a) for a in call.args]
    if function in _OPERATIONS:
        return build.value(node, ops.Annotate(function.__name__), *atoms)
    rest = Block([Var("")], build.attempt(node))
    build.finish(Choose(atoms, [rest], span, function.__name__))
    build.resume(rest)
    build.has_chosen = True
    return rest.params[0]


def _has_star(arguments: Sequence[ast.expr]) -> bool:
    return any(isinstance(argument, ast.Starred) for argument in arguments)


def _defines_join(node: ast.AST) -> bool:
    return isinstance(node, ast.FunctionDef) and node.name == "join"
