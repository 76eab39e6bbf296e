"""Choose how CPython makes each multi-way choice: `if` chain, set test or table.

Arms that differ only in constants or in the function they call become one arm, which takes those
from a table. A switch whose arms are switches on one variable becomes a table of tables.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.operations import Operation
from specializer.core.origins import pass_on
from specializer.core.remarks import add_remarks, share_remarks
from specializer.core.syntax import (
    Atom,
    Block,
    Const,
    Function,
    If,
    Jump,
    Let,
    Switch,
    Var,
    atom_key,
)
from specializer.passes.arms import is_fixed, outline, without_equal_arms
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import WIDE

_LONGEST_CHAIN = 10
_LONGEST_DISPATCH = 3
_MOST_TABLES = 3
_LEVELS_BY_TABLE = 5
_MOST_NAMES, _LONGEST_REMARK = 12, 48


@dataclass(frozen=True, eq=False)
class Table:
    """A tuple of `size` entries, or a dict if there is no size."""

    size: int | None
    default: Any
    groups: Sequence[tuple[Any, tuple[Any, ...]]]  # an entry, and the keys that have it


@dataclass(frozen=True, eq=False)
class Keys:
    """The right side of `in`."""

    values: frozenset[Any]
    among: Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Below:
    """A tuple that says of each index whether it is less than `bound`.

    CPython 3.11 compares integers slowly if the jump that follows is long. It indexes quickly.
    """

    bound: int
    size: int


def lower_switches(function: Function, share_arms: bool = True) -> None:
    lowered = False
    pending, seen = [function.entry], {function.entry}
    old: set[Block] = set()
    while pending:
        block = pending.pop()
        if isinstance(block.exit, Switch):
            span = block.exit.span
            if span and not old:
                old = {*blocks_of(function)}
            _lower(block, block.exit, share_arms)
            if span:
                pass_on(span, block, old)
            lowered = True
        pending += [successor for successor in block.exit.blocks if successor not in seen]
        seen.update(block.exit.blocks)
    if lowered:
        simplify_function(function)


def _emit(block: Block, op: Operation, *args: Atom, name: str = "") -> Var:
    block.lets.append(Let((Var(name),), op, args))
    return block.lets[-1].targets[0]


def rows_of(switch: Switch) -> dict[Block, Switch]:
    """The arms that do nothing but make a second choice, all on the same index."""
    rows = {
        arm: arm.exit
        for arm in switch.blocks
        if not arm.lets and isinstance(arm.exit, Switch) and arm.exit.among is not None
        if not arm.exit.is_dispatch
    }
    subjects = {(row.args[0], len(row.among or ())) for row in rows.values()}
    return rows if len(rows) > 1 and len(subjects) == 1 and switch.among is not None else {}


def _lower(block: Block, switch: Switch, share_arms: bool) -> None:
    """Replace a switch by a chain of tests, by tables for arms that are alike, or by a search."""
    if switch.is_dispatch:
        _dispatch(block, switch)
        return
    rows = rows_of(switch) if share_arms else {}
    if len(switch.blocks) + max((len(row.blocks) for row in rows.values()), default=0) <= WIDE:
        rows = {}
    if not switch.hashed or (len(switch.blocks) <= WIDE and not rows):
        _chain(block, switch)
        return
    choices = [rows[arm].blocks if arm in rows else [arm] for arm in switch.blocks]
    arms = list(dict.fromkeys(arm for choice in choices for arm in choice))
    alike: dict[object, dict[Block, list[Atom]]] = {}
    for arm in arms:
        words, fixed = outline(arm)
        alike.setdefault(words, {})[arm] = fixed
    families = sorted(
        (f for f in alike.values() if len(f) >= (2 if rows else 4)), key=len, reverse=True
    )
    for family in families[:_MOST_TABLES] if share_arms else ():
        arms = [arm for arm in arms if arm not in family]
        block = _tabulate(block, switch, rows, family, is_last=not arms)
    if len(arms) == 1:
        block.exit = Jump((), arms)
    elif arms and not rows and len(arms) <= _LONGEST_CHAIN:
        kept = set(arms)
        cases = [(k, arm) for k, arm in zip(switch.keys, switch.blocks, strict=True) if arm in kept]
        _chain(block, replace(switch, keys=[keys for keys, _ in cases], blocks=arms))
    elif arms:
        numbers = {arm: number for number, arm in enumerate(arms)}
        number = _look_up(block, switch, rows, numbers.get, "case")
        for keys, arm in zip(switch.keys[:-1], switch.blocks, strict=False):
            if arm in numbers and (names := _names(switch, keys)):
                add_remarks(arm, (f"On {names}",))
        _search(block, number, list(enumerate(arms)))


def _chain(block: Block, switch: Switch) -> None:
    if switch.hashed:
        switch = without_equal_arms(switch)
    subject = switch.args[0]
    last = _names(switch, switch.keys[-1]) if len(switch.keys[-1]) == 1 else ""
    for keys, arm in zip(switch.keys[:-1], switch.blocks, strict=False):
        names, otherwise = _names(switch, keys), last if arm is switch.blocks[-2] else ""
        if len(keys) > 1:
            members = Const(Keys(frozenset(keys), switch.among))
            test = _emit(block, ops.Case("in", names, otherwise), subject, members)
        elif switch.hashed:
            key = Const(keys[0], label=names)
            test = _emit(block, ops.Case("==", names, otherwise), subject, key)
        else:
            test = _emit(block, ops.compare("=="), subject, Const(keys[0]))
        rest = Block()
        block.exit = If((test,), [arm, rest])
        block = rest
    block.exit = Jump((), [switch.blocks[-1]])


def _names(switch: Switch, keys: Sequence[Any]) -> str:
    names = [switch.among[key] for key in keys[: _MOST_NAMES + 1]] if switch.among else []
    text = " ".join(repr(n) if n.isspace() else n for n in names[:_MOST_NAMES]).strip()
    is_cut = len(names) > _MOST_NAMES or (len(names) > 1 and len(text) > _LONGEST_REMARK)
    return f"{text[:_LONGEST_REMARK].rsplit(' ', 1)[0]} ..." if text and is_cut else text


def _dispatch(block: Block, switch: Switch) -> None:
    if len(switch.blocks) <= _LONGEST_DISPATCH:
        _chain(block, switch)
        return
    pairs = zip(switch.keys, switch.blocks, strict=True)
    cases = sorted(((key, arm) for keys, arm in pairs for key in keys), key=lambda case: case[0])
    _search(block, switch.args[0], cases, switch.among, _LEVELS_BY_TABLE)


def _search(
    block: Block,
    number: Atom,
    cases: list[tuple[int, Block]],
    among: Sequence[str] | None = None,
    tables: int = 0,
) -> None:
    """Find the arm for a number by halving. The first tests, as many as `tables`, use a table."""
    if all(arm is cases[0][1] for _, arm in cases):
        block.exit = Jump((), [cases[0][1]])
        return
    half = len(cases) // 2
    low, high = cases[0][0], cases[half][0]
    arms = [Block(), Block()]
    if half == 1:
        name = among[low] if among else ""
        otherwise = among[high] if among and len(cases) == 2 else ""
        test = _emit(block, ops.Case("==", name, otherwise), number, Const(low, label=name))
    elif tables > 0 and half > 1:
        test = _emit(block, ops.INDEX, Const(Below(high, cases[-1][0] + 1)), number)
    else:
        bound = Const(high, label=among[high] if among else "")
        test = _emit(block, ops.Case("<"), number, bound)
    block.exit = If((test,), arms)
    _search(arms[0], number, cases[:half], among, tables - 1)
    _search(arms[1], number, cases[half:], among, tables - 1)


def _tabulate(
    block: Block,
    switch: Switch,
    rows: dict[Block, Switch],
    operands: dict[Block, list[Atom]],
    is_last: bool,
) -> Block:
    """Serve arms that differ only in these operands with one. Gives the block for the others."""
    family = list(operands)
    model = operands[family[0]]
    # Operands that vary in the same way take one item of the entry.
    places: dict[tuple[object, ...], list[int]] = {}
    for index, column in enumerate(zip(*operands.values(), strict=True)):
        if len(set(keys := tuple(map(atom_key, column)))) > 1:
            places.setdefault(keys, []).append(index)
    varying = [indexes[0] for indexes in places.values()]
    entries = {arm: tuple(_plain(found[i]) for i in varying) for arm, found in operands.items()}
    is_single = len(varying) == 1 and all(entry[0] is not None for entry in entries.values())
    entry_of = {arm: entry[0] if is_single else entry for arm, entry in entries.items()}
    name = "step" if is_single and type(model[varying[0]]) is Function else "entry"
    if is_last and not varying:
        block.exit = Jump((), family[:1])
        return block
    entry = _look_up(block, switch, rows, entry_of.get, name)
    common, rest = Block(), Block()
    if is_last:
        block.exit = Jump((), [common])
    else:
        block.exit = If((_emit(block, ops.compare("is not"), entry, Const(None)),), [common, rest])
    holes = (entry,) if is_single else tuple(Var("entry") for _ in varying)
    if holes and not is_single:
        common.lets.append(Let(holes, ops.Unpack(len(holes)), (entry,)))
    for indexes, hole in zip(places.values(), holes, strict=True):
        for index in indexes:
            model[index] = hole
    copy = Block()
    _copy_into(copy, family[0], model)
    for arm in family:
        share_remarks(copy, arm)
    common.lets, common.exit, common.remarks = common.lets + copy.lets, copy.exit, copy.remarks
    return rest


def _copy_into(copy: Block, arm: Block, fixed: list[Atom]) -> None:
    renamed: dict[Atom, Atom] = {}
    remaining = iter(fixed)

    def operands(atoms: Sequence[Atom]) -> list[Atom]:
        return [next(remaining) if is_fixed(a) else renamed.get(a, a) for a in atoms]

    for let in arm.lets:
        targets = tuple(Var(target.name) for target in let.targets)
        copy.lets.append(Let(targets, let.op, operands(let.args)))
        renamed.update(zip(let.targets, targets, strict=True))
    copy.exit = replace(arm.exit, args=operands(arm.exit.args), blocks=list(arm.exit.blocks))


def _plain(atom: Atom) -> Any:
    return atom.value if isinstance(atom, Const) else atom


def _table(switch: Switch, entry_of: Callable[[Block], Any]) -> Table:
    *entries, default = map(entry_of, switch.blocks)
    groups = [(e, keys) for e, keys in zip(entries, switch.keys, strict=False) if e is not default]
    return Table(None if switch.among is None else len(switch.among), default, groups)


def _look_up(
    block: Block,
    switch: Switch,
    rows: dict[Block, Switch],
    entry_of: Callable[[Block], Any],
    name: str,
) -> Var:
    """Emit a look-up of the entry for the arm that the switch takes, and return its variable."""
    if rows:
        inner = next(iter(rows.values()))
        width = len(inner.among or ())
        table = _table(
            switch,
            lambda arm: (
                _table(rows[arm], entry_of) if arm in rows else Table(width, entry_of(arm), ())
            ),
        )
        row = _emit(block, ops.INDEX, Const(table), switch.args[0])
        return _emit(block, ops.INDEX, row, inner.args[0], name=name)
    table = _table(switch, entry_of)
    if table.size is not None:
        return _emit(block, ops.INDEX, Const(table), switch.args[0], name=name)
    get = ops.Method("get", 2)
    return _emit(block, get, Const(table), switch.args[0], Const(table.default), name=name)
