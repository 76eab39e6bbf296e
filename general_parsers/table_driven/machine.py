"""Offers the table-driven parsers to the entry points. They share one copy of the tables."""

from collections.abc import Iterator
from typing import Any

from general_parsers.runtime.follower import (
    Ahead,
    Follower,
    Memo,
    Misfit,
    Stack,
    TableParser,
    Trials,
)
from general_parsers.runtime.run import Run, Stop
from general_parsers.steps import Input, steering
from general_parsers.table_driven import heap, recognizer
from general_parsers.table_driven.packing import Tables
from specializer.annotations import generalize


def table_parser(tables: Tables) -> TableParser:
    """Return those of the functions that the grammar needs. `TableParser` says what each is for."""
    rows: recognizer.Rows = [{} for _ in generalize(tables.moves)]
    stride = max(len(tables.moves), tables.grammar.terminal_count)

    def bottom(start: int) -> Stack:
        return start, None, 0, stride, recognizer.context(tables, start)

    def advance(stack: Stack, ahead: Ahead, memo: Memo, keys: Iterator[int]) -> Stack | None:
        return recognizer.advance(tables, rows, stack, ahead, memo, keys)

    def find_misfit(follower: Follower) -> Misfit:
        return recognizer.diagnose(tables, follower)

    def viable(stack: Stack, known: tuple[int, ...], memo: Trials) -> int:
        return recognizer.viable(tables, stack, known, memo)

    def goto(state: int, symbol: int) -> int:
        return recognizer.goto(tables, state, symbol)

    def proceed(stack: Stack, ahead: Ahead) -> tuple[Stack, bool]:
        return recognizer.proceed(tables, rows, stack, ahead)

    def resumption(stack: Stack) -> Stack | None:
        return recognizer.resumption(tables, stack)

    def resume(states: list[int], values: list[Any], inp: Input, most: int, run: Run) -> Stop:
        return heap.resume(tables, rows, states, values, inp, most, run)

    parser = TableParser()
    parser.bottom, parser.stride = bottom, stride
    parser.advance, parser.diagnose = advance, find_misfit
    if tables.grammar.recovers or steering(tables.grammar):
        parser.proceed, parser.resumption = proceed, resumption
    if tables.actions:
        parser.resume = resume
    if tables.pushes:
        parser.viable, parser.below_bottom = viable, tables.below_bottom
    if tables.repairs:
        parser.viable, parser.goto = viable, goto
    return parser
