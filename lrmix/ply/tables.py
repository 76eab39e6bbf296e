"""Builds PLY's table: the same states under the same numbers, and the same way with conflicts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from general_parsers.runtime.ply.parser import ParserTables, Rows, RuleData
from general_parsers.theory.analysis import productive
from general_parsers.theory.bare_grammar import BareGrammar
from general_parsers.theory.items import Core
from lrmix.ply.automata import PlysAutomaton
from lrmix.ply.productions import NO_PRECEDENCE, Productions, WrittenRule
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Grammar


def bare_grammar(read: Productions) -> BareGrammar:
    rules = [(rule.lhs, rule.rhs, 0) for rule in read.rules]
    return BareGrammar(["$end", "error", "$invalid", *read.terminals], rules, [read.start])


def check_use(read: Productions, check_recursion: bool) -> None:
    """Remark on each nonterminal that cannot be reached, or that derives no text."""
    grammar = bare_grammar(read)
    reached = [grammar.starts[0]]
    uses: dict[int, set[int]] = {}
    for rule in grammar.rules:
        uses.setdefault(rule.lhs, set()).update(rule.rhs)
    for symbol in reached:
        reached += uses.get(symbol, set()).difference(reached)
    finishing = productive(cast("Grammar", grammar))
    firsts = {
        bare.lhs: rule for bare, rule in zip(grammar.rules[:0:-1], read.rules[::-1], strict=True)
    }
    for symbol, first in sorted(firsts.items()):
        if symbol not in reached:
            read.remark("warning", first, f"{first.lhs!r} cannot be reached from {read.start!r}")
        if check_recursion and symbol not in finishing:
            read.remark("error", first, f"{first.lhs!r} derives no text: its recursion has no end")


class TableMaker:
    """Makes the table of a sound grammar, and adds remarks on its conflicts."""

    def __init__(self, read: Productions, method: str) -> None:
        self.read, self.grammar = read, bare_grammar(read)
        self.names = names = self.grammar.symbols
        dot = names.index(".") if "." in names else None
        self.automaton = PlysAutomaton(cast("Grammar", self.grammar), method, dot)
        self.numbers = {core: number for number, core in enumerate(self.automaton.items)}
        self.conflicts: list[tuple[int, str, WrittenRule, WrittenRule | None]] = []

    @cached_property
    def tables(self) -> ParserTables:
        names, numbers, read = self.names, self.numbers, self.read
        rules: list[RuleData] = [("S'", ("".join(read.start),), "", 0)]
        rules += [(rule.lhs, rule.rhs, rule.function, rule.offset) for rule in read.rules]
        actions: Rows = {number: self._row(core) for core, number in numbers.items()}
        gotos: Rows = {
            number: {
                names[symbol]: numbers[core.successors[symbol]]
                for symbol in self.automaton.ahead[core]
                if symbol >= self.grammar.terminal_count
            }
            for core, number in numbers.items()
        }
        # PLY reads on unless a reduction has just one lookahead, and the state no other action.
        only = {state: next(iter(row.values())) for state, row in actions.items() if len(row) == 1}
        self._remark_on_conflicts(actions)
        return rules, actions, gotos, {state: n for state, n in only.items() if n and n < 0}

    def _row(self, core: Core) -> dict[str, Any]:
        """Enter the items' actions in turn. Each is weighed against the one that it finds there."""
        names, state, count = self.names, self.numbers[core], self.grammar.terminal_count
        row: dict[str, Any] = {}
        for rule, dot in self.automaton.items[core]:
            if dot == len(rule.rhs):
                step, symbols = -rule.number, [*self.automaton.reducing[core, rule]]
            elif (symbol := rule.rhs[dot]) < count:
                step, symbols = self.numbers.get(core.successors[symbol], 0), [symbol]
            else:
                continue
            for symbol in symbols:
                old = row.get(name := names[symbol])
                row[name] = step if old in (None, step) else self._settled(state, name, old, step)
        return row

    def _settled(self, state: int, token: str, old: int, new: int) -> int | None:
        rule = self.read.rules[-min(old, new) - 1]
        if max(old, new) == 0:
            self.read.remark("error", rule, f"{self.read.start!r} derives itself through this rule")
            return old
        if max(old, new) < 0:
            first, second = self.read.rules[-old - 1], self.read.rules[-new - 1]
            winner, loser = (second, first) if second.line < first.line else (first, second)
            self.conflicts.append((state, token, loser, winner))
            return old if winner is first else new
        (level, associativity), shift, reduce = rule.precedence, max(old, new), min(old, new)
        if not level:
            self.conflicts.append((state, token, rule, None))
        if level == (ahead := self.read.precedence.get(token, NO_PRECEDENCE)[0]):
            return {"left": reduce, "right": shift, "nonassoc": None}[associativity]
        return reduce if level > ahead else shift

    def _remark_on_conflicts(self, actions: Rows) -> None:
        for kind, against_shift in ("shift/reduce", True), ("reduce/reduce", False):
            if lost := [rule for _, _, rule, to in self.conflicts if (to is None) == against_shift]:
                text = f"{len(lost)} {kind} conflict{'s' * (len(lost) > 1)}"
                self.read.remark("conflict", lost[0], f"{text}; `lrmix check` explains them")
        reduced = {step for row in actions.values() for step in row.values()}
        losers = {rule for _, _, rule, winner in self.conflicts if winner}
        for number, rule in enumerate(self.read.rules, 1):
            if rule in losers and -number not in reduced:
                self.read.remark("conflict", rule, f"this rule of {rule.lhs!r} is never reduced")
