"""Stands in for `ply.yacc`."""

import sys
from typing import Any

from general_parsers.runtime.ply.logs import NullLogger as NullLogger
from general_parsers.runtime.ply.logs import PlyLogger as PlyLogger
from general_parsers.runtime.ply.parser import LRParser as LRParser
from general_parsers.runtime.ply.parser import Production as Production
from general_parsers.runtime.ply.parser import YaccError as YaccError
from general_parsers.runtime.ply.recovery import errok as errok
from general_parsers.runtime.ply.recovery import restart as restart
from general_parsers.runtime.ply.recovery import token as token
from general_parsers.runtime.ply.specification import ParserSpecification, entries_of
from general_parsers.runtime.ply.symbols import YaccProduction as YaccProduction
from general_parsers.runtime.ply.symbols import YaccSymbol as YaccSymbol
from lrmix.imports import import_whole
from lrmix.loader.tiers import chosen_mode
from lrmix.ply.engine import TieredEngine
from lrmix.ply.refusals import refused
from lrmix.ply.remembered import Remark, announce, remembered, watchers

__version__, __tabversion__ = "3.11", "3.10"
error_count = 3  # after an error, so many tokens are shifted before the next is reported
yaccdevel = False  # whether every parse is traced
# These have no effect, here or, after the import, in PLY.
yaccdebug, debug_file, tab_module, default_lr = True, "parser.out", "parsetab", "LALR"
resultlimit, pickle_protocol, string_types, MAXINT = 40, 0, str, sys.maxsize
MiniProduction = Production

parse: Any  # that of the parser that was made last


class GrammarError(YaccError):
    """For programs that catch it. As in PLY, `yacc` raises a plain `YaccError`."""


class LALRError(YaccError):
    """There is no such method."""


class VersionError(YaccError):
    """For programs that catch it. No table file is read, so none is out of date."""


_INTERNALS = (
    *("Grammar", "LRGeneratedTable", "LRItem", "LRTable", "ParserReflect", "call_errorfunc"),
    *("digraph", "format_result", "format_stack_entry", "get_caller_module_dict"),
    *("parse_grammar", "rightmost_terminal", "traverse"),
)
globals().update(
    {name: refused(name, "write p_ functions, and call yacc()") for name in _INTERNALS}
)
# True, but not passed by the caller: conflicts are reported, and no file is written.
_BY_DEFAULT: Any = type("Default", (int,), {})(True)


def yacc(
    method: str = "LALR",
    debug: Any = _BY_DEFAULT,
    module: Any = None,
    tabmodule: Any = tab_module,
    start: str | None = None,
    check_recursion: bool = True,
    optimize: Any = False,
    write_tables: Any = True,
    debugfile: str = debug_file,
    outputdir: str | None = None,
    debuglog: Any = None,
    errorlog: Any = None,
    picklefile: Any = None,
    *,
    specialize: str | None = None,
) -> LRParser:
    """Return a parser for the rules in `module`, or else in the caller's variables.

    No table file is read or written. A faulty specification is a `YaccError`.
    """
    global parse
    mode, entries = chosen_mode(specialize), entries_of(module, "p_")
    if method not in ("LALR", "SLR"):
        raise LALRError(f"method={method!r} is not supported: choose 'LALR' or 'SLR'")
    specification = ParserSpecification(entries, start, method)

    def work_out() -> tuple[Any, list[Remark]]:
        building = import_whole("lrmix.ply.building")
        return building.tables_of(specification, check_recursion)  # type: ignore[no-any-return]

    key = f"{specification.key}, {bool(check_recursion)}"
    found, is_new = remembered(key, work_out, lambda tables, name: tables)
    # PLY is silent when it finds its tables, so a package's users have never seen its warnings.
    is_told = is_new or not write_tables
    if is_new and found.result and found.remarks:
        building = import_whole("lrmix.ply.building")
        is_told = not building.has_table_file(specification, tabmodule, optimize)
    if is_told:
        remarks = [remark for remark in found.remarks if debug or remark[0] != "conflict"]
        if errors := announce(remarks, entries, errorlog):
            raise YaccError("\n".join(["Unable to build parser", *errors]))
    if is_told and (debuglog is not None or (debug and debug is not _BY_DEFAULT)):
        building = import_whole("lrmix.ply.building")
        building.write_report(specification, debuglog, outputdir, debugfile, errorlog)
    engine = TieredEngine(__name__, found.name, mode)
    parser = LRParser(specification, found.result, engine)
    if not write_tables:  # in PLY, only parsers that load the same file share their rows
        parser.action = {state: row.copy() for state, row in parser.action.items()}
        parser.goto = {state: row.copy() for state, row in parser.goto.items()}
    engine.start(parser)
    parse = parser.parse
    for watcher in watchers:
        watcher(specification, parser)
    return parser
