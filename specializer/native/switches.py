"""Lower the switches of a function whose lets have been lowered.

A wide switch takes the number of its arm from a table, since Cython is slow at long tests. Arms
that are the same become one, and so do those that differ only in the function that they call.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from specializer.backend.switches import rows_of
from specializer.core import operations as ops
from specializer.core.flow import reverse_postorder
from specializer.core.syntax import Atom, Block, Const, Function, Let, Switch, Var, atom_key
from specializer.native.inference import CTypes, is_small
from specializer.native.interface import INT, INTEGERS, OBJECT, SMALL, KnownValue, Type, spelled
from specializer.native.tables import CTables

_MOST_KEYS = 12
_FEWEST_CALLEES = 6  # for fewer, the C compiler had better see the calls


class SwitchLowering:
    def __init__(self, types: CTypes, tables: CTables) -> None:
        self._types, self._tables = types, tables

    def lower(self, function: Function) -> None:
        def lower_exit(block: Block) -> list[Block]:
            if isinstance(block.exit, Switch):
                self._lets = block.lets
                block.exit = self._lowered(block.exit)
            return block.exit.blocks

        # The rows that a table has taken over are not reached, and get no tables of their own.
        reverse_postorder(function.entry, lower_exit)

    def _emit(self, op: ops.Operation, args: Sequence[Atom], kind: Type, name: str = "") -> Var:
        self._lets.append(Let((self._types.new_variable(name, kind),), op, args))
        return self._lets[-1].targets[0]

    def _lowered(self, switch: Switch) -> Switch:
        """Return the switch on a C integer if possible, by way of a table if it has many keys."""
        subject, type_of = switch.args[0], self._types.of
        if switch.among is None:
            keys = (key for keys in switch.keys for key in keys)
            if type_of(subject) is OBJECT or (
                type_of(subject) in INTEGERS and all(map(is_small, keys))
            ):
                return switch
            return replace(
                switch, args=[self._emit(ops.call(1), (spelled("boxed"), subject), OBJECT)]
            )
        rows = rows_of(switch)
        if any(type_of(row.args[0]) not in INTEGERS for row in rows.values()):
            rows = {}
        if type_of(subject) not in INTEGERS:
            subject = self._emit(ops.MOVE, (subject,), INT, "index")
        if len(switch.blocks) + sum(len(row.blocks) for row in rows.values()) <= _MOST_KEYS:
            rows = {}
        tested = switch.keys[:-1]
        is_narrow = sum(map(len, tested)) <= max(_MOST_KEYS, len(tested))
        if is_narrow and not rows and not self._calling_arms(switch.blocks):
            return replace(switch, args=[subject])
        return self._tabulated(switch, subject, rows)

    def _tabulated(self, switch: Switch, subject: Atom, rows: dict[Block, Switch]) -> Switch:
        """One choice by the arm's number, also where the arms are choices on a second index."""
        every = [a for arm in switch.blocks for a in (rows[arm].blocks if arm in rows else [arm])]
        alike: dict[object, Block] = {}
        shared = {arm: alike.setdefault(_outline(arm), arm) for arm in every}
        arms = list(dict.fromkeys(shared[arm] for arm in reversed(every)))[::-1]
        calling = self._calling_arms(arms)
        arms = [arm for arm in arms if arm not in calling]
        places = {arm: number for number, arm in enumerate(arms)}
        for arm, callee in calling.items():
            table, place = self._tables.callee(callee, self._types.signature(callee))
            places[arm] = len(arms) + place
        numbers = {arm: places[shared[arm]] for arm in shared}
        names: list[list[str]] = [[] for _ in arms]
        if rows:
            second = next(iter(rows.values()))
            width, entries, offsets = len(second.among or ()), list[int](), {}
            for arm in switch.blocks:
                offsets[arm] = len(entries)
                entries += _spread(rows[arm], numbers) if arm in rows else [numbers[arm]] * width
            offset = self._look_up(_spread(switch, offsets), "rows", subject)
            subject = self._emit(ops.Binary("+"), (offset, second.args[0]), INT, "place")
        else:
            entries = _spread(switch, numbers)
            for keys, arm in zip(switch.keys, switch.blocks, strict=True):
                if numbers[arm] < len(arms):
                    names[numbers[arm]] += [(switch.among or ())[key] for key in keys]
        number = self._look_up(entries, "arms", subject)
        if calling:
            model = next(iter(calling))
            call = model.lets[0]
            holes = ", ".join(f"_{place + 3}" for place in range(len(call.args) - 1))
            operands = spelled(table), number, Const(len(arms)), *call.args[1:]
            indirect = Let(call.targets, ops.Expression(f"_0[_1 - _2]({holes})"), operands)
            arms.append(Block([], [indirect, *model.lets[1:]], model.exit))
            names.append([])
        cases = [(place,) for place in range(len(arms))]
        return Switch([number], arms, keys=cases, among=[*map(" ".join, names)], hashed=True)

    def _calling_arms(self, arms: Sequence[Block]) -> dict[Block, Function]:
        """The largest set of arms that differ only in the function that they call first."""
        families: dict[object, dict[Block, Function]] = {}
        for arm in arms if len(arms) >= _FEWEST_CALLEES else ():
            callee = arm.lets[0].args[0] if arm.lets and arm.lets[0].args else None
            if isinstance(callee, Function):
                key = self._types.signature(callee), _outline(arm, ignored=arm.lets[0])
                families.setdefault(key, {})[arm] = callee
        largest = max(families.values(), key=len, default={})
        return largest if len(largest) >= _FEWEST_CALLEES else {}

    def _look_up(self, entries: list[int], name: str, index: Atom) -> Var:
        table = spelled(self._tables.name(entries, name))
        return self._emit(ops.INDEX, (table, index), SMALL, name.removesuffix("s"))


def _outline(arm: Block, ignored: Let | None = None) -> object:
    """Return a key that is equal for arms that do the same, but for the callee of `ignored`."""
    if isinstance(arm.exit, Switch):
        return arm
    own: dict[Atom, object] = {}

    def key(atom: Atom) -> object:
        is_spelled = isinstance(atom, Const) and isinstance(atom.value, KnownValue)
        return getattr(atom, "value", None) if is_spelled else own.get(atom) or atom_key(atom)

    words: list[object] = []
    for let in arm.lets:
        words.append((let.op, *map(key, let.args[let is ignored :])))
        own |= {target: (len(own) + place,) for place, target in enumerate(let.targets)}
    return *words, type(arm.exit), *map(key, arm.exit.args), *arm.exit.blocks


def _spread(switch: Switch, entry_of: Mapping[Block, int]) -> list[int]:
    """For each index, the entry of its arm."""
    entries = [entry_of[switch.blocks[-1]]] * len(switch.among or ())
    for keys, arm in reversed(list(zip(switch.keys[:-1], switch.blocks, strict=False))):
        for key in keys:
            entries[key] = entry_of[arm]
    return entries
