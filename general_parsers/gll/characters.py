"""The GLL engine over characters, for the combinators: a terminal is a string or a regex.

Terminals differ in length, so threads wait in `chart.later` until the others have caught up.
"""

from typing import Any

from general_parsers.gll.engine import admits, resume
from general_parsers.gll.rules import TermGrammar
from general_parsers.gll.slots import Slot, SlotMove
from general_parsers.gll.terms import Bind, Text
from general_parsers.runtime.search.gll_parser import Call, Level, Thread
from specializer.annotations import generalize, lookup


class CharacterLevel(Level):
    """What the engine keeps of a parse. The methods serve `bind`."""

    text: str
    codes: bytes
    position: int
    threads: list[Thread]  # those with which this position began
    later: dict[int, list[Thread]]
    missed: Any  # a linked list of the terminals that did not match

    def interpret(self, number: int, call: Call, left: Any, right: Any) -> None:
        raise NotImplementedError

    def hold(self, number: int, call: Call, forest: Any) -> None:
        raise NotImplementedError

    def release(self) -> None:
        raise NotImplementedError


def run_chart(program: TermGrammar, chart: CharacterLevel) -> None:
    """Run the waiting threads, position by position, until there are none."""
    later = chart.later
    while later:
        chart.position = position = min(later)
        chart.threads = later.pop(position)
        chart.kind, chart.origin = chart.codes[position], position * program.size
        chart.calls, chart.nodes = {}, {}
        chart.work = work = chart.threads[:]
        while work:
            number, call, left, right = work.pop()
            dispatch(program, number, call, left, right, chart)
            if program.binds and not work:
                chart.release()


def dispatch(
    program: TermGrammar, number: int, call: Call, left: Any, right: Any, chart: CharacterLevel
) -> None:
    slot = lookup(number, program.slots, None) if program.binds else lookup(number, program.slots)
    if slot is None:  # `bind` has added it during this parse
        chart.interpret(number, call, left, right)
    else:
        resume(slot, scan, call, left, right, chart)


def scan(slot: Slot, call: Call, forest: Any, chart: CharacterLevel) -> None:
    for move in slot.scans:
        if admits(move, chart):
            match(move, call, forest, chart)


def match(move: SlotMove, call: Call, forest: Any, chart: CharacterLevel) -> None:
    term, start = move.over.what, chart.position
    if isinstance(term, Bind):
        chart.hold(move.target.number, call, forest)
    elif isinstance(term, Text):
        if chart.text.startswith(term.literal, start):
            arrive(move, call, forest, (len(term.literal), term.literal), chart)
        else:
            chart.missed = term.literal, repr(term.literal), chart.missed
    else:
        found = term.regex.match(chart.text, start)
        if found is not None:
            arrive(move, call, forest, (found.end() - start, found.group()), chart)
        else:
            chart.missed = term.name, term.name, chart.missed


def arrive(
    move: SlotMove, call: Call, forest: Any, token: tuple[int, str], chart: CharacterLevel
) -> None:
    thread = generalize((move.target.number, call, forest, token))
    end = chart.position + token[0]
    if move.over.nullable and not token[0]:
        chart.work.append(thread)
    elif end in chart.later:
        chart.later[end].append(thread)
    else:
        chart.later[end] = [thread]
