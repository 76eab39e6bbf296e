"""Keep the fields of a frame in local variables, and write only those back that someone reads.

This needs every use of the frame to be in sight. So it applies to a program that makes frames in
one place and passes them only to known functions.
"""

from collections import Counter, defaultdict

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, guarded_lets, next_blocks, predecessors, reachable
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return, Switch, Var
from specializer.passes.dead_code import drop_dead_code
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import table_arms

Fields = frozenset[str]
_NONE: Fields = frozenset()


def promote_frame_fields(program: Program) -> None:
    bodies = {function: blocks_of(function) for function in program.functions}
    frames = _frames(bodies)
    # A failure skips the rest of a guarded block, and its stores with it.
    if frames and not any(guarded_lets(block) for blocks in bodies.values() for block in blocks):
        writes = _writes(bodies, frames)
        assigned = _assigned_at_once(bodies)
        for function, frame in frames.items():
            _Forwarding(bodies[function], frame, writes, assigned).run()
            simplify_function(function)
        drop_dead_code(program)
        _drop_dead_stores(program, frames)
        drop_dead_code(program)  # what was to be stored, and perhaps the frame itself


def _callee(let: Let, frame: Var) -> Function | None:
    is_call = type(let.op) is ops.Call and frame in let.args
    return let.args[0] if is_call and type(let.args[0]) is Function else None


def _frames(bodies: dict[Function, list[Block]]) -> dict[Function, Var] | None:
    """Each function's one variable for the frame, or None if it is not as simple as that."""
    made = [
        (f, x) for f, bs in bodies.items() for b in bs for x in b.lets if type(x.op) is ops.NewFrame
    ]
    if len(made) != 1 or made[0][1] not in made[0][0].entry.lets:
        return None
    frames = {made[0][0]: made[0][1].targets[0]}
    pending = list(frames)
    for function in pending:
        frame = frames[function]
        for block in bodies[function]:
            if frame in block.exit.args:
                return None
            for let in (let for let in block.lets if frame in let.args):
                callee = _callee(let, frame)
                if let.args.count(frame) > 1:
                    return None
                if callee is not None and callee.signature is None:
                    parameter = callee.params[let.args.index(frame) - 1]
                    pending += [] if callee in frames else [callee]
                    if frames.setdefault(callee, parameter) is not parameter:
                        return None
                elif not isinstance(let.op, ops.Load | ops.Store) or let.args[-1] is not frame:
                    return None
    return frames


def _writes(
    bodies: dict[Function, list[Block]], frames: dict[Function, Var]
) -> dict[Function, Fields]:
    callers: defaultdict[Function, list[Function]] = defaultdict(list)
    writers: defaultdict[str, list[Function]] = defaultdict(list)
    for function, frame in frames.items():
        for let in (let for block in bodies[function] for let in block.lets):
            if type(let.op) is ops.Store:
                writers[let.op.name].append(function)
            elif callee := _callee(let, frame):
                callers[callee].append(function)
    reach = {field: reachable(found, callers.__getitem__) for field, found in writers.items()}
    return {f: frozenset(field for field in reach if f in reach[field]) for f in frames}


def _assigned_at_once(bodies: dict[Function, list[Block]]) -> Fields:
    """The fields that are set before the frame goes anywhere. Only these are safe to read early."""
    fields, frame = set(), None
    for blocks in bodies.values():
        for let in blocks[0].lets:
            if type(let.op) is ops.NewFrame:
                frame = let.targets[0]
            elif frame and _callee(let, frame):
                break
            elif frame and type(let.op) is ops.Store:
                fields.add(let.op.name)
        if frame:
            break
    return frozenset(fields)


