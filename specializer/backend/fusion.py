"""Make one loop of functions that call each other in tail position.

Each function gets a label, and the loop switches on that. A tail call puts its arguments into the
loop's variables, the slots, and goes round. The code of a record has the record's tag for its
label, so that applying a closure takes one switch and not two.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence

from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    direct_callee,
    dispatch_of,
    mentioned_functions,
    reachable,
    substitute,
    tail_call,
    tail_callees,
)
from specializer.core.remarks import add_remarks, one_line, pop_let
from specializer.core.syntax import (
    UNDEFINED,
    Atom,
    Block,
    Const,
    Function,
    Jump,
    Let,
    Program,
    Return,
    Switch,
    Var,
)
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import wide_arms

KindOf = Callable[[Var], Hashable]  # variables of different kinds never share a slot

_MOST_NAMES = 24  # of slots; the parameters with rarer names share theirs


def groups(program: Program, cycles: Sequence[list[Function]]) -> list["Group"]:
    """Return the groups of functions that become one loop each.

    A cycle that only one function's tail calls lead to becomes a loop in that function.
    """
    callers: defaultdict[Function, list[Function]] = defaultdict(list)
    mentions = Counter(f for function in program.functions for f in mentioned_functions(function))
    for function in program.functions:
        for callee in tail_callees(function):
            callers[callee].append(function)
    owned: dict[Function, set[Function]] = {}
    shared = []
    for cycle in cycles:
        members = reachable(cycle, callers.__getitem__)
        roots = [f for f in members if f.signature or mentions[f] > len(callers[f])]
        if len(roots) == 1:
            owned.setdefault(roots[0], set()).update(members)
        else:
            shared.append(Group(cycle, None))
    found = [
        Group(
            [f for f in program.functions if f in members and (f is not root or callers[f])], root
        )
        for root, members in owned.items()
    ]
    return found + shared


class Group:
    def __init__(self, members: list[Function], owner: Function | None) -> None:
        self.members, self.owner = members, owner

    def fuse(self, program: Program, kind_of: KindOf, starts_inside: bool = False) -> None:
        """Turn the members into one loop.

        `starts_inside` puts the owner's own code into the loop too, rather than before it.
        """
        owner = self.owner
        if owner and starts_inside and owner not in self.members:
            self.members.append(owner)
        callers = dict.fromkeys([*self.members, *([owner] if owner else [])])
        blocks = {function: blocks_of(function) for function in callers}
        self._slots = _slots(self.members, [b for f in callers for b in blocks[f]], kind_of)
        slots = [*dict.fromkeys(slot for found in self._slots.values() for slot in found)]
        self._head = Block([Var("label"), *slots])
        self._head.exit = self._switch()
        for body in blocks.values():
            for block in body:
                call = tail_call(block)
                callee = direct_callee(call) if call else None
                if callee in self._slots:
                    assert callee is not None
                    call = pop_let(block)
                    block.exit = Jump(
                        self._enter(callee, call.args[1:], block), [self._head], call.span
                    )
        parameters = {f: [Var(parameter.name) for parameter in f.params] for f in self.members}
        for function in self.members:
            renamed = zip(function.params, self._slots[function], strict=True)
            substitute(blocks[function], dict(renamed))
            function.entry.params = []
            function.entry = Block(parameters[function])
        loop = owner or self._shared_loop(program)
        if owner in self._slots:
            loop.entry.exit = Jump(self._enter(loop, loop.params, loop.entry), [self._head])
        simplify_function(loop)

    def _switch(self) -> Switch:
        """Return the switch at the head of the loop, which leads to each member by its label."""
        cases: list[tuple[tuple[int, ...], Block]] = []
        names: dict[int, str] = {}
        self._labels: dict[Function, Const] = {}
        plain = []
        for function in self.members:
            switch = dispatch_of(function)
            if switch is None or not names.keys().isdisjoint(k for ks in switch.keys for k in ks):
                plain.append(function)
                continue
            cases += zip(switch.keys, switch.blocks, strict=True)
            names |= {key: (switch.among or ())[key] for keys in switch.keys for key in keys}
        for label, function in enumerate(plain, max(names, default=-1) + 1):
            names[label] = function.name
            self._labels[function] = Const(label, label=function.name)
            add_remarks(function.entry, one_line(function.comment))
            cases.append(((label,), function.entry))
        return Switch(
            self._head.params[:1],
            [block for _, block in cases],
            keys=[keys for keys, _ in cases],
            among=[names.get(label, "") for label in range(max(names) + 1)],
            hashed=True,
            is_dispatch=True,
        )

    def _enter(self, callee: Function, arguments: Sequence[Atom], block: Block) -> list[Atom]:
        """The arguments of a jump to the head of the loop, from the end of `block`."""
        label: Atom | None = self._labels.get(callee)
        for let in block.lets if label is None else ():
            if type(let.op) is ops.MakeRecord and let.targets[0] is arguments[0]:
                label = Const(let.op.tag, label=let.op.name)
        if label is None:
            label = Var("label")
            block.lets.append(Let((label,), ops.Tag(), arguments[:1], None, block.remarks))
            block.remarks = ()
        given = dict(zip(self._slots[callee], arguments, strict=True))
        return [label, *(given.get(slot, UNDEFINED) for slot in self._head.params[1:])]

    def _shared_loop(self, program: Program) -> Function:
        """A new function for the loop. The members are left to call it."""
        parameters = [Var(parameter.name) for parameter in self._head.params]
        stem = Counter(member.name.partition("_")[0] for member in self.members).most_common(1)
        loop = Function(f"{stem[0][0]}_loop", Block(parameters))
        loop.entry.exit = Jump(list(parameters), [self._head])
        program.functions.append(loop)
        for member in self.members:
            given = self._enter(member, member.params, member.entry)
            arguments = [Const(None) if atom is UNDEFINED else atom for atom in given]
            call = Let((Var(""),), ops.call(len(arguments)), [loop, *arguments])
            member.entry.lets.append(call)
            member.entry.exit = Return(call.targets)
        return loop


def _slots(
    members: list[Function], blocks: list[Block], kind_of: KindOf
) -> dict[Function, list[Var]]:
    """Return the loop's variables for the parameters of each member.

    Parameters of one name share a slot, so that a value which is passed on stays where it is.
    """
    names = {function: [parameter.name for parameter in function.params] for function in members}
    # The calls in a wide switch can only share a table if they fill the same slots.
    is_changed = True
    families = [family for block in blocks for family in _called_alike(block, names)]
    while is_changed:
        is_changed = False
        for family in families:
            columns = zip(*(names[function] for function in family), strict=True)
            common = [column[0] if len(set(column)) == 1 else "" for column in columns]
            is_changed |= any(names[function] != common for function in family)
            names.update(dict.fromkeys(family, common))
    counts = Counter(name for found in names.values() for name in found)
    frequent = {name for name, _ in counts.most_common(_MOST_NAMES)}
    slots: dict[Hashable, Var] = {}
    result: dict[Function, list[Var]] = {}
    for function, found in names.items():
        seen: Counter[Hashable] = Counter()
        result[function] = []
        for parameter, name in zip(function.params, found, strict=True):
            name = name if name in frequent else ""
            key = (kind_of(parameter), name or "value")
            seen[key] += 1
            result[function].append(slots.setdefault((key, seen[key]), Var(key[1])))
    return result


def _called_alike(block: Block, members: dict[Function, list[str]]) -> list[list[Function]]:
    alike: defaultdict[Hashable, list[Function]] = defaultdict(list)
    for arm in wide_arms(block):
        if (call := tail_call(arm)) and (callee := direct_callee(call)) and callee in members:
            made = {let.targets[0]: let.op for let in arm.lets if let.targets}
            given = tuple(made.get(a, a) if type(a) is Var else None for a in call.args)
            alike[given].append(callee)
    return [*alike.values()]
