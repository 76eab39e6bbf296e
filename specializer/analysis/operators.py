"""The binding-time rules for operations that are calls of special methods in disguise."""

import ast
from collections.abc import Iterator

from specializer.analysis.calls import invoke, method_of
from specializer.analysis.context import Context
from specializer.analysis.division import CallPlan, Mode
from specializer.analysis.labels import STATIC, MethodLabel, ObjectLabel, class_of
from specializer.analysis.rules import truth
from specializer.analysis.variants import value_of
from specializer.core.syntax import Atom, Block, Let
from specializer.effects import classes
from specializer.source import reach, scopes
from specializer.source.sources import FunctionNode

_BINARY = {
    **{"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod"},
    **{"**": "pow", "@": "matmul", "&": "and", "|": "or", "^": "xor", "<<": "lshift"},
    ">>": "rshift",
}
_COMPARISONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
_UNARY = {"-": "neg", "+": "pos", "~": "invert"}


def special(context: Context, let: Let, receiver: Atom, name: str, *arguments: Atom) -> Mode | None:
    """Unfold the method, if every value of `receiver` has one that the subject has written."""
    # Unknown static data may come too, such as None. The engine notices if it does.
    kinds = [label for label in context.division.labels_of(receiver) if label is not STATIC]
    methods = [method_of(context, label, name) for label in kinds]
    labels = [MethodLabel(method, receiver) for method in methods if method]
    if not labels or len(labels) < len(methods):
        return None
    if let.targets and context.is_key(receiver) and context.is_readable(*let.args):
        return None  # it can simply run
    if not all(_is_taken_as_it_is(name, method.definition.node) for method in methods if method):
        return None
    plan = CallPlan(arguments, {}, (receiver, name))
    mode = invoke(context, let, plan, labels)
    return None if plan.may_stay else mode


def _classes_of(context: Context, atom: Atom) -> set[type]:
    return set(filter(None, map(class_of, context.division.labels_of(atom))))


def unary_method(context: Context, let: Let, symbol: str) -> Mode | None:
    return special(context, let, let.args[0], f"__{_UNARY[symbol]}__")


def binary_method(context: Context, let: Let, symbol: str) -> Mode | None:
    (left, right), name = let.args, _BINARY[symbol]
    reflected = f"__r{name}__"
    if type(value_of(left)) in (int, float):
        is_number = any(issubclass(cls, int | float) for cls in _classes_of(context, right))
        return None if is_number else special(context, let, right, reflected, left)
    # A subclass on the right is asked first, if it has a reflected method of its own.
    if any(
        classes.class_attribute(sub, reflected) is not classes.class_attribute(cls, reflected)
        for cls in _classes_of(context, left)
        for sub in _subclasses(cls)
    ):
        return None
    return special(context, let, left, f"__{name}__", right)


def augmented_method(context: Context, let: Let, symbol: str) -> Mode | None:
    name = f"__i{_BINARY[symbol]}__"
    if any(hasattr(cls, name) for cls in _classes_of(context, let.args[0])):
        return special(context, let, let.args[0], name, let.args[1])
    return binary_method(context, let, symbol)


def comparison_method(context: Context, let: Let, symbol: str) -> Mode | None:
    left, right = let.args
    subclasses = {sub for cls in _classes_of(context, left) for sub in _subclasses(cls)}
    labels = context.division.labels_of(right)
    is_known = not context.division.is_dynamic(right) and all(map(class_of, labels))
    if subclasses and (not is_known or subclasses & _classes_of(context, right)):
        return None  # a subclass on the right is asked first
    return special(context, let, left, f"__{_COMPARISONS[symbol]}__", right)


def truth_method(context: Context, let: Let, value: Atom) -> Mode | None:
    """Apply the rule for `bool(value)`. A length will do for a result that is only tested."""
    if any(hasattr(cls, "__bool__") for cls in _classes_of(context, value)):
        return special(context, let, value, "__bool__")
    is_tested = context.variant.is_only_tested(let.targets[0])
    return special(context, let, value, "__len__") if is_tested else None


def branch(context: Context, block: Block) -> None:
    """Apply the rule for a branch. An object whose class decides its truth is asked first."""
    division, value = context.division, block.exit.args[0]
    is_asked = [
        isinstance(x, ObjectLabel)
        and any(method_of(context, x, n) for n in ("__bool__", "__len__"))
        for x in division.labels_of(value)
        if x is not STATIC
    ]
    if is_asked and all(is_asked) and not context.is_readable(value):
        context.variant.ask_truth(block)
        division.changes += 1
    else:
        truth(context, value)


def _subclasses(cls: type) -> Iterator[type]:
    subclass: type
    for subclass in type.__subclasses__(cls):
        yield subclass
        yield from _subclasses(subclass)


def _is_taken_as_it_is(name: str, method: FunctionNode) -> bool:
    """Whether the operation gives what the method returns.

    The engine sees a plain `return NotImplemented`. Python checks `__len__` and `__bool__`.
    """
    nodes = list(scopes.own_nodes(scopes.body_of(method)))
    results = [node.value for node in nodes if isinstance(node, ast.Return)]
    if any(reach.name_of(node) == "NotImplemented" and node not in results for node in nodes):
        return False
    if name == "__len__":
        return all(isinstance(x, ast.Call) and reach.name_of(x.func) == "len" for x in results)
    return name != "__bool__" or all(map(_is_boolean, results))


def _is_boolean(node: ast.expr | None) -> bool:
    match node:
        case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Constant(bool()):
            return True
        case ast.Call(ast.Name(name)):
            return name in ("bool", "isinstance", "any", "all")
        case ast.BoolOp(_, operands):
            return all(map(_is_boolean, operands))
    return False
