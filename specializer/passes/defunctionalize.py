"""Turn closures that only the program calls into records (Reynolds 1972).

A record is a tag, which stands for the code, and the captured values. The code becomes an ordinary
function that takes its record first. Each class of closures that may meet gets an `apply` function,
which switches on the tag.
"""

from collections import Counter, defaultdict

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, drop_unreachable_functions, is_plain_call
from specializer.core.syntax import Atom, Block, Function, Let, Program, Return, Switch, Var
from specializer.core.value_flow import ValueFlow, Values


def has_private_closures(program: Program) -> bool:
    has_closures = any(function.signature for function in program.functions[1:])
    return has_closures and bool(_classes(program, ValueFlow(program)))


def _classes(program: Program, flow: ValueFlow) -> dict[Values, list[Function]]:
    classes: dict[Values, list[Function]] = {}
    for function in program.functions[1:]:
        if function.signature and flow.closure_of(function).is_function:
            classes.setdefault(flow.closure_of(function), []).append(function)
    return classes


def defunctionalize(program: Program, only_unique: bool = False) -> None:
    """Turn each class of closures that only the program calls into records.

    `only_unique` leaves alone the classes that have more than one code.
    """
    flow = ValueFlow(program)
    classes = _classes(program, flow)
    classes = {c: members for c, members in classes.items() if len(members) == 1 or not only_unique}
    if not classes:
        return
    codes = [code for members in classes.values() for code in members]
    first = 1 + max((max(tags) for tags in flow.tags().values()), default=-1)
    records: dict[Atom, ops.MakeRecord] = {
        code: ops.MakeRecord(tag, code.captured, code.name) for tag, code in enumerate(codes, first)
    }
    counts = _names(program, flow)
    names = {c: max(counts[c], key=counts[c].__getitem__, default="closure") for c in classes}
    targets = {values: _apply(classes[values], records, names[values]) for values in classes}
    for function in program.functions:
        for block in blocks_of(function):
            _rewrite(block, flow, targets, records)
    for values, members in classes.items():
        for code in members:
            _take_record(code, records[code], names[values])
    program.functions += [function for function in targets.values() if function not in records]
    drop_unreachable_functions(program)


def _names(program: Program, flow: ValueFlow) -> defaultdict[Values, Counter[str]]:
    """What the parameters that hold each class are called."""
    names: defaultdict[Values, Counter[str]] = defaultdict(Counter)
    for function in program.functions:
        for parameter in function.params:
            names[flow.of(parameter)][parameter.name or "closure"] += 1
    return names


def _apply(codes: list[Function], records: dict[Atom, ops.MakeRecord], name: str) -> Function:
    first = codes[0]
    if len(codes) == 1:
        return first
    tag = Var("tag")
    parameters = [Var(name), *(Var(p.name) for p in first.params[first.captured :])]
    arms = []
    for code in codes:
        call = Let((Var(""),), ops.call(len(parameters)), [code, *parameters])
        arms.append(Block([], [call], Return(call.targets)))
    keys = [(records[code].tag,) for code in codes]
    among = ["" for _ in range(keys[0][0])] + [code.name for code in codes]
    switch = Switch((tag,), arms, keys=keys, among=among, hashed=True, is_dispatch=True)
    entry = Block(parameters, [Let((tag,), ops.Tag(), parameters[:1])], switch)
    return Function(f"apply_{name}", entry)


def _rewrite(
    block: Block,
    flow: ValueFlow,
    targets: dict[Values, Function],
    records: dict[Atom, ops.MakeRecord],
) -> None:
    """Let `block` make records in place of closures, and call the `apply` of their class."""
    lets: list[Let] = []

    def value(atom: Atom) -> Atom:
        """Return `atom`, or a new record if it is a closure that captures nothing."""
        if atom not in records:
            return atom
        lets.append(Let((Var(""),), records[atom], ()))
        return lets[-1].targets[0]

    for let in block.lets:
        first = let.args[0] if let.args else None
        if type(let.op) is ops.MakeClosure and first in records:
            let.op, let.args = records[let.args[0]], [*map(value, let.args[1:])]
        elif is_plain_call(let) and (type(first) is Var or first in records):
            target = targets.get(flow.of(let.args[0]))
            let.args = [*map(value, let.args)]
            if target:
                let.op, let.args = ops.call(len(let.args)), [target, *let.args]
        else:
            let.args = [*map(value, let.args)]
        lets.append(let)
    block.exit.args = [*map(value, block.exit.args)]
    block.lets = lets


def _take_record(code: Function, record: ops.MakeRecord, name: str) -> None:
    captured, own = code.params[: code.captured], Var(name)
    code.entry.params = [own, *code.params[code.captured :]]
    if captured:
        code.entry.lets.insert(0, Let(tuple(captured), ops.Fields(record.tag), (own,)))
    code.signature, code.captured = None, 0
