"""Sperber and Thiemann's rule for `let x = C(v1, ..., vk)` (1995, section 3.1.3).

The let goes, and each selector becomes its field, if the fields are values and every use of x is
a selector or a constructor test. The first condition always holds, since every operand in the
core is a variable or a constant. So nothing is dropped, duplicated or reordered.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Const, Function, Let, Program
from specializer.passes.simplify import simplify_function

_SELECTORS = (ops.Unpack, ops.Attribute, ops.Index)
_CONSTRUCTORS_AND_SELECTORS = frozenset({ops.Display, ops.Construct, *_SELECTORS})


class _Construction(NamedTuple):
    cls: Any
    names: tuple[str, ...]
    fields: Sequence[Atom]


def unfold_constructor_lets(program: Program) -> None:
    for function in program.functions:
        while _unfold_in(function):
            simplify_function(function)


def _construction(let: Let) -> _Construction | None:
    op = let.op
    if type(op) is ops.Display and op.collection == "tuple" and not any(op.starred):
        return _Construction(tuple, (), let.args)
    if type(op) is ops.Construct and isinstance(let.args[0], Const):
        return _Construction(let.args[0].value, op.fields, let.args[1:])
    return None


def _selected(use: Let, variable: Atom, made: _Construction) -> Sequence[Atom] | None:
    """What `use` gives, if it is a selector or test that must succeed."""
    constants = [atom.value for atom in use.args if isinstance(atom, Const)]
    is_tuple = issubclass(made.cls, tuple)
    match use.op, constants:
        case ops.Unpack(count, None), [] if is_tuple and count == len(made.fields):
            return made.fields
        case ops.Attribute(name), [] if name in made.names:
            return [made.fields[made.names.index(name)]]
        case ops.Index(), [int(index)] if is_tuple and use.args[0] is variable:
            return [made.fields[index]] if -len(made.fields) <= index < len(made.fields) else None
        case ops.Compare("is" | "is not" as symbol), [None]:
            return [Const(symbol == "is not")]
        case ops.Call(2), [function, type() as cls] if function is isinstance:
            return [Const(issubclass(made.cls, cls))] if use.args[1] is variable else None
    return None


def _unfold_in(function: Function) -> bool:
    """Apply the rule once to each constructor let of `function`. Return whether any has gone."""
    blocks = blocks_of(function)
    lets = [let for block in blocks for let in block.lets]
    candidates = [let for let in lets if type(let.op) in _CONSTRUCTORS_AND_SELECTORS]
    constructions = {let.targets[0]: made for let in candidates if (made := _construction(let))}
    uses: defaultdict[Atom, list[Let]] = defaultdict(list)
    for let in lets if constructions else ():
        for atom in constructions.keys() & let.args:
            uses[atom].append(let)
    leaving = {atom for block in blocks for atom in block.exit.args} if constructions else ()
    rewritten: dict[Let, Sequence[Atom]] = {}
    for let in candidates:
        made = constructions.get(let.targets[0]) if let.targets else None
        if made is not None and let.targets[0] not in leaving:
            results = {use: _selected(use, let.targets[0], made) for use in uses[let.targets[0]]}
            if None not in results.values():
                rewritten |= {use: atoms for use, atoms in results.items() if atoms is not None}
                rewritten[let] = ()
        # A constructor whose fields are all constants has been lifted as one constant.
        source = let.args[0] if type(let.op) in _SELECTORS else None
        if isinstance(source, Const) and isinstance(value := source.value, tuple):
            made = _Construction(type(value), getattr(value, "_fields", ()), [*map(Const, value)])
            use = Let(let.targets, let.op, [function, *let.args[1:]])
            if (atoms := _selected(use, function, made)) is not None:
                rewritten[let] = atoms
    for block in blocks if rewritten else ():
        block.lets = [new for let in block.lets for new in (let, *_copies(let, rewritten))]
        keep_lets(block, lambda let: let not in rewritten)
    return bool(rewritten)


def _copies(let: Let, rewritten: dict[Let, Sequence[Atom]]) -> list[Let]:
    pairs = zip(let.targets, rewritten.get(let, ()), strict=False)
    return [Let((target,), ops.MOVE, (atom,), let.span) for target, atom in pairs]
