"""Sets of lookahead strings as the bits of an int, and FIRST_k and FOLLOW_k over them.

Strings of at most k terminals are numbered as they turn up. The string of just terminal t is number
t, so for k = 1 a set of strings is also a set of terminals.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING

from general_parsers.theory.analysis import rules_by_use
from general_parsers.theory.basics import END
from general_parsers.theory.limits import Budget
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Grammar, Rule
String = tuple[int, ...]


def members(bits: int) -> list[int]:
    """The positions of the ones in `bits`, lowest first."""
    digits = bin(bits)[:1:-1]
    found = []
    position = digits.find("1")
    while position >= 0:
        found.append(position)
        position = digits.find("1", position + 1)
    return found


def bit_set(positions: Iterable[int]) -> int:
    listed = list(positions)
    octets = bytearray(max(listed, default=0) // 8 + 1)
    for position in listed:
        octets[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(octets, "little")


class Lookaheads:
    """The lookahead strings of one grammar for one k >= 1."""

    def __init__(self, grammar: Grammar, k: int, budget: Budget) -> None:
        self.grammar = grammar
        self.k = k
        self.budget = budget
        self._strings: list[String] = []
        self._numbers: dict[String, int] = {}
        self._short = 0  # the strings of fewer than k terminals
        self._joined: dict[tuple[int, int], int] = {}
        self._cut: dict[tuple[int, int], list[String]] = {}
        self.set_of((terminal,) for terminal in range(grammar.terminal_count))
        self.empty_string = self.set_of([()])
        budget.spend(k)  # before a string of that length is made
        self.at_end = self.set_of([(END,) * k])

    def set_of(self, strings: Iterable[String]) -> int:
        return bit_set(map(self._number, strings))

    def _number(self, string: String) -> int:
        number = self._numbers.get(string)
        if number is None:
            self.budget.spend(10 + len(string))
            number = self._numbers[string] = len(self._strings)
            self._strings.append(string)
            if len(string) < self.k:
                self._short |= 1 << number
        return number

    def strings(self, bits: int) -> list[String]:
        if self.k > 1:
            self.budget.spend(bits.bit_count() + (bits.bit_length() >> 6))
        return [self._strings[number] for number in members(bits)]

    def first_terminals(self, bits: int) -> list[int]:
        if self.k == 1:
            return members(bits)
        return sorted(string[0] for string in self._prefixes(bits, 1))

    def concat(self, left: int, right: int) -> int:
        """Every string of `left` followed by every string of `right`, cut to k terminals."""
        short = left & self._short
        if self.k == 1:
            return left ^ short | right if short else left
        self.budget.spend(1 + (len(self._strings) >> 12))
        if short == self.empty_string:
            return left ^ short | right
        if (short, right) not in self._joined:
            joined = [
                head + tail
                for head in self.strings(short)
                for tail in self._spend_on(self._prefixes(right, self.k - len(head)))
            ]
            self._joined[short, right] = self.set_of(joined)
        return left ^ short | self._joined[short, right]

    def _spend_on(self, strings: list[String]) -> list[String]:
        self.budget.spend(len(strings))
        return strings

    def _prefixes(self, bits: int, length: int) -> list[String]:
        if (bits, length) not in self._cut:
            prefixes = (string[:length] for string in self.strings(bits))
            self._cut[bits, length] = list(dict.fromkeys(prefixes))
        return self._cut[bits, length]

    def first_of(self, symbols: String) -> int:
        return self._first_of(symbols, self.first)

    def _first_of(self, symbols: String, first: list[int]) -> int:
        found = self.empty_string
        for symbol in symbols:
            if not found & self._short:
                break
            found = self.concat(found, first[symbol])
        return found

    @cached_property
    def first(self) -> list[int]:
        """FIRST_k of each symbol."""
        grammar = self.grammar
        first = [1 << s if grammar.is_terminal(s) else 0 for s in range(len(grammar.symbols))]
        uses = rules_by_use(grammar)
        # Grammars are mostly written from the top down, and FIRST flows from the bottom up.
        pending = WorkList(reversed(range(len(grammar.rules))))
        while pending:
            rule = grammar.rules[pending.take()]
            found = first[rule.lhs] | self._first_of(rule.rhs, first)
            if found != first[rule.lhs]:
                first[rule.lhs] = found
                for user in uses[rule.lhs]:
                    pending.add(user.number)
        return first

    @cached_property
    def first_of_rest(self) -> list[list[int]]:
        """`first_of_rest[rule][dot]` is FIRST_k of what the rule has after `dot` symbols."""
        table = []
        for rule in self.grammar.rules:
            rests = [self.empty_string]
            for symbol in reversed(rule.rhs):
                rests.append(self.concat(self.first[symbol], rests[-1]))
            table.append(rests[::-1])
        return table

    @cached_property
    def follow(self) -> dict[int, int]:
        """FOLLOW_k of each nonterminal that can be reached."""
        return self.spread({self.grammar.rules[0].lhs: self.at_end}, self.inner_nonterminals)

    def seeds(self, items: Iterable[tuple[Rule, int, int]]) -> dict[int, int]:
        """What follows each nonterminal after a dot. An item is a rule, a dot and lookaheads."""
        seeds: dict[int, int] = {}
        for rule, dot, lookaheads in items:
            if dot < len(rule.rhs) and not self.grammar.is_terminal(symbol := rule.rhs[dot]):
                rest = self.first_of_rest[rule.number][dot + 1]
                seeds[symbol] = seeds.get(symbol, 0) | self.concat(rest, lookaheads)
        return seeds

    def close(self, follows: dict[int, int]) -> dict[int, int]:
        """Extend what follows some nonterminals to those with which they can begin."""
        return self.spread(follows, self._leading_nonterminals)

    def spread(self, follows: dict[int, int], edges: list[dict[int, int]]) -> dict[int, int]:
        pending = WorkList(follows)
        while pending:
            outer = pending.take()
            self.budget.spend(len(edges[outer]) >> 2)
            for inner, between in edges[outer].items():
                known = follows.get(inner)
                found = self.concat(between, follows[outer]) | (known or 0)
                if found != known:
                    follows[inner] = found
                    pending.add(inner)
        return follows

    @cached_property
    def inner_nonterminals(self) -> list[dict[int, int]]:
        return self._edges(None)

    @cached_property
    def _leading_nonterminals(self) -> list[dict[int, int]]:
        return self._edges(1)

    def _edges(self, stop: int | None) -> list[dict[int, int]]:
        """For each A, the B in the first `stop` symbols of its rules, with FIRST_k of the rest."""
        edges: list[dict[int, int]] = [{} for _ in self.grammar.symbols]
        for rule in self.grammar.rules:
            for dot, symbol in enumerate(rule.rhs[:stop], 1):
                if not self.grammar.is_terminal(symbol):
                    rest = self.first_of_rest[rule.number][dot]
                    edges[rule.lhs][symbol] = edges[rule.lhs].get(symbol, 0) | rest
        return edges


class WorkList:
    """A queue that holds each number at most once."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self._queue = deque(numbers)
        self._waiting = set(self._queue)

    def __bool__(self) -> bool:
        return bool(self._queue)

    def add(self, number: int) -> None:
        if number not in self._waiting:
            self._waiting.add(number)
            self._queue.append(number)

    def take(self) -> int:
        number = self._queue.popleft()
        self._waiting.remove(number)
        return number