class _Forwarding:
    """Replaces loads by values that are at hand, in one function."""

    def __init__(
        self, blocks: list[Block], frame: Var, writes: dict[Function, Fields], assigned: Fields
    ) -> None:
        self._blocks, self._frame, self._writes = blocks, frame, writes
        lets = [let for block in blocks for let in block.lets]
        # Calls that are to share a table must be followed by the same loads.
        tabled = [arm.lets[0] for arm in table_arms(blocks)]
        by_any = _NONE.union(*(writes[f] for let in tabled if (f := _callee(let, frame))))
        self._tabled = dict.fromkeys(tabled, by_any)
        self._stored = assigned.intersection(x.op.name for x in lets if type(x.op) is ops.Store)
        self._changes = {let: self._changed_by(let) for let in lets}
        changed = _NONE.union(*set(self._changes.values()))
        self._rank = {block: index for index, block in enumerate(blocks)}
        has_loop = any(self._rank[s] <= self._rank[b] for b in blocks for s in b.exit.blocks)
        loads = Counter(let.op.name for let in lets if type(let.op) is ops.Load)
        self._steady = [f for f in loads if f in assigned - changed and (has_loop or loads[f] > 1)]
        self._at_end: dict[Block, dict[str, Atom]] = {}

    def _changed_by(self, let: Let) -> Fields:
        if type(let.op) is ops.Store:
            return frozenset([let.op.name])
        callee = _callee(let, self._frame)
        return self._tabled.get(let, self._writes[callee] if callee else _NONE)

    def _load(self, field: str) -> Let:
        return Let((Var(field),), ops.Load(field), (self._frame,))

    def _wanted(self) -> dict[Block, Fields]:
        """The stored fields that may be loaded from each block on, before they change again."""
        wanted = dict.fromkeys(self._blocks, _NONE)
        changed = bool(self._stored)
        while changed:
            changed = False
            for block in reversed(self._blocks):
                fields = _NONE.union(*(wanted[successor] for successor in block.exit.blocks))
                for let in reversed(block.lets):
                    if type(let.op) is ops.Load:
                        fields |= self._stored & {let.op.name}
                    else:
                        fields -= self._changes[let]
                changed |= fields != wanted[block]
                wanted[block] = fields
        return wanted

    def run(self) -> None:
        entry, wanted = self._blocks[0], self._wanted()
        sources = predecessors(self._blocks, next_blocks)
        entry.lets[:0] = map(self._load, self._steady)
        passed: dict[Block, list[str]] = {}
        for block in self._blocks:
            arriving = [self._at_end[source] for source in sources[block] if source in self._at_end]
            is_loop = len(arriving) < len(sources[block])
            values = {
                field: value
                for field, value in (arriving[0] if arriving else {}).items()
                if field in self._steady
                or (not is_loop and all(found.get(field) is value for found in arriving))
            }
            if not any(isinstance(source.exit, Switch) for source in sources[block]):
                missing = sorted(wanted[block] - values.keys())
                passed[block] = [
                    f for f in missing if is_loop or any(f in found for found in arriving)
                ]
                for field in passed[block]:
                    block.params.append(Var(field))
                    values[field] = block.params[-1]
            self._at_end[block] = self._through(block, values)
        for block, fields in passed.items():
            for source in self._gathered(sources[block], block, fields) if fields else ():
                self._pass_on(fields, source, block)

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
        for let in block.lets:
            if type(let.op) is ops.Store:
                values[let.op.name] = let.args[0]
            elif type(let.op) is not ops.Load:
                for field in self._changes[let]:
                    values.pop(field, None)
            elif let.op.name in values:
                let.args = [values[let.op.name]]
                let.op = ops.MOVE
            else:
                values[let.op.name] = let.targets[0]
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


def _drop_dead_stores(program: Program, frames: dict[Function, Var]) -> None:
    """A field is live where some path, through calls and returns, loads it before storing it."""
    # The nodes are loads, stores, the starts of blocks and the ends of functions.
    before: defaultdict[object, list[object]] = defaultdict(list)
    loads: defaultdict[str, list[Let]] = defaultdict(list)
    bodies = {function: blocks_of(function) for function in program.functions if function in frames}
    for function, blocks in bodies.items():
        for block in blocks:
            last: object = block
            for let in block.lets:
                if callee := _callee(let, frames[function]):
                    before[callee.entry].append(last)
                    last = callee
                elif isinstance(let.op, ops.Load | ops.Store):
                    before[let].append(last)
                    last = let
                    if type(let.op) is ops.Load:
                        loads[let.op.name].append(let)
            for successor in [function] if isinstance(block.exit, Return) else block.exit.blocks:
                before[successor].append(last)

    def read_stores(field: str) -> set[object]:
        def earlier(node: object) -> list[object]:
            is_store = type(node) is Let and type(node.op) is ops.Store and node.op.name == field
            return [] if is_store else before[node]

        return reachable(loads[field], earlier)

    live = {field: read_stores(field) for field in list(loads)}
    for block in (block for blocks in bodies.values() for block in blocks):
        keep_lets(block, lambda x: type(x.op) is not ops.Store or x in live.get(x.op.name, ()))
