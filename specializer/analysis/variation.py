"""Generalize the static variables of join points that would only multiply residual code.

Two kinds gain nothing from being static: a value that no static decision depends on, and a
counter or accumulator that grows in a dynamic loop with no static bound. Arguments of recursive
functions are left alone; if they grow, specialization stops and says so.
"""

from collections import defaultdict

from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import STATIC, Mutable, is_tuple
from specializer.analysis.regions import branches_dynamically
from specializer.core.flow import blocks_of, next_blocks, reachable
from specializer.core.syntax import Atom, Block, Choose, If, Let, Var

_ARITHMETIC = ("binary", "augmented", "unary", "format")
_SELECTORS = ("index", "slice", "unpack", "attribute")


def generalize_needless_variation(division: Division) -> None:
    blocks = [b for definition in division.results for b in blocks_of(definition.core)]
    blocks = [block for block in blocks if block in division.reached]
    entries = {definition.core.entry for definition in division.results}
    chosen = {block.exit.blocks[0] for block in blocks if isinstance(block.exit, Choose)}
    for point in blocks:
        if point in division.memoization_points and point not in entries | chosen:
            for parameter in point.params:
                if not division.is_dynamic(parameter):
                    _Influence(division, blocks, point, parameter).generalize_if_needless()


class _Influence:
    """Everything static that is computed from one parameter."""

    def __init__(
        self, division: Division, blocks: list[Block], point: Block, parameter: Var
    ) -> None:
        self._division, self._point, self._parameter = division, point, parameter
        self._variables = self._fed_by(parameter)
        self._lets = [
            let
            for block in blocks
            for let in block.lets
            if division.modes.get(let, Mode.DYNAMIC) is not Mode.DYNAMIC
            and not self._variables.isdisjoint(let.args)
        ]
        self._tests = [
            block
            for block in blocks
            if isinstance(block.exit, If | Choose)
            and not self._variables.isdisjoint(block.exit.args)
        ]

    def _fed_by(self, variable: Var) -> set[Var]:
        division = self._division
        return reachable(
            [variable], lambda v: (fed for fed in division.feeds[v] if not division.is_dynamic(fed))
        )

    def generalize_if_needless(self) -> None:
        labels = self._division.labels_of(self._parameter)
        is_plain = all(x is STATIC or (isinstance(x, Mutable) and not x.certain) for x in labels)
        decides = self._tests or any(let.op.kind not in _ARITHMETIC for let in self._lets)
        if labels and is_plain and not decides:
            text = "depends on a dynamic test, and nothing static depends on it"
        elif self._grows() and not self._is_bounded():
            text = "grows in a loop under dynamic control"
        else:
            return
        spans = [let.span for let in self._lets] + [self._point.exit.span]
        self._division.make_dynamic(self._parameter, Reason(text, spans[0]))

    def _grows(self) -> bool:
        sources: defaultdict[Atom, list[Atom]] = defaultdict(list)
        for variable in self._variables:
            for fed in self._division.feeds[variable]:
                sources[fed].append(variable)
        returning = reachable(sources[self._parameter], sources.__getitem__)
        cycle = [let for let in self._lets if not returning.isdisjoint(let.targets)]
        building = [let for let in cycle if self._builds(let)]
        if any(let.op.kind in _ARITHMETIC and let not in building for let in cycle):
            return True
        return bool(building) and not any(let.op.kind in _SELECTORS for let in cycle)

    def _builds(self, let: Let) -> bool:
        labels = self._division.labels_of(let.targets[0])
        if let.op.kind in _ARITHMETIC:
            return any(map(is_tuple, labels))
        return let.op.kind in ("tuple", "lambda", "list") or (
            let.op.kind == "call" and self._division.modes[let] is Mode.PARTIAL
        )

    def _is_bounded(self) -> bool:
        for let in self._lets:
            steers = let.args[:1] if let.op.kind == "call" else ()
            steers = let.args[1:] if let.op.kind in ("index", "slice") else steers
            if not self._variables.isdisjoint(steers):
                return True
        return any(
            isinstance(block.exit, Choose) or self._leaves_the_loop(block) for block in self._tests
        )

    def _leaves_the_loop(self, test: Block) -> bool:
        if branches_dynamically(self._division, test):
            return False
        stays = [self._point in reachable([arm], next_blocks) for arm in test.exit.blocks]
        return any(stays) and not all(stays)
