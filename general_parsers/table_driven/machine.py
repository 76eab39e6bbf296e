"""Offers the table-driven parsers to the entry points. They share one copy of the tables."""

from typing import Any

from general_parsers.runtime.follower import TableParser
from general_parsers.runtime.run import Run
from general_parsers.steps import Input
from general_parsers.table_driven import heap, recognizer
from general_parsers.table_driven.packing import Tables
from specializer.annotations import generalize


def table_parser(tables: Tables) -> TableParser:
    """`TableParser` says what each of these functions is for."""
    rows: recognizer.Rows = [{} for _ in generalize(tables.moves)]
    stride = max(len(tables.moves), tables.grammar.terminal_count)

    def bottom(start: int) -> Any:
        return start, None, 0, stride, recognizer.context(tables, start)

    def advance(stack: Any, ahead: Any, memo: Any, keys: Any) -> Any:
        return recognizer.advance(tables, rows, stack, ahead, memo, keys)

    def proceed(stack: Any, ahead: Any) -> Any:
        return recognizer.proceed(tables, rows, stack, ahead)

    def resumption(stack: Any) -> Any:
        return recognizer.resumption(tables, stack)

    def viable(stack: Any, known: tuple[int, ...], memo: dict[Any, Any]) -> int:
        return recognizer.viable(tables, stack, known, memo)

    def diagnose(follower: Any) -> Any:
        return recognizer.diagnose(tables, follower)

    def resume(states: list[int], values: list[Any], inp: Input, most: int, run: Run) -> Any:
        return heap.resume(tables, rows, states, values, inp, most, run) if tables.actions else None

    return TableParser(
        bottom, advance, proceed, resumption, viable, diagnose, resume, tables.below_bottom, stride
    )
