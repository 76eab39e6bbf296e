"""Keep the fields of a frame in local variables, and write only those back that someone reads.

This needs every use of the frame to be in sight. So it applies to a program that makes frames in
one place and passes them only to known functions.
"""

from collections import defaultdict
from itertools import chain, takewhile

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, direct_callee, next_blocks, predecessors, reachable
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return, Switch, Var
from specializer.passes.dead_code import drop_dead_code
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import table_arms

Fields = frozenset[str]
_NONE: Fields = frozenset()
# The lets that use the frame, each with the function that it calls, or the field that it names.
Uses = dict[Block, list[tuple[Let, Function | str]]]


def promote_frame_fields(program: Program) -> None:
    bodies = {function: blocks_of(function) for function in program.functions}
    kinds = {type(let.op) for blocks in bodies.values() for block in blocks for let in block.lets}
    # A failure skips the rest of a guarded block, and its stores with it.
    if ops.NewFrame in kinds and ops.Try not in kinds and (found := _frames(bodies)):
        frames, uses = found
        writes = _writes(uses)
        first = next(iter(frames))
        assigned = _assigned_at_once(uses[first][first.entry])
        for function, frame in frames.items():
            if _Forwarding(uses[function], frame, writes, assigned).run():
                simplify_function(function)
        drop_dead_code(program)
        if _drop_dead_stores(program, frames):
            drop_dead_code(program)  # what was to be stored, and perhaps the frame itself


def _frames(
    bodies: dict[Function, list[Block]],
) -> tuple[dict[Function, Var], dict[Function, Uses]] | None:
    """Each function's one variable for the frame, or None if it is not as simple as that."""
    made = [
        (f, x) for f, bs in bodies.items() for b in bs for x in b.lets if type(x.op) is ops.NewFrame
    ]
    if len(made) != 1 or made[0][1] not in made[0][0].entry.lets:
        return None
    frames = {made[0][0]: made[0][1].targets[0]}
    uses: dict[Function, Uses] = {}
    pending = list(frames)
    for function in pending:
        frame, uses[function] = frames[function], {}
        for block in bodies[function]:
            if frame in block.exit.args:
                return None
            found = uses[function][block] = []
            for let in block.lets:
                op, args = let.op, let.args
                if frame not in args:
                    continue
                if args.count(frame) > 1:
                    return None
                if (type(op) is ops.Load or type(op) is ops.Store) and args[-1] is frame:
                    found.append((let, op.name))
                elif callee := direct_callee(let):
                    parameter = callee.entry.params[args.index(frame) - 1]
                    if callee not in frames:
                        pending.append(callee)
                    if frames.setdefault(callee, parameter) is not parameter:
                        return None
                    found.append((let, callee))
                else:
                    return None
    return frames, uses


def _writes(uses: dict[Function, Uses]) -> dict[Function, Fields]:
    callers: defaultdict[Function, set[Function]] = defaultdict(set)
    writers: defaultdict[str, set[Function]] = defaultdict(set)
    for function, blocks in uses.items():
        for let, used in chain.from_iterable(blocks.values()):
            if type(used) is Function:
                callers[used].add(function)
            elif type(let.op) is ops.Store:
                writers[let.op.name].add(function)
    reach = {field: reachable(found, callers.__getitem__) for field, found in writers.items()}
    return {f: frozenset([field for field in reach if f in reach[field]]) for f in uses}


def _assigned_at_once(uses: list[tuple[Let, Function | str]]) -> Fields:
    """The fields that are set before the frame goes anywhere. Only these are safe to read early."""
    early = takewhile(lambda use: type(use[1]) is str, uses)
    return frozenset(let.op.name for let, _ in early if type(let.op) is ops.Store)


