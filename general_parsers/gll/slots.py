"""A grammar as a GLL parser sees it: slots, the places in its rules, and the moves between them.

Scott and Johnstone, "GLL parsing" (2009), define slots and their lookahead tests. Here the rules of
a nonterminal share the slots of their common beginnings. Sets of lookaheads are bit masks.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from general_parsers.theory.digraph import digraph
from general_parsers.theory.lookaheads import members
from specializer.lazy import cached_property

# The most nonterminals that one Python call may descend through before the rest has to queue.
NESTED_CALLS = 40

Place = tuple[int, int]  # a rule's number, and how many of its symbols have been passed
Describe = Callable[[list[Place]], tuple[str, str]]  # a name and a comment for residual code


@dataclass(frozen=True)
class Terminal:
    what: Any  # whatever the parser needs to match it
    first: int
    nullable: bool = False
    fixed: bool = True  # all its matches have one length
    repeats: bool = False  # it can match one text in several ways


class Production(NamedTuple):
    rule: int
    symbols: tuple[Hashable, ...]  # terminals, and the keys of nonterminals
    bans: tuple[int, ...] = ()  # the lookaheads ruled out before each symbol and at the end


@dataclass(eq=False)
class SlotMove:
    """A move over a symbol to `target`, or, with a `rule`, back to the callers."""

    over: Any = None
    target: Any = None
    rule: int = -1
    ban: int = 0
    mask: int = 0

    @cached_property
    def lookahead(self) -> frozenset[int]:
        return frozenset(members(self.mask))


@dataclass(eq=False)
class Slot:
    """A place in the rules of one nonterminal. Rules that begin alike share their slots."""

    number: int
    describe: Describe
    depth: int = 0
    entered_by: Any = None  # the symbol before it
    varies: bool = False  # the text before the slot has no fixed length
    merges: bool = False  # one call can get to the slot at one position in several ways
    mask: int = 0  # the lookaheads with a move
    places: list[Place] = field(default_factory=list)
    scans: list[SlotMove] = field(default_factory=list)
    calls: list[SlotMove] = field(default_factory=list)
    returns: list[SlotMove] = field(default_factory=list)

    @cached_property
    def shifts(self) -> dict[int, int]:
        """For a parser of tokens: the number of the next slot, by terminal."""
        return {move.over.what: move.target.number for move in self.scans if move.mask}

    @property
    def residual_name(self) -> str:
        return self.describe(self.places)[0]

    @property
    def residual_comment(self) -> str:
        return self.describe(self.places)[1]


@dataclass(eq=False)
class FirstSlot(Slot):
    """The first slot of a nonterminal, which stands for the nonterminal."""

    first: int = 0
    follow: int = 0
    nullable: bool = False
    cyclic: bool = False  # it can derive just itself
    shallow: bool = True  # descending from it cannot exhaust Python's stack


class Network:
    """The slots of a grammar, numbered from `base`. It can grow while it is in use."""

    def __init__(self, describe: Describe, base: int = 0) -> None:
        self.slots: dict[int, Slot] = {}
        self.entries: dict[Hashable, FirstSlot] = {}
        self._describe = describe
        self._base = base

    def add(
        self, productions: Mapping[Hashable, list[Production]], follows: Mapping[Hashable, int]
    ) -> None:
        """Add nonterminals. `follows` has what may come after one, besides what these rules say."""
        for key in productions:
            entry = FirstSlot(
                self._base + len(self.slots), self._describe, follow=follows.get(key, 0)
            )
            self.slots[entry.number] = self.entries[key] = entry
        rules = [
            (self.entries[key], tuple(self.entries.get(s, s) for s in production.symbols))
            for key, some in productions.items()
            for production in some
        ]
        _Analysis([self.entries[key] for key in productions], rules).run()
        for key, some in productions.items():
            self._lay_out(self.entries[key], some)

    def _lay_out(self, entry: FirstSlot, productions: list[Production]) -> None:
        """Make the slots and moves of one nonterminal, each with the lookaheads that allow it."""
        moves: dict[tuple[Slot, Hashable], SlotMove] = {}
        slots: list[Slot] = [entry]
        for rule, symbols, bans in productions:
            slot: Slot = entry
            for dot, symbol in enumerate(symbols):
                slot.places.append((rule, dot))
                if (slot, symbol) not in moves:
                    over = self.entries.get(symbol, symbol)
                    slots.append(self._after(slot, over))
                    move = moves[slot, symbol] = SlotMove(
                        over, slots[-1], ban=bans[dot] if bans else 0
                    )
                    (slot.scans if isinstance(over, Terminal) else slot.calls).append(move)
                slot = moves[slot, symbol].target
            slot.places.append((rule, len(symbols)))
            slot.returns.append(SlotMove(entry, rule=rule, ban=bans[-1] if bans else 0))
        for slot in reversed(slots):
            for move in (*slot.scans, *slot.calls, *slot.returns):
                if move.target is None:
                    move.mask = entry.follow & ~move.ban
                else:
                    beyond = move.target.mask if move.over.nullable else 0
                    move.mask = (move.over.first | beyond) & ~move.ban
                slot.mask |= move.mask

    def _after(self, before: Slot, over: Any) -> Slot:
        slot = Slot(self._base + len(self.slots), self._describe, before.depth + 1, over)
        fixed = isinstance(over, Terminal) and over.fixed
        slot.varies, slot.merges = before.varies or not fixed, before.varies and not fixed
        slot.merges |= isinstance(over, Terminal) and over.repeats
        self.slots[slot.number] = slot
        return slot


class _Analysis:
    """The analysis of what new entries derive. Older ones count as terminals, being all known."""

    def __init__(
        self, entries: list[FirstSlot], rules: list[tuple[FirstSlot, tuple[Any, ...]]]
    ) -> None:
        self.entries, self.rules = entries, rules
        self.index: dict[Any, int] = {entry: index for index, entry in enumerate(entries)}

    def run(self) -> None:
        self.find_nullable()
        corners, units = [], []
        for lhs, rhs in self.rules:
            solid = [place for place, symbol in enumerate(rhs) if not symbol.nullable]
            for place, symbol in enumerate(rhs[: solid[0] + 1] if solid else rhs):
                lhs.first |= 0 if symbol in self.index else symbol.first
                corners.append((lhs, symbol))
                units += [(lhs, symbol)] * (solid in ([], [place]))
        self.spread("first", corners)
        self.spread("follow", self.find_followers())
        bits = [1 << index for index in range(len(self.entries))]
        below = digraph(self.edges(units), bits)
        for lhs, symbol in units:
            if symbol in self.index and below[self.index[symbol]] >> self.index[lhs] & 1:
                lhs.cyclic = True
        for entry, reached in zip(self.entries, digraph(self.edges(corners), bits), strict=True):
            entry.shallow = reached.bit_count() <= NESTED_CALLS

    def find_nullable(self) -> None:
        uses: dict[Any, list[tuple[FirstSlot, tuple[Any, ...]]]] = {}
        for rule in self.rules:
            for symbol in rule[1]:
                uses.setdefault(symbol, []).append(rule)
        pending = list(self.rules)
        while pending:
            lhs, rhs = pending.pop()
            if not lhs.nullable and all(symbol.nullable for symbol in rhs):
                lhs.nullable = True
                pending += uses.get(lhs, ())

    def find_followers(self) -> list[tuple[Any, Any]]:
        """Note what follows each symbol within a rule. Return which symbols can end which rules."""
        endings = []
        for lhs, rhs in self.rules:
            rest, at_end = 0, True
            for symbol in reversed(rhs):
                if symbol in self.index:
                    symbol.follow |= rest
                    endings += [(symbol, lhs)] * at_end
                rest = symbol.first | (rest if symbol.nullable else 0)
                at_end = at_end and symbol.nullable
        return endings

    def spread(self, name: str, pairs: list[tuple[Any, Any]]) -> None:
        masks = digraph(self.edges(pairs), [getattr(entry, name) for entry in self.entries])
        for entry, mask in zip(self.entries, masks, strict=True):
            setattr(entry, name, mask)

    def edges(self, pairs: list[tuple[Any, Any]]) -> list[list[int]]:
        edges: list[list[int]] = [[] for _ in self.entries]
        for source, target in pairs:
            if target in self.index:
                edges[self.index[source]].append(self.index[target])
        return edges
