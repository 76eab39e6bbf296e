"""Do not keep in records what is the same throughout a call of the goal: pass it along instead."""

from collections import defaultdict
from dataclasses import replace

from specializer.core import operations as ops
from specializer.core.flow import bindings, blocks_of, direct_callee, reachable
from specializer.core.syntax import Atom, Block, Function, Let, Program, Var

Field = tuple[int, int]  # a tag, and an index
Place = Atom | Field


def pass_invariant_fields(program: Program) -> None:
    bodies = {function: blocks_of(function) for function in program.functions}
    entry = program.functions[0].entry
    # No jump leads to the entry, so these are bound once. Each is there for all calls that follow.
    candidates = list(entry.params)
    for let in entry.lets:
        if direct_callee(let) or type(let.op) is ops.Fields:
            break
        candidates += let.targets
    origins = _origins([block for blocks in bodies.values() for block in blocks], candidates)
    for invariant in candidates:
        places = {place for place, origin in origins.items() if origin is invariant}
        if any(type(place) is tuple for place in places) and _pass(invariant, places, bodies):
            # The fields that are left have moved.
            return pass_invariant_fields(program)


def _origins(blocks: list[Block], candidates: list[Var]) -> dict[Place, Place | None]:
    """For each place, the one place that its values start from, or None if there are several."""
    receivers: defaultdict[Place, list[Place]] = defaultdict(list)
    for block in blocks:
        for parameter, argument in bindings(block):
            receivers[argument].append(parameter)
        for let in block.lets:
            if type(let.op) is ops.MakeRecord:
                for index, argument in enumerate(let.args):
                    receivers[argument].append((let.op.tag, index))
            elif type(let.op) is ops.Fields:
                for index, target in enumerate(let.targets):
                    receivers[let.op.tag, index].append(target)
    bound = {place for found in receivers.values() for place in found}.difference(candidates)
    pending = [place for place in receivers if place not in bound]
    origins: dict[Place, Place | None] = {place: place for place in pending}
    for place in pending:
        for receiver in receivers.get(place, ()):
            origin = origins[place]
            if receiver in bound and origins.get(receiver, receiver) not in (origin, None):
                origins[receiver] = None if receiver in origins else origin
                pending.append(receiver)
    return origins


def _pass(invariant: Var, places: set[Place], bodies: dict[Function, list[Block]]) -> bool:
    """Hand `invariant` down to the functions that read it from a field, if all callers have it."""
    goal = next(iter(bodies))
    lets = {f: [let for block in blocks for let in block.lets] for f, blocks in bodies.items()}
    callers: defaultdict[Function, list[Function]] = defaultdict(list)
    readers = []
    for function, found in lets.items():
        for let in found:
            if callee := direct_callee(let):
                callers[callee].append(function)
            elif type(let.op) is ops.Fields and not places.isdisjoint(let.targets):
                readers.append(function)
    needy = reachable(readers, callers.__getitem__) - {goal}
    if any(function.signature for function in needy):
        return False
    for function, blocks in bodies.items():
        own = Var(invariant.name) if function in needy else invariant
        if function in needy:
            function.params.append(own)
        for let in lets[function]:
            if direct_callee(let) in needy:
                let.op, let.args = ops.call(len(let.args)), [*let.args, own]
            elif type(let.op) is ops.MakeRecord:
                let.args = [a for i, a in enumerate(let.args) if (let.op.tag, i) not in places]
                let.op = replace(let.op, count=len(let.args))
        if function in needy or function is goal:
            _read_instead(own, places, blocks)
    return True


def _read_instead(own: Var, places: set[Place], blocks: list[Block]) -> None:
    def renamed(atom: Atom) -> Atom:
        return own if atom in places else atom

    for block in blocks:
        kept: list[Let] = []
        for let in block.lets:
            let.args = [*map(renamed, let.args)]
            if type(let.op) is ops.Fields:
                let.targets = tuple(target for target in let.targets if target not in places)
            if let.targets or type(let.op) is not ops.Fields:
                kept.append(let)
        block.lets, block.exit.args = kept, [*map(renamed, block.exit.args)]