class _Forwarding:
    """Replaces loads by values that are at hand, in one function."""

    def __init__(
        self, uses: Uses, frame: Var, writes: dict[Function, Fields], assigned: Fields
    ) -> None:
        """Note which fields each call may change, and which are worth loading once, on entry."""
        self._uses, self._frame, self._blocks = uses, frame, list(uses)
        # Calls that are to share a table must be followed by the same loads.
        arms = table_arms(uses)
        self._tabled = {arm.lets[0] for arm in arms}
        for arm in arms:
            if frame not in (call := arm.lets[0]).args and (callee := direct_callee(call)):
                uses[arm].insert(0, (call, callee))
        self._changes: dict[Let, Fields] = {}  # of the calls
        stored, loads = set(), []
        for let, used in chain.from_iterable(uses.values()):
            if isinstance(used, Function):
                self._changes[let] = writes.get(used, _NONE)
            elif type(let.op) is ops.Store:
                stored.add(used)
            else:
                loads.append(used)
        by_any = _NONE.union(*{self._changes[let] for let in self._tabled})
        self._changes |= dict.fromkeys(self._tabled, by_any)
        self._stored = assigned.intersection(stored, loads)
        fixed = assigned.difference(stored, *set(self._changes.values()))
        rank = {block: index for index, block in enumerate(uses)}
        self._has_loop = any(rank[s] <= rank[b] for b in uses for s in b.exit.blocks)
        self._steady = [
            f for f in dict.fromkeys(loads) if f in fixed and (self._has_loop or loads.count(f) > 1)
        ]
        self._has_loads, self._is_changed = bool(loads), bool(self._steady)
        self._at_end: dict[Block, dict[str, Atom]] = {}

    def _load(self, field: str) -> Let:
        return Let((Var(field),), ops.Load(field), (self._frame,))

    def _wanted(self) -> dict[Block, Fields]:
        """The stored fields that may be loaded from each block on, before they change again."""
        wanted = dict.fromkeys(self._blocks, _NONE)
        steps = []
        for block in reversed(self._blocks) if self._stored else ():
            loaded, kept = _NONE, self._stored
            for let, used in self._uses[block]:
                if type(used) is Function:
                    kept -= self._changes[let]
                elif used in kept:
                    loaded = loaded | {used} if type(let.op) is ops.Load else loaded
                    kept -= {used}
            wanted[block] = loaded
            if kept and block.exit.blocks:
                steps.append((block, kept))
        changed = True
        while changed:
            changed = False
            for block, kept in steps:
                later = kept & _NONE.union(*map(wanted.__getitem__, block.exit.blocks))
                if not later <= wanted[block]:
                    wanted[block] |= later
                    changed = self._has_loop
        return wanted

    def run(self) -> bool:
        """Forward the values through all blocks, and return whether the function has changed."""
        if not self._has_loads:
            return False
        entry, wanted, at_end = self._blocks[0], self._wanted(), self._at_end
        sources = predecessors(self._blocks, next_blocks)
        early = [(self._load(field), field) for field in self._steady]
        entry.lets[:0], self._uses[entry][:0] = [let for let, _ in early], early
        passed: dict[Block, list[str]] = {}
        for block, coming in sources.items():
            if len(coming) == 1 and (not wanted[block] or type(coming[0].exit) is Switch):
                at_end[block] = self._through(block, at_end[coming[0]].copy())
                continue
            arriving = [at_end[source] for source in coming if source in at_end]
            is_loop = len(arriving) < len(coming)
            values = {
                field: value
                for field, value in (arriving[0] if arriving else {}).items()
                if field in self._steady
                or (not is_loop and all(found.get(field) is value for found in arriving))
            }
            missing = sorted(wanted[block] - values.keys())
            if missing and not any(isinstance(source.exit, Switch) for source in coming):
                passed[block] = [
                    f for f in missing if is_loop or any(f in found for found in arriving)
                ]
                for field in passed[block]:
                    block.params.append(Var(field))
                    values[field] = block.params[-1]
            at_end[block] = self._through(block, values)
        for block, fields in passed.items():
            for source in self._gathered(sources[block], block, fields) if fields else ():
                self._pass_on(fields, source, block)
        return self._is_changed or any(passed.values())

    def _gathered(self, sources: list[Block], target: Block, fields: list[str]) -> list[Block]:
        """The arms of a table go to `target` by way of one block, which loads for them all."""
        alike: defaultdict[object, list[Block]] = defaultdict(list)
        for source in dict.fromkeys(sources):
            is_arm = type(source.exit) is Jump and source.lets and source.lets[0] in self._tabled
            at_hand = tuple(map(self._at_end[source].get, fields))
            alike[at_hand if is_arm and None in at_hand else source].append(source)
        for arms in (arms for arms in alike.values() if len(arms) > 1):
            landing = Block([Var(parameter.name) for parameter in target.params[: -len(fields)]])
            landing.exit, self._at_end[landing] = (
                Jump(landing.params, [target]),
                self._at_end[arms[0]],
            )
            for arm in arms:
                arm.exit = Jump(arm.exit.args, [landing])
            arms[:] = [landing]
        return [arms[0] for arms in alike.values()]

    def _through(self, block: Block, values: dict[str, Atom]) -> dict[str, Atom]:
        for let, used in self._uses[block]:
            if isinstance(used, Function):
                for field in self._changes[let]:
                    values.pop(field, None)
            elif type(let.op) is ops.Store:
                values[used] = let.args[0]
            elif used in values:
                let.op, let.args, self._is_changed = ops.MOVE, [values[used]], True
            else:
                values[used] = let.targets[0]
        return values

    def _pass_on(self, fields: list[str], source: Block, target: Block) -> None:
        values, edge = dict(self._at_end[source]), source
        if not isinstance(source.exit, Jump):
            edge = Block(exit=Jump((), [target]))
            source.exit.blocks = [edge if arm is target else arm for arm in source.exit.blocks]
        for field in fields:
            if field not in values:
                edge.lets.append(self._load(field))
                values[field] = edge.lets[-1].targets[0]
        edge.exit.args = [*edge.exit.args, *(values[field] for field in fields)]


def _drop_dead_stores(program: Program, frames: dict[Function, Var]) -> bool:
    """Drop the stores that no path, through calls and returns, loads before the next store."""
    # The nodes are loads, stores, the starts of blocks and the ends of functions.
    before: defaultdict[object, list[object]] = defaultdict(list)
    bits: dict[str, int] = {}
    named: dict[object, int] = {}  # the field of each load and store
    stores: dict[Let, Block] = {}
    for function in (function for function in program.functions if function in frames):
        frame = frames[function]
        for block in blocks_of(function):
            last: object = block
            for let in block.lets:
                if type(op := let.op) is ops.Load or type(op) is ops.Store:
                    before[let].append(last)
                    last, named[let] = let, bits.setdefault(op.name, 1 << len(bits))
                    if type(op) is ops.Store:
                        stores[let] = block
                elif frame in let.args and (callee := direct_callee(let)):
                    before[callee.entry].append(last)
                    last = callee
            for successor in [function] if type(block.exit) is Return else block.exit.blocks:
                before[successor].append(last)
    # The fields that are live after each node. Later nodes go first.
    live: dict[object, int] = {}
    pending = {node: field for node, field in named.items() if node not in stores}
    while pending:
        node, fields = pending.popitem()
        for earlier in before[node]:
            if new := fields & ~live.get(earlier, 0):
                live[earlier] = live.get(earlier, 0) | new
                if new := new & ~named.get(earlier, 0):
                    pending[earlier] = pending.get(earlier, 0) | new
    dead = {let: block for let, block in stores.items() if not named[let] & live.get(let, 0)}
    for block in set(dead.values()):
        keep_lets(block, lambda let: let not in dead)
    return bool(dead)
