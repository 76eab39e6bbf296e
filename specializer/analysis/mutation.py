"""Keep mutation sound.

A static object may only be changed while it is still being built: in the function that made it,
before anything dynamic has happened. Otherwise specialization would repeat, skip or reorder the
change, so the object's origin turns dynamic.
"""

from collections.abc import Iterator

from specializer.analysis.calls import CallRules
from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import STATIC, Closure, Known, Mutable
from specializer.analysis.regions import branches_dynamically
from specializer.core.flow import blocks_of, reachable, use_counts
from specializer.core.syntax import Atom, Block, Let
from specializer.frontend import library
from specializer.frontend.definitions import Definition

_CURSOR_STEPS = ("fetch", "exhausted", "item", "advance")
_READING_METHODS = {"copy", "count", "get", "index", "items", "keys", "values"}


class Mutations:
    def __init__(self, rules: CallRules, definition: Definition) -> None:
        self._rules = rules
        self._division = rules.division
        self._blocks = blocks_of(definition.core)
        self._places = {let: (b, i) for b in self._blocks for i, let in enumerate(b.lets)}
        self._uses = use_counts(self._blocks)
        self._called = {let.args[0] for let in self._places if let.op.kind == "call"}

    def check(self) -> None:
        division = self._division
        collectors = {let.targets[0]: let for let in self._places if let.op.kind == "collector"}
        for let, (block, _) in self._places.items():
            if let not in division.modes:
                continue
            if let.op.kind == "collect":
                origin = collectors[let.args[0]]  # type: ignore[index]
                if division.regions[block] is not division.regions[self._places[origin][0]]:
                    division.force(origin, Reason("is filled under dynamic control", let.span))
            if let.op.kind == "advance":
                self._check_endless(let, block)
            for label in self._changed_by(let):
                if not label.is_iterator:
                    division.mutations.add(let)
                if division.modes[let] is not Mode.STATIC or not self._is_fresh(label, let):
                    division.force(label.origin, Reason("is changed by dynamic code", let.span))
                elif let.op.kind != "iterate":
                    # What is put into the object can come out again wherever it goes.
                    assert isinstance(label.origin, Let)
                    held = [x for x in self._rules.anywhere_in(let.args, True) if x.label != label]
                    self._rules.give(label.origin, [STATIC, *held])

    def _check_endless(self, advance: Let, block: Block) -> None:
        """A loop over an endless iterator cannot be unrolled if a dynamic test ends it."""
        regions = self._division.regions
        for origin in (label.origin for label in self._mutables(advance.args[0])):
            if isinstance(origin, Let) and origin in self._places and origin.args:
                is_endless = getattr(origin.args[0], "value", None) in library.ENDLESS_ITERATORS
                if is_endless and regions[block] is not regions[self._places[origin][0]]:
                    self._division.force(origin, Reason("never ends by itself", origin.span))

    def _mutables(self, atom: Atom, only_certain: bool = False) -> list[Mutable]:
        labels = self._division.labels_of(atom)
        found = [x for x in labels if isinstance(x, Mutable) and (x.certain or not only_certain)]
        # A `zip` that has turned out to be partially static is a tuple, not an iterator.
        modes = self._division.modes
        return [x for x in found if not (x.is_iterator and modes.get(x.origin) is Mode.PARTIAL)]  # type: ignore[arg-type]

    def _changed_by(self, let: Let) -> Iterator[Mutable]:
        kind = let.op.kind
        if kind not in _CURSOR_STEPS and self._division.modes[let] is not Mode.UNFOLD:
            for argument in let.args:
                yield from (label for label in self._mutables(argument) if label.is_iterator)
        if kind in ("store_attribute", "store_index"):
            yield from self._mutables(let.args[-1 if kind == "store_attribute" else -2])
        elif kind == "augmented":
            yield from self._mutables(let.args[0], only_certain=True)
        elif kind == "verbatim":
            for argument, mutated in zip(let.args[1:], let.op.detail[1], strict=True):
                yield from self._mutables(argument, only_certain=True) if mutated else ()
        elif kind == "attribute" and let.targets[0] not in self._called:
            if let.op.detail in library.MUTATING_METHODS:
                for label in self._mutables(let.args[0], only_certain=True):
                    self._division.force(
                        label.origin, Reason("has a method taken from it", let.span)
                    )
        elif kind == "call" and self._division.modes[let] is not Mode.UNFOLD:
            yield from self._changed_by_call(let)

    def _changed_by_call(self, let: Let) -> Iterator[Mutable]:
        is_late = self._division.modes[let] is Mode.DYNAMIC
        for_effect = not self._uses[let.targets[0]]
        method = self._rules.methods.get(let.args[0])
        if method is not None:
            name, receiver = method.op.detail, method.args[0]
            if name in library.MUTATING_METHODS or (for_effect and is_late):
                yield from self._mutables(receiver)
            elif name not in _READING_METHODS:
                yield from filter(_is_instance, self._mutables(receiver, only_certain=True))
        effects = self._division.subject.effects
        for label in self._division.labels_of(let.args[0]):
            if isinstance(label, Closure):
                changes = label.definition.parent or effects.may_mutate_arguments(
                    label.definition.python
                )
                for atom in (*let.args[1:], *label.captured) if changes else ():
                    yield from self._mutables(atom, only_certain=True)
            elif isinstance(label, Known) and effects.may_mutate_arguments(label.value):
                is_sure = is_late or label.value in library.MUTATING_FUNCTIONS
                for argument in let.args[1:2] if is_sure else ():
                    yield from self._mutables(argument)
                for argument in let.args[1:]:
                    yield from self._mutables(argument, only_certain=True)

    def _is_fresh(self, label: Mutable, change: Let) -> bool:
        """Whether only static code runs between the making of the object and `change`."""
        division, origin = self._division, label.origin
        if not isinstance(origin, Let) or origin not in self._places:
            return False

        def following(state: tuple[Block, int, bool]) -> list[tuple[Block, int, bool]]:
            block, index, disturbed = state
            if index == len(block.lets):
                disturbed = disturbed or branches_dynamically(division, block)
                return [(successor, 0, disturbed) for successor in block.exit.blocks]
            let = block.lets[index]
            is_late = division.modes.get(let) in (Mode.DYNAMIC, Mode.UNFOLD)
            # Dynamic code that is given no static value cannot see the object.
            sees = is_late and any(self._may_hold(argument, label) for argument in let.args)
            return [(block, index + 1, disturbed or sees)]

        def states(state: tuple[Block, int, bool]) -> list[tuple[Block, int, bool]]:
            return [] if state[:2] == self._places[origin] else following(state)

        block, index = self._places[origin]
        return (*self._places[change], True) not in reachable([(block, index + 1, False)], states)

    def _may_hold(self, atom: Atom, label: Mutable) -> bool:
        method = self._rules.methods.get(atom)
        holders = [atom] if method is None else [atom, method.args[0]]
        held = [inside.label for inside in self._rules.held_by(holders)]
        return label in held or any(label in self._mutables(holder) for holder in holders)


def _is_instance(label: Mutable) -> bool:
    """Whether the object's methods are unknown: it is no built-in container."""
    origin = label.origin
    if not isinstance(origin, Let) or origin.op.kind != "call":
        return False
    callee = getattr(origin.args[0], "value", None)
    return isinstance(callee, type) and callee not in library.CONTAINERS
