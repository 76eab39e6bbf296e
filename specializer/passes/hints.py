"""Take in the annotations that only say how code should look: `remark`, `named`, `droppable`."""

from collections import defaultdict

from specializer import annotations
from specializer.core import operations as ops
from specializer.core.flow import bindings, blocks_of, is_plain_call
from specializer.core.remarks import one_line
from specializer.core.syntax import Atom, Block, Const, Let, Program, Var
from specializer.errors import SpecializationError

_ARITIES = {annotations.remark: 1, annotations.named: 2, annotations.droppable: 1}
_NONE = Const(None)
_HINTS = {id(hint): hint for hint in _ARITIES}


def adopt_hints(program: Program) -> None:
    blocks = [block for function in program.functions for block in blocks_of(function)]
    names: dict[Atom, str] = {}
    for block in blocks:
        if block.lets:
            _adopt_in(block, names, program.is_terse)
    if names:
        _name_parameters(blocks, names)


def _adopt_in(block: Block, names: dict[Atom, str], is_terse: bool) -> None:
    """Turn the calls of hints in `block` into remarks, `names` and droppable operations."""
    made: dict[Atom, Let] = {}
    for let in block.lets:
        callee = let.args[0] if type(let.op) is ops.Call else None
        hint = _HINTS.get(id(callee.value)) if type(callee) is Const else None
        if hint is None:
            if len(let.targets) == 1:
                made[let.targets[0]] = let
            continue
        if not is_plain_call(let) or len(let.args) != 1 + _ARITIES[hint]:
            raise SpecializationError(f"{hint.__name__} takes its arguments by position")
        value, (target,) = let.args[1], let.targets
        if hint is annotations.remark:
            text, value = _text(let, "remark"), _NONE
            let.remarks = () if is_terse else one_line(text)
        elif hint is annotations.named:
            names[target] = target.name = _text(let, "named")
            source: Atom = value
            while source in made and type(source) is Var and source not in names:
                names[source] = source.name = target.name
                source = made[source].args[0] if made[source].op is ops.MOVE else target
        elif value in made:
            made[value].op = ops.droppable(made[value].op)
        let.op, let.args = ops.MOVE, (value,)
        made[target] = let


def _text(let: Let, annotation: str) -> str:
    text = getattr(let.args[-1], "value", None)
    if not isinstance(text, str):
        raise SpecializationError(f"the text that is given to {annotation} must be a static str")
    return text


def _name_parameters(blocks: list[Block], given: dict[Atom, str]) -> None:
    """A parameter takes the name that all of its arguments have, constants aside."""
    receivers: defaultdict[Atom, list[Var]] = defaultdict(list)
    for block in blocks:
        for parameter, argument in bindings(block):
            if type(argument) is Var and parameter not in given:
                receivers[argument].append(parameter)
    bound = {parameter for found in receivers.values() for parameter in found}
    names = {variable: given.get(variable, "") for variable in receivers if variable not in bound}
    pending = list(names)
    for variable in pending:
        for parameter in receivers.get(variable, ()):
            old = names.get(parameter)
            new = names[variable] if old in (None, names[variable]) else ""
            if new != old:
                names[parameter] = new
                pending.append(parameter)
    for parameter in bound:
        parameter.name = names.get(parameter) or parameter.name
