"""Unfold the calls that a record at hand says something about.

An `apply` of such a record is a call of its code. A function that is given one may apply it in
turn, and then the record need never be made. Only the paths that the arguments leave open are
copied, and only if those are short. A short function is also unfolded where it is called in tail
position, which saves a round of the loop that such calls become.
"""

from __future__ import annotations

from dataclasses import replace

from specializer.core import operations as ops
from specializer.core.copying import copy_program
from specializer.core.flow import (
    blocks_of,
    direct_callee,
    dispatch_of,
    drop_unreachable_functions,
    guarded_lets,
    lets_of,
    tail_call,
)
from specializer.core.measure import block_size
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Let, Program, Var
from specializer.passes.dead_code import drop_dead_lets
from specializer.passes.folding import folded, known_arm
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import wide_arms
from specializer.passes.unfold import splice

_LARGEST_COPY = 32  # by `block_size`
_MOST_GROWTH = 96  # from one call of the original program
_DEEPEST = 12  # copies within copies

Known = dict[Atom, tuple[int, list[Atom]]]  # for a record: its tag and its fields


def unfold_known_calls(program: Program) -> None:
    if not _tags_made(program):
        return
    for function in program.functions:
        _reuse_records(function)
    # Copies are made from the functions as they were, which are the smallest.
    copies = copy_program(program).functions
    originals = dict(zip(program.functions, copies, strict=True))
    bodies = {copy: blocks_of(copy) for copy in copies}
    real: dict[Atom, Atom] = dict(zip(copies, program.functions, strict=True))
    for function in program.functions:
        if dispatch_of(function) is None:
            _Unfolding(function, originals, real, bodies).run()
    _drop_unused_codes(program)


def _reuse_records(function: Function) -> None:
    """Code that makes a closure just like its own can use that."""
    opened: dict[tuple[object, ...], Atom] = {}
    for let in lets_of(function):
        if type(let.op) is ops.Fields:
            opened[let.op.tag, *let.targets] = let.args[0]
        elif type(let.op) is ops.MakeRecord and (same := opened.get((let.op.tag, *let.args))):
            let.op, let.args = ops.MOVE, [same]
    if opened:
        simplify_function(function)


