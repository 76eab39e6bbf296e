"""Dynamic control: where to memoize, and which calls are specialized with their continuations.

A region is a set of blocks that only static control connects; it is named by its first block.
The region in which a call starts is None: its code is unfolded into the caller. A block is a
memoization point if it holds that region's dynamic test or The Trick, or if paths from several
regions meet in it. So every cycle under dynamic control passes through one. The branches of
The Trick meet again at the first block that needs nothing static of theirs.

A function with dynamic control thus becomes a residual function, and its result is dynamic. That
will not do if it is given an object that changes, since the caller needs to know the object's
state on each path. Such a function is inlined: the rest of its caller is specialized for each
state in which it returns. Only a call that turns up inside itself gets a function, and borrows the
objects.
"""

from collections.abc import Iterable, Iterator

from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import STATIC, ObjectLabel, is_iterator
from specializer.analysis.variants import Variant, named_callee, value_of
from specializer.core import operations as ops
from specializer.core.flow import live_variables, next_blocks, predecessors, reachable
from specializer.core.syntax import Atom, Block, Choose, If, Let
from specializer.effects import classes, library
from specializer.findings import RANGES, Finding, Found, place_name
from specializer.frontend.builder import TryStep

AFTER_A_TEST, AFTER_CONTROL = "depends on a test of", "comes from a function with dynamic control"


def branches_dynamically(division: Division, block: Block) -> bool:
    if isinstance(block.exit, Choose):
        return not division.is_static(block.exit.args[0])
    return isinstance(block.exit, If) and division.is_dynamic(block.exit.args[0])


def inlining_call(division: Division, block: Block) -> Let | None:
    return next((let for let in block.lets[-1:] if let in division.inlining), None)


def recurses(division: Division, variant: Variant) -> bool:
    """Whether the variant's calls that repeat themselves become residual functions."""
    return division.findings.has(Found.RECURSIVE, place_name(variant.definition.span))


def must_be_inlined(division: Division, variant: Variant) -> bool:
    definition = variant.definition
    steers = division.findings.has(Found.STEERS, place_name(definition.span))
    return bool(steers or definition.constructs or definition.is_declared_inline)


def steering_functions(division: Division) -> Iterator[Finding]:
    """Yield a finding for each function whose own tests keep an index into static data dynamic.

    Such is a jump instruction that returns the next program counter.
    """
    variants = [v for v in division.variants_in_use() if not v.definition.is_trusted]
    helpers = (v for v in division.variants.values() if v is not division.goal)
    results = {v.result: v for v in helpers if not v.definition.is_trusted}
    for let in (let for variant in variants for let in variant.lets() if let.op == ops.INDEX):
        cause = let.args[1] if STATIC in division.labels_of(let.args[0]) else None
        while cause in division.reasons and cause is not None:
            reason = division.reasons[cause]
            if cause in results and reason.text in (AFTER_A_TEST, AFTER_CONTROL):
                yield Finding(Found.STEERS, place_name(results[cause].definition.span))
                break
            cause = reason.source


def lends_objects(division: Division, variant: Variant) -> bool:
    """Whether a variant gets a residual function even if it is given objects to read."""
    place = place_name(variant.definition.span)
    return variant.definition.is_memoized or division.findings.has(Found.UNBOUNDED, place)


def decide_inlining(division: Division, variants: list[Variant]) -> None:
    """Mark the variants that are inlined, and end a block after each call of one."""
    division.inlining.clear()
    for variant in variants:
        variant.is_inlined = False
    is_changed = True
    while is_changed:
        is_changed = False
        for variant in reversed(variants):
            calls = [let for let in variant.lets() if division.modes.get(let) is Mode.UNFOLD]
            for let in calls:
                if any(callee.is_inlined for callee in division.plans[let].unfolded.values()):
                    division.inlining.add(let)
                    variant.has_dynamic_control = True
            if variant.has_dynamic_control and not variant.is_inlined:
                holds_state = division.may_change(variant.core.params)
                is_wanted = holds_state or must_be_inlined(division, variant)
                if is_wanted and not lends_objects(division, variant):
                    variant.is_inlined = is_changed = True
    for variant in variants:
        if variant.has_dynamic_control and not variant.is_inlined:
            reason = Reason(AFTER_CONTROL, variant.definition.span)
            division.make_dynamic(variant.result, reason)
        for let in [let for let in variant.lets() if let in division.inlining]:
            if let not in variant.continued:
                block = next(block for block in variant.blocks if let in block.lets)
                variant.end_block_after(block, let)
                division.changes += 1


