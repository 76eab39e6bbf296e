"""Reads the grammar of a Python module that uses PLY, which takes running it.

running.py  does that in a process of its own
writing.py  lays out the module that `lrmix specialize` writes for it

The `Grammar` builds trees from tokens: the module's functions are not in it.
"""

from typing import Any

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.basics import END
from general_parsers.theory.construction import Construction, Split
from general_parsers.theory.grammar import (
    BuildNode,
    Child,
    Grammar,
    Keep,
    Position,
    Precedence,
    Rule,
    Symbol,
)
from general_parsers.theory.items import Core
from general_parsers.theory.lookaheads import Lookaheads, bit_set
from general_parsers.theory.precedence import Row
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.ply.automata import PlysAutomaton
from lrmix.ply.productions import NO_PRECEDENCE
from lrmix.readers.ply.running import PlyProgram, program_in
from lrmix.readers.result import GrammarFile, Notice


class PlysConstruction(Construction):
    """PLY's states and lookaheads, as one of our methods."""

    def __init__(self, found: PlysAutomaton) -> None:
        super().__init__(found.starts, Lookaheads(found.grammar, 1, found.budget))
        self.reducing = found.reducing

    def row(self, core: Core, split: Split) -> Row:
        found = ((rule, self.reducing.get((core, rule), [END])) for rule in core.completed)
        return Row(core.shifts, tuple((rule, bit_set(terminals)) for rule, terminals in found))


def read(text: str, file: str, options: Options) -> GrammarFile:
    found = program_in(file)
    grammar, method = _grammar(found, file, options.starts), found.method

    def automaton(grammar: Grammar) -> Automaton:
        names = grammar.terminal_names
        plys = PlysAutomaton(grammar, method, names.index(".") if "." in names else None)
        return Automaton(PlysConstruction(plys), method.lower(), 1)

    is_plys = len(options.starts) < 2
    notices = notices_of(found, file)
    return GrammarFile(grammar, notices, method.lower(), automaton=automaton if is_plys else None)


def notices_of(found: PlyProgram, file: str) -> tuple[Notice, ...]:
    ran = Notice(Position(file, 1, 1), "this module has been run, to find its PLY rules", "note")
    return ran, *(Notice(Position(*place, 1), text) for place, text in found.warnings)


def _grammar(found: PlyProgram, file: str, wanted: tuple[str, ...]) -> Grammar:
    """PLY's default precedence, the lowest, is given to terminals. A rule without one shifts."""
    top, places = Position(file, 1, 1), {rule.lhs: place for rule, place in found.rules[::-1]}
    if unknown := set(wanted) - places.keys():
        raise UsageError(f"{file}: there is no rule for the start symbol {unknown.pop()}")

    def terminal(name: str) -> Symbol:
        level: Any = found.precedence.get(name, NO_PRECEDENCE)
        is_literal = len(name) == 1 and name not in found.tokens
        return Symbol(name, top, quoted=is_literal, precedence=Precedence(*level))

    symbols = [*map(terminal, dict.fromkeys(["$end", "error", "$invalid", *found.terminals]))]
    count = len(symbols)
    symbols.append(Symbol("$accept", top))
    for name in dict.fromkeys(rule.lhs for rule, _ in found.rules):
        symbols.append(Symbol(name, Position(*places[name], 1)))
    numbers = {symbol.name: number for number, symbol in enumerate(symbols)}
    starts = tuple(numbers[name] for name in wanted or [found.start])
    rules = [Rule(n, count, (start, 0), Keep(0), top) for n, start in enumerate(starts)]
    for rule, place in found.rules:
        rhs, level = tuple(numbers[name] for name in rule.rhs), rule.precedence
        action = BuildNode(rule.lhs, tuple(map(Child, range(len(rhs)))))
        precedence = Precedence(*level) if level[0] else None  # type: ignore[arg-type]
        rules.append(
            Rule(len(rules), numbers[rule.lhs], rhs, action, Position(*place, 1), precedence)
        )
    return Grammar(tuple(symbols), count, tuple(rules), starts)