class _Unfolding:
    def __init__(
        self,
        function: Function,
        originals: dict[Function, Function],
        real: dict[Atom, Atom],
        bodies: dict[Function, list[Block]],
    ) -> None:
        self._bodies = bodies
        self._function, self._originals, self._real = function, originals, real
        self._known: Known = {}
        self._within: dict[Let, tuple[Function, ...]] = {}  # the copies that a call is inside
        self._spent: dict[Let, list[int]] = {}  # shared by the calls that stem from one

    def run(self) -> None:
        # Each variable's let is met before its uses, since a copy is gone through at once.
        pending, is_changed = blocks_of(self._function)[::-1], False
        self._wide = {arm for block in pending for arm in wide_arms(block)}
        while pending:
            block = pending.pop()
            for index, let in enumerate(block.lets):
                self._learn(let, block)
                if let not in guarded_lets(block) and (copy := self._copy_for(let, block)):
                    callee, body = copy
                    let.args = let.args[:1]
                    added = [*body, *splice(block, index, body, callee.comment)]
                    self._wide.update(added if block in self._wide else ())
                    pending += added[::-1]
                    is_changed = True
                    break
        if is_changed:
            simplify_function(self._function)

    def _learn(self, let: Let, block: Block) -> None:
        if type(let.op) is ops.MakeRecord:
            self._known[let.targets[0]] = (let.op.tag, list(let.args))
        elif type(let.op) is ops.Fields and block is self._function.entry:
            self._known.setdefault(let.args[0], (let.op.tag, list(let.targets)))

    def _copy_for(self, call: Let, block: Block) -> tuple[Function, list[Block]] | None:
        """Return the callee and a copy of its body to unfold at `call`, if that is worth it."""
        callee, args = direct_callee(call), list(call.args[1:])
        within = self._within.get(call, (self._originals[self._function],))
        spent = self._spent.get(call, [0])
        if callee is None or len(within) > _DEEPEST:
            return None
        callee = self._originals[callee]
        if switch := dispatch_of(callee):
            if args[0] not in self._known:
                return None
            arm = known_arm(switch, [Const(self._known[args[0]][0])])
            if arm is None or len(arm.lets) != 1 or not tail_call(arm):
                return None
            given: dict[Atom, Atom] = dict(zip(callee.params, args, strict=True))
            callee, args = (
                direct_callee(arm.lets[0]),
                [given.get(a, a) for a in arm.lets[0].args[1:]],
            )
            if callee is None:
                return None
        elif callee in within or (block in self._wide and not _only_makes_records(callee)):
            return None
        is_informed = _only_makes_records(callee) or not self._known.keys().isdisjoint(args)
        if not is_informed and tail_call(block) is not call:
            return None
        body = self._specialized(callee, args)
        size = sum(map(block_size, body))
        if not body or spent[0] + size > _MOST_GROWTH * (4 if _only_makes_records(callee) else 1):
            return None
        spent[0] += size
        for let in (let for block in body for let in block.lets):
            self._within[let], self._spent[let] = (*within, callee), spent
        return callee, body

    def _specialized(self, callee: Function, args: list[Atom]) -> list[Block]:
        """A copy of what is left of the callee for these arguments. Empty if that is too large."""
        renamed: dict[Atom, Atom] = dict(zip(callee.params, args, strict=True))
        copies = {callee.entry: Block()}
        body: list[Block] = []
        size = 0

        def operand(atom: Atom) -> Atom:
            return renamed.get(atom) or self._real.get(atom, atom)

        def fresh(variables: tuple[Var, ...] | list[Var]) -> list[Var]:
            new = [Var(variable.name) for variable in variables]
            renamed.update(zip(variables, new, strict=True))
            return new

        for block in (block for block in self._bodies[callee] if block in copies):
            copy = copies[block]
            copy.params, copy.remarks = fresh(block.params) if body else [], block.remarks
            for let in block.lets:
                given = [*map(operand, let.args)]
                if type(let.op) is ops.Fields and given[0] in self._known:
                    tag, fields = self._known[given[0]]
                    if tag == let.op.tag:
                        renamed.update(zip(let.targets, fields, strict=True))
                        continue
                if not let.remarks and len(given) == 2 and (value := folded(let.op, given)):
                    renamed[let.targets[0]] = value
                else:
                    copy.lets.append(
                        Let(tuple(fresh(let.targets)), let.op, given, let.span, let.remarks)
                    )
            given = [*map(operand, block.exit.args)]
            arm = known_arm(block.exit, given)
            copy.exit = Jump((), [arm]) if arm else replace(block.exit, args=given)
            copy.exit.blocks = [copies.setdefault(b, Block()) for b in copy.exit.blocks]
            body.append(copy)
            size += block_size(copy) - (type(copy.exit) is Jump)
            if size > _LARGEST_COPY:
                return []
        return body if len(body) == len(copies) else []


def _only_makes_records(function: Function) -> bool:
    """Whether it is straight code that makes a record, such as a curried function."""
    entry = function.entry
    return not entry.exit.blocks and any(type(let.op) is ops.MakeRecord for let in entry.lets)


def _tags_made(program: Program) -> set[int]:
    lets = (let for function in program.functions for let in lets_of(function))
    return {let.op.tag for let in lets if type(let.op) is ops.MakeRecord}


def _drop_unused_codes(program: Program) -> None:
    """Unfolding may have left no record of a tag. Its code goes, with the records that it made."""
    count = 0
    while count != len(program.functions):
        count = len(program.functions)
        drop_dead_lets(program)
        made = _tags_made(program)
        for function in program.functions:
            switch = dispatch_of(function)
            pairs = zip(switch.keys, switch.blocks, strict=True) if switch else ()
            if switch and (
                cases := [(keys, arm) for keys, arm in pairs if made.intersection(keys)]
            ):
                switch.keys, switch.blocks = [keys for keys, _ in cases], [arm for _, arm in cases]
                simplify_function(function)
        drop_unreachable_functions(program)
    drop_dead_lets(program)
