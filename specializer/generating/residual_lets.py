"""Write the code that emits a dynamic let."""

from collections.abc import Sequence
from typing import Any

from specializer import support
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    MethodLabel,
    class_of,
)
from specializer.analysis.rules import only_reads
from specializer.analysis.variants import named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import place_name
from specializer.generating import advice
from specializer.generating.let_writer import LetWriter


def _emit(writer: LetWriter, let: Let, op: ops.Operation, *args: Atom) -> Sequence[Atom]:
    if len(let.targets) == 1 and not isinstance(op, ops.Unpack):
        return [writer.ask("emit", Const(op), Const(let.targets[0].name), *args)]
    names = tuple(target.name for target in let.targets)
    emitted = writer.ask("emit_all", Const(op), Const(names), *args)
    targets = tuple(map(Var, names))
    if targets:
        writer.block.lets.append(Let(targets, ops.Unpack(len(targets)), (emitted,)))
    return targets


def _emit_call(writer: LetWriter, let: Let, function: Any, *args: Atom) -> Sequence[Atom]:
    return _emit(writer, let, ops.call(len(args)), *map(writer.lifted, (Const(function), *args)))


def emit_dynamic(writer: LetWriter, let: Let) -> Sequence[Atom]:
    """Write the requests that emit `let`, and return the variables that hold its results."""
    args, op = let.args, let.op
    name = Const(let.targets[0].name if let.targets else "")
    writer.locate(let, args, is_indexed=isinstance(op, ops.Index) and writer.is_atom(args[1]))
    match op:
        case ops.Annotate("paste"):
            return [writer.ask("paste", name, *args)]
        case ops.Annotate():
            return [writer.lifted(args[0])]
        case ops.Refer():
            return [writer.ask("reference", *args)]
        case ops.Matches():
            return [writer.ask("matches", *args)]
        case ops.Bound(is_free):
            check = support.bound_outside if is_free else support.bound
            return _emit_call(writer, let, check, *args)
        case ops.Collect("__setitem__"):
            return _emit(
                writer, let, ops.STORE_INDEX, *(writer.lifted(args[at]) for at in (2, 0, 1))
            )
        case ops.Collect(method):
            writer.ask("emit", Const(ops.Method(method, 1)), name, *map(writer.lifted, args))
            return []
        case ops.Iteration("start"):
            return _emit(
                writer, let, ops.call(1), writer.lifted(Const(iter)), _operand(writer, let, 0)
            )
        case ops.Iteration("fetch"):
            return _emit_call(writer, let, next, args[0], Const(support.DONE))
        case ops.Iteration("is_exhausted"):
            return _emit(
                writer, let, ops.compare("is"), args[1], writer.lifted(Const(support.DONE))
            )
        case ops.Iteration():
            return args[-1:]
        case ops.Display("tuple", starred) if writer.variant.definition.minds_identity and not any(
            map(writer.is_atom, args)
        ):
            # The compiler would make one constant of the display.
            items = writer.ask(
                "display", Const("list"), Const(""), writer.pack(args), Const(starred)
            )
            return _emit(writer, let, ops.call(1), writer.lifted(Const(tuple)), items)
        case ops.Display(kind, starred) if any(starred):
            return [writer.ask("display", Const(kind), name, writer.pack(args), Const(starred))]
        case ops.Call():
            return _dynamic_call(writer, let, op, name)
        case ops.Expression(_, True) if not writer.is_trusted:
            labels = writer.division.labels_within(args)
            if any(isinstance(label, FunctionLabel) or class_of(label) for label in labels):
                _warn(writer, let, advice.LAZY)
    return _emit(writer, let, op, *(_operand(writer, let, at) for at in range(len(args))))


def _operand(writer: LetWriter, let: Let, position: int) -> Atom:
    atom = let.args[position]
    if isinstance(let.op, ops.Compare) and let.op.symbol.startswith("is"):
        return writer.lifted(atom, "lift" if writer.is_trusted else "identity")
    return writer.lifted(atom, "share" if only_reads(let, position, writer.variant) else "lift")


def _dynamic_call(writer: LetWriter, let: Let, op: ops.Call, name: Const) -> Sequence[Atom]:
    """The same for a call, whose callee may be static although the call has to wait."""
    division, callee, arguments = writer.division, let.args[0], let.args[1:]
    function = named_callee(let)
    if function is list and op == ops.call(1) and not writer.is_atom(arguments[0]):
        return [writer.ask("display", Const("list"), name, writer.pack(arguments), Const((True,)))]
    if (
        isinstance(function, type)
        and issubclass(function, BaseException)
        and op.is_positional
        and not writer.is_trusted
        and not division.is_dynamic(callee)
    ):
        return [writer.ask("exception", callee, *arguments)]
    if not writer.is_trusted and (warning := advice.about_call(division, let)):
        _warn(writer, let, warning)
    compiler = op.is_positional and op.count > 1 and library.compiler_for(function, op.count)
    if compiler and division.labels_of(arguments[0]) == [STATIC]:
        compiled = writer.call(compiler, arguments[0])
        method = writer.ask("member", compiled, Const(function.__name__), Const(""))
        others = (_operand(writer, let, at) for at in range(2, len(let.args)))
        return _emit(writer, let, ops.call(op.count - 1), method, *others)
    labels = division.labels_of(callee)
    declarations = {classes.declaration(getattr(label, "value", None)) for label in labels}
    if labels and declarations <= {"pure", "dynamic"}:
        op = ops.call(op.count, op.keywords, op.spread, droppable=True)
    maker = writer.variant.maker(callee)
    is_member = maker and isinstance(maker.op, ops.Attribute) and maker not in division.plans
    if maker and is_member and writer.is_called_late(maker.targets[0]):
        first = callee
    elif any(isinstance(label, MethodLabel) for label in labels):
        first = writer.ask("callee", callee)
    else:
        first = writer.lifted(callee, "share")
    return _emit(
        writer, let, op, first, *(_operand(writer, let, at + 1) for at in range(len(arguments)))
    )


def _warn(writer: LetWriter, let: Let, text: str) -> None:
    writer.ask("at", Const(place_name(writer.division.escapes.get(let) or let.span)))
    writer.ask("warn", Const(text))
