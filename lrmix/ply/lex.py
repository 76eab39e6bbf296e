"""Stands in for `ply.lex`."""

import re
import sys
from typing import Any

from general_parsers.runtime.ply.lexer import TOKEN as TOKEN
from general_parsers.runtime.ply.lexer import Lexer as Lexer
from general_parsers.runtime.ply.lexer import LexError as LexError
from general_parsers.runtime.ply.lexer import LexToken as LexToken
from general_parsers.runtime.ply.logs import NullLogger as NullLogger
from general_parsers.runtime.ply.logs import PlyLogger as PlyLogger
from general_parsers.runtime.ply.specification import LexerSpecification, entries_of
from general_parsers.runtime.ply.states import lexer_states
from lrmix.imports import import_whole
from lrmix.loader.regexes import stored_regexes
from lrmix.loader.tiers import chosen_mode
from lrmix.ply.refusals import refused
from lrmix.ply.remembered import Remark, announce, remembered, watchers

__version__, __tabversion__ = "3.11", "3.10"
StringTypes = str, bytes
Token = TOKEN
LexerReflect = refused("LexerReflect", "call lex()")
get_caller_module_dict = refused("get_caller_module_dict", "pass `module=` to lex()")

# The lexer that was made last, and its methods. A parser that is given no lexer takes this one.
lexer: Lexer
token: Any
input: Any


def lex(
    module: Any = None,
    object: Any = None,
    debug: Any = False,
    optimize: Any = False,
    lextab: Any = "lextab",
    reflags: int = int(re.VERBOSE),
    nowarn: Any = False,
    outputdir: Any = None,
    debuglog: Any = None,
    errorlog: Any = None,
    *,
    specialize: str | None = None,
) -> Lexer:
    """Return a lexer for the rules in `object` or `module`, or else in the caller's variables.

    `optimize` leaves out the checks of rules and token types. No table file is read or written.
    A faulty specification is a `SyntaxError`.
    """
    global lexer, token, input
    chosen_mode(specialize)
    entries = entries_of(object or module, "t_")
    specification = LexerSpecification(entries, reflags, not optimize)

    def work_out() -> tuple[Any, list[Remark]]:
        check = import_whole("lrmix.ply.token_rules").TokenRules
        return check(specification).result  # type: ignore[no-any-return]

    def unpack(openings: Any, name: str) -> Any:
        return lexer_states(specification, openings, stored_regexes(re, name).compile)

    found, _ = remembered(specification.key, work_out, unpack)
    if errors := announce(found.remarks, entries, errorlog):
        raise SyntaxError("\n".join(["Can't build lexer", *errors]))
    made = Lexer(specification, found.result, LexToken)
    if debug:
        log = PlyLogger(sys.stderr) if debuglog is None else debuglog
        import_whole("lrmix.ply.reports").report_lexer(made, log)
    lexer, token, input = made, made.token, made.input
    for watcher in watchers:
        watcher(specification, made)
    return made


def runmain(lexer: Any = None, data: str | None = None) -> None:
    """Print the tokens of `data`, of the file that the command line names, or of standard input."""
    if not data:
        with open(sys.argv[1] if sys.argv[1:] else 0, closefd=bool(sys.argv[1:])) as file:
            data = file.read()
    chosen = lexer or globals()["lexer"]
    chosen.input(data)
    while found := chosen.token():
        print(f"({found.type},{found.value!r},{found.lineno},{found.lexpos})")