def place_memoization_points(division: Division, variant: Variant) -> None:
    """Divide the blocks of a variant into regions, and note which of them are memoized."""
    every = variant.blocks
    blocks = [block for block in every if block in division.reached]
    sources = predecessors(every, next_blocks)
    branching = {block for block in blocks if branches_dynamically(division, block)}
    points = {blocks[0]} if lends_objects(division, variant) else set()
    chosen = {block.exit.blocks[0] for block in branching if isinstance(block.exit, Choose)}
    points |= {block for block in branching if isinstance(block.exit, Choose)}
    calling = {block for block in blocks if inlining_call(division, block)}
    points |= {block.exit.blocks[0].exit.blocks[0] for block in calling}
    attempts = {block for block in blocks if isinstance(block.exit, TryStep)}
    failures = {block.exit.blocks[1] for block in attempts}
    points |= {handler for block in failures for handler in block.exit.blocks}
    branching |= calling
    live = live_variables(every) if chosen else {}
    home = {v: b for b in blocks for v in (*b.params, *(t for let in b.lets for t in let.targets))}
    while True:
        regions: dict[Block, Block | None] = {}

        def arriving(block: Block, known: dict[Block, Block | None]) -> set[Block | None]:
            if block in failures or (variant.is_inlined and block is blocks[0]):
                return {block}
            return {block if s in branching else known[s] for s in sources[block] if s in known}

        for block in blocks:
            arrivals = arriving(block, regions)
            if len(arrivals) > 1 or (block in attempts and not any(arrivals)):
                points.add(block)
            elif block not in chosen and (region := arrivals & chosen):
                static = [v for v in (*block.params, *live[block]) if not division.is_dynamic(v)]
                if not any(home[v] is block or regions.get(home[v]) in region for v in static):
                    points.add(block)
            regions[block] = block if block in points else next(iter(arrivals), None)
        loops = {block for block in blocks if len(arriving(block, regions)) > 1} - points
        if not loops:
            break
        points |= loops
    for block in branching:
        if regions[block] is None:
            regions[block] = block
            points.add(block)
    division.regions.update(regions)
    division.memoization_points -= set(blocks)
    division.memoization_points |= points


def check_loops(division: Division, variant: Variant) -> None:
    """Leave to run time each loop that cannot go through a copy of its items."""
    for block in variant.blocks:
        for let in block.lets:
            if division.modes.get(let, Mode.DYNAMIC) is Mode.DYNAMIC:
                continue
            if let.op == ops.Iteration("start"):
                _check_loop(division, variant, block, let)
            elif isinstance(let.op, ops.Collect):
                _check_comprehension(division, variant, block, let)


def check_caches(division: Division, variants: list[Variant]) -> None:
    """Leave all calls of a cached function to run time, if one is.

    A cache answers with what an equal argument gave first.
    """
    lets = [let for variant in variants for let in variant.lets() if let in division.modes]
    late = [x for let in lets if division.modes[let] is Mode.DYNAMIC for x in let.args]
    caches = {id(value_of(x)) for x in late if library.has_cache(value_of(x))}
    for let in lets if caches else ():
        if id(callee := named_callee(let)) in caches and not classes.is_declared_pure(callee):
            division.force(let, Reason("comes from a cache that residual code fills", let.span))


def check_declared_containers(division: Division, variant: Variant) -> None:
    """Leave to run time the containers that a pure package changes under dynamic control.

    They might grow without end, and such code should never need a second analysis.
    """
    for let in variant.lets() if variant.definition.is_trusted else ():
        for label in division.labels_of(let.targets[0]) if let.targets else ():
            if (
                isinstance(label, ObjectLabel)
                and label.origin is let
                and label in division.changing
            ) and (variant.has_dynamic_control or not division.is_static(let.targets[0])):
                division.force(let, Reason("is changed by dynamic code", let.span))


def _between(first: Block, last: Block, variant: Variant) -> set[Block]:
    """The blocks on the paths from `first` to `last` that do not come back to `first`."""
    sources = predecessors(variant.blocks, next_blocks)
    return reachable([last], lambda block: () if block is first else sources[block]) - {first}


def _check_comprehension(division: Division, variant: Variant, block: Block, let: Let) -> None:
    origin = variant.maker(let.args[0])
    start = next(block for block in variant.blocks if origin in block.lets)
    if origin and any(branches_dynamically(division, b) for b in _between(start, block, variant)):
        division.force(origin, Reason("is filled under dynamic control", let.span))


def _check_loop(division: Division, variant: Variant, start: Block, let: Let) -> None:
    sources = list(_sources(variant, let.args[0]))
    objects = {x for atom in sources for x in division.labels_of(atom) if x in division.changing}
    makers = [*filter(None, map(variant.maker, sources))]
    endless = [maker for maker in makers if named_callee(maker) in library.ENDLESS_ITERATORS]
    if division.findings.has(Found.GENERAL, place_name(variant.definition.span), RANGES):
        endless += [maker for maker in makers if named_callee(maker) is range]
    if not objects and not endless:
        return
    head = start.exit.blocks[0]
    body = _between(start, head, variant)
    if any(branches_dynamically(division, b) or inlining_call(division, b) for b in body):
        for maker in endless:
            division.force(maker, Reason("goes on far beyond the static data", maker.span))
    for label in _written(division, (x for block in body for x in block.lets)):
        if label in objects and not is_iterator(label):
            division.force(label.origin, Reason("is changed in a loop over it", let.span))


def _sources(variant: Variant, atom: Atom) -> Iterator[Atom]:
    yield atom
    maker = None if atom.name else variant.maker(atom)
    if maker and isinstance(maker.op, ops.Call):
        if variant.attribute_name(maker.args[0]) in ("items", "keys", "values"):
            yield variant.holder(maker.args[0])
        elif named_callee(maker) in library.REARRANGERS:
            for argument in maker.args[1:]:
                yield from _sources(variant, argument)


def _written(division: Division, first: Iterable[Let]) -> Iterator[ObjectLabel]:
    lets, seen = list(first), set()
    for let in lets:
        if let in division.writes:
            labels = division.labels_of(division.writes[let])
            yield from (label for label in labels if isinstance(label, ObjectLabel))
        for callee in division.plans[let].unfolded.values() if let in division.plans else ():
            if callee not in seen:
                seen.add(callee)
                lets += callee.lets()
