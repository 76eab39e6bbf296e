"""Generalize the static variables of join points that would only multiply residual code.

Two kinds gain nothing from being static: a value that no static decision depends on, and a
counter or accumulator that grows in a dynamic loop with no static bound. Arguments of recursive
functions are left alone; if they grow, specialization stops and says so.
"""

from collections import defaultdict

from specializer.analysis.control import branches_dynamically
from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import STATIC, MethodLabel, ObjectLabel, is_tuple
from specializer.analysis.variants import Variant
from specializer.core import operations as ops
from specializer.core.flow import next_blocks, reachable
from specializer.core.syntax import Atom, Block, Choose, If, Let, Var

_ARITHMETIC = ops.Binary | ops.Augmented | ops.Unary | ops.Expression
_SELECTORS = ops.Index | ops.Slice | ops.Unpack | ops.Attribute


def reached_blocks(division: Division, variants: list[Variant]) -> list[Block]:
    return [block for variant in variants for block in variant.blocks if block in division.reached]


def generalize_needless_variation(division: Division, variants: list[Variant]) -> None:
    blocks = reached_blocks(division, variants)
    entries = {variant.core.entry for variant in variants}
    chosen = {block.exit.blocks[0] for block in blocks if isinstance(block.exit, Choose)}
    for point in blocks:
        if point in division.memoization_points and point not in entries and point not in chosen:
            for parameter in point.params:
                if not division.is_dynamic(parameter):
                    Influence(division, blocks, parameter).generalize_if_needless(point)


class Influence:
    """Everything static that is computed from one variable."""

    def __init__(self, division: Division, blocks: list[Block], variable: Var) -> None:
        self._division, self._variable = division, variable
        self._variables = reachable(
            [variable], lambda v: (fed for fed in division.feeds[v] if not division.is_dynamic(fed))
        )
        self._lets = [
            let
            for block in blocks
            for let in block.lets
            if not self._variables.isdisjoint(let.args) and self._is_early(let)
        ]
        self._tests = [
            block
            for block in blocks
            if isinstance(block.exit, If | Choose)
            and not self._variables.isdisjoint(block.exit.args)
        ]

    def _is_early(self, let: Let) -> bool:
        mode = self._division.modes.get(let, Mode.DYNAMIC)
        # The callee of a residual call may yet turn out to be a function to unfold.
        is_open = let in self._division.plans and not self._division.plans[let].may_stay
        return mode is not Mode.DYNAMIC or is_open

    def decides(self) -> bool:
        """Whether anything is gained by knowing the value."""
        if any(label is not STATIC for label in self._division.labels_of(self._variable)):
            return True
        passes_on = _ARITHMETIC | ops.StoreAttribute
        return bool(self._tests) or any(not isinstance(let.op, passes_on) for let in self._lets)

    def generalize_if_needless(self, point: Block) -> None:
        labels = self._division.labels_of(self._variable)
        if labels and not self.decides():
            text = "depends on a dynamic test, and nothing static depends on it"
        elif (
            self._grows()
            and not self._is_bounded(point)
            and not any(
                label in self._division.changing
                for label in labels
                if isinstance(label, ObjectLabel)
            )
        ):
            text = "grows in a loop under dynamic control"
        else:
            return
        spans = [let.span for let in self._lets] + [point.exit.span]
        self._division.make_dynamic(self._variable, Reason(text, spans[0]))

    def _grows(self) -> bool:
        sources: defaultdict[Atom, list[Atom]] = defaultdict(list)
        for variable in self._variables:
            for fed in self._division.feeds[variable]:
                sources[fed].append(variable)
        returning = reachable(sources[self._variable], sources.__getitem__)
        cycle = [let for let in self._lets if not returning.isdisjoint(let.targets)]
        building = [let for let in cycle if self._builds(let)]
        if any(isinstance(let.op, _ARITHMETIC) and let not in building for let in cycle):
            return True
        return bool(building) and not any(isinstance(let.op, _SELECTORS) for let in cycle)

    def _builds(self, let: Let) -> bool:
        if isinstance(let.op, _ARITHMETIC):
            return any(map(is_tuple, self._division.labels_of(let.targets[0])))
        is_record = isinstance(let.op, ops.Call) and self._division.modes[let] is Mode.PARTIAL
        return is_record or isinstance(let.op, ops.Display | ops.Lambda)

    def _is_bounded(self, point: Block) -> bool:
        for let in self._lets:
            steers = let.args[:1] if isinstance(let.op, ops.Call) else ()
            if any(
                type(x) is MethodLabel for atom in steers for x in self._division.labels_of(atom)
            ):
                continue
            steers = let.args[1:] if isinstance(let.op, ops.Index | ops.Slice) else steers
            if not self._variables.isdisjoint(steers):
                return True
        return any(
            isinstance(test.exit, Choose) or self._leaves_the_loop(test, point)
            for test in self._tests
        )

    def _leaves_the_loop(self, test: Block, point: Block) -> bool:
        if branches_dynamically(self._division, test):
            return False
        stays = [point in reachable([arm], next_blocks) for arm in test.exit.blocks]
        return any(stays) and not all(stays)
