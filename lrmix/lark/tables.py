"""The LALR table of a grammar, in the form that the first tier reads and in Lark's."""

import os
from typing import Any

from lrmix.imports import import_whole
from lrmix.lark.compiled import CompiledGrammar, Table, describe
from lrmix.lark.internals import (
    IntParseTable,
    LALR_Analyzer,
    LALR_Parser,
    ParserConf,
    ParserLoop,
    ParsingFrontend,
    Reduce,
    Shift,
)
from lrmix.loader.cache import name_for, read_data, write_data
from lrmix.loader.fingerprints import own_package_digest

# The folders whose code makes tables. Digesting all of lrmix would slow every start.
MAKERS = ("lrmix/lark", "general_parsers/theory", "general_parsers/lexing")
HERE = os.path.dirname(__file__)
GENERATORS = os.path.join(HERE, "__generators__")


def table_of(compiled: CompiledGrammar, starts: list[str]) -> Table:
    """Return the table, or raise Lark's error for a grammar that has none."""
    table = import_whole("lrmix.lark.automata").table_of(compiled.described, starts)
    return table or by_larks_analysis(compiled, starts)


def by_larks_analysis(compiled: CompiledGrammar, starts: list[str]) -> Table:
    analysis = LALR_Analyzer(ParserConf([*compiled.rules], {}, starts))
    analysis.compute_lalr()
    table, numbers = analysis.parse_table, {rule: ~n for n, rule in enumerate(compiled.rules)}
    rows = [
        {str(name): to if action is Shift else numbers[to] for name, (action, to) in row.items()}
        for row in table.states.values()
    ]
    return rows, *_by_plain_names(table.start_states, table.end_states)


def saved_table(data: dict[str, Any]) -> Table:
    """Return the table that `Lark.save` has put into `data`."""
    saved = data["parser"]["parser"]
    names = {number: str(name) for number, name in saved["tokens"].items()}
    rules = {rule["@"]: ~number for number, rule in enumerate(data["rules"])}
    states = {state: number for number, state in enumerate(saved["states"])}
    rows = [
        {
            names[name]: rules[to["@"]] if reduces else states[to]
            for name, (reduces, to) in row.items()
        }
        for row in saved["states"].values()
    ]
    first, last = (
        {start: states[state] for start, state in saved[end].items()}
        for end in ("start_states", "end_states")
    )
    return rows, *_by_plain_names(first, last)


def _by_plain_names(first: Any, last: Any) -> tuple[dict[str, int], dict[str, int]]:
    return {str(name): first[name] for name in first}, {str(name): last[name] for name in last}


def in_larks_form(table: Table, rules: Any) -> Any:
    rows, first, last = table
    states = {
        state: {name: (Shift, to) if to >= 0 else (Reduce, rules[~to]) for name, to in row.items()}
        for state, row in enumerate(rows)
    }
    return IntParseTable(states, dict(first), dict(last))


def larks_parser(table: Any, conf: Any, debug: bool = False) -> Any:
    """Return Lark's own parser for a table in its form. Its constructor would build another."""
    parser = LALR_Parser.__new__(LALR_Parser)
    parser._parse_table, parser.parser_conf = table, conf
    parser.parser = ParserLoop(table, conf.callbacks, debug)
    return parser


def notation_front_end(lexer_conf: Any, conf: Any, options: None) -> Any:
    """Return the front end with which Lark reads grammars, without working its table out."""
    table = in_larks_form(notation_table(conf.rules, conf.start), conf.rules)
    lexer_conf.skip_validation = True
    return ParsingFrontend(lexer_conf, conf, options, larks_parser(table, conf))


def notation_table(rules: Any, starts: list[str]) -> Table:
    """Return the table for Lark's own notation. A wheel comes with it, as with its generators."""
    key = name_for([*map(own_package_digest, MAKERS)], [*map(describe, rules)], starts)
    stored: tuple[str, Table] | None = read_data(GENERATORS, "notation")
    if stored is None or stored[0] != key:
        stored = key, table_of(CompiledGrammar.of(rules, False), starts)
        if os.access(GENERATORS if os.path.isdir(GENERATORS) else HERE, os.W_OK):
            write_data(GENERATORS, "notation", stored)
    return stored[1]


def may_run_for_ever(compiled: CompiledGrammar) -> bool:
    """Whether a quick look leaves open that priorities make the parser reduce without end."""
    rules = compiled.described
    if not any(priority for *_, (_, _, priority, _, _) in rules):
        return False
    if not all(symbols for _, symbols, *_ in rules):
        return True
    # Without empty rules, that takes a cycle of rules that have one symbol.
    units = {(lhs, symbols[0][0]) for lhs, symbols, *_ in rules if len(symbols) == 1}
    while units != (inner := _leading_on(units)):
        units = inner
    return bool(units)


def _leading_on(edges: set[tuple[str, str]]) -> set[tuple[str, str]]:
    sources = {source for source, _ in edges}
    return {edge for edge in edges if edge[1] in sources}
