"""Gives residual code its origins, in a run of an extension that was written to note them."""

from collections.abc import Mapping, Sequence
from typing import Any

from specializer.core.flow import blocks_of
from specializer.core.origins import CodeOrigin, span_from
from specializer.core.syntax import Block, Exit, Let, Program
from specializer.effects import library
from specializer.errors import Span
from specializer.generating.shapes import Resident, entries_of

# An operation's span and the name of its function; its static variables, each with a number for
# the atom that it holds; and those of them whose values come with the site.
Site = tuple[Span, str, tuple[tuple[str, int], ...], tuple[str, ...]]
Residents = Mapping[int, Resident]


class OriginRecorder:
    """An origin holds for all that is emitted into its block until the next one is noted."""

    def __init__(self) -> None:
        self._starts: dict[Block, dict[int, CodeOrigin]] = {}  # by the number of lets before them
        self._firsts: dict[Block, CodeOrigin] = {}
        self._calls: dict[int, CodeOrigin] = {}  # the latest at each depth of unfolding
        self._block = Block()  # the latest
        self._tests: dict[Block, CodeOrigin] = {}  # for an arm, the origin of its test

    def note(
        self, block: Block, depth: int, site: Site, values: Sequence[Any], changing: Residents
    ) -> None:
        """A variable that is no longer in use keeps the value that it had earlier on this path."""
        span, function, atoms, names = site
        if changing:
            values = [_as_it_is(value, changing) for value in values]
        known = dict(zip(names, values, strict=True))
        earlier = self._calls.get(depth) or (None if depth else self._tests.pop(block, None))
        if earlier and earlier.function == function and len(names) < len(atoms):
            same = (pair[0] for pair in atoms if pair in earlier.atoms)
            known = {name: earlier.values[name] for name in same if name in earlier.values} | known
        origin = CodeOrigin(span, function, known, self._calls.get(depth - 1), atoms=atoms)
        self._block = block
        self._firsts.setdefault(block, origin)
        self._calls[depth] = self._starts.setdefault(block, {})[len(block.lets)] = origin
        while self._calls.pop(depth := depth + 1, None):  # those calls have returned
            pass

    def begin_task(self) -> None:
        if 0 in self._calls and len(arms := self._block.exit.blocks) > 1:
            self._tests |= dict.fromkeys(arms, self._calls[0])
        self._calls.clear()

    def attach(self, program: Program) -> None:
        """Code before a block's first origin, such as a handler's, has that of the way there."""
        program.has_origins = bool(self._firsts)
        for function in program.functions if self._firsts else ():
            blocks = blocks_of(function)
            entry = next(filter(None, map(self._firsts.get, blocks)), None)
            if entry:
                entry.entry, function.span = entry, span_from([entry])
            arriving: dict[Block, Span | None] = {}
            for block in blocks:
                span, starts = arriving.get(block), self._starts.get(block, {})
                codes: list[Let | Exit] = [*block.lets, block.exit]
                for index, code in enumerate(codes):
                    if origin := starts.get(index):
                        origin.entry, span = entry, span_from([origin])
                    code.span = span
                for successor in block.exit.blocks:
                    arriving.setdefault(successor, span)


def _as_it_is(value: Any, changing: Residents, depth: int = 3) -> Any:
    """A copy that later changes do not reach, as deep as anyone would read."""
    resident = changing.get(id(value))
    if type(value) is not tuple and not (resident and resident.site):
        return value
    if not depth:
        return ...
    if type(value) in (tuple, set):
        return type(value)(_as_it_is(part, changing, depth - 1) for part in value)
    cls: Any = type(value)
    twin = cls.__new__(cls)
    for key, part in entries_of(value):
        part = _as_it_is(part, changing, depth - 1)
        if cls in library.SEQUENCES:
            twin.append(part)
        elif cls is dict:
            twin[key] = part
        else:
            object.__setattr__(twin, key, part)
    return twin
