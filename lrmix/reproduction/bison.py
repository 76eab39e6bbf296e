"""Bison's own parser for a grammar, compiled, and fed from an array of tokens as in the paper."""

import ctypes
import os
import shlex
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from general_parsers.theory.grammar import INVALID, Grammar

_FIRST_CODE = 300  # past those that Bison keeps for characters and for itself

_PROLOGUE = """%{
#define YYMAXDEPTH 100000000
static const int *next_token;
static int yylex(void) { return *next_token++; }
static void yyerror(const char *message) { (void) message; }
%}
"""
_EPILOGUE = """
int repeat(const int *tokens, long times) {
    int failed = 0;
    while (times--) {
        next_token = tokens;
        failed |= yyparse();
    }
    return failed;
}
"""


class Unavailable(Exception):
    """A column cannot be measured here. The message says why."""


def compile_bison(grammar: Grammar, library: Path) -> str:
    """Build a shared library, and say by which tools."""
    compiler = shlex.split(os.environ.get("CC", "")) or ["cc"]
    tools = {"Bison": "bison", "a C compiler": compiler[0]}
    missing = [name for name, command in tools.items() if not shutil.which(command)]
    if missing:
        raise Unavailable(f"{' and '.join(missing)} {'are' if missing[1:] else 'is'} missing")
    source, code = library.with_suffix(".y"), library.with_suffix(".c")
    source.write_text(_bison_text(grammar), encoding="ascii")
    _run("bison", "-o", code, source)
    _run(*compiler, "-O2", "-shared", "-fPIC", "-o", library, code)
    return f"{_run('bison', '--version')}; {_run(*compiler, '--version')}, -O2"


def _run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise Unavailable(f"{command[0]} failed: {done.stderr.strip()[:200]}")
    return done.stdout.partition("\n")[0]


def _bison_text(grammar: Grammar) -> str:
    terminals = range(INVALID + 1, grammar.terminal_count)
    lines = [f"%token s{terminal} {_FIRST_CODE + terminal}" for terminal in terminals]
    lines += [f"%start s{grammar.starts[0]}", "%%"]
    for rule in grammar.rules[len(grammar.starts) :]:
        lines.append(f"s{rule.lhs} : {' '.join(f's{symbol}' for symbol in rule.rhs)} ;")
    return _PROLOGUE + "\n".join([*lines, "%%"]) + _EPILOGUE


def load_bison(library: Path, tokens: Sequence[int]) -> Callable[[int], None]:
    """A function that parses `tokens` so many times; the loop is in C."""
    function = ctypes.CDLL(str(library)).repeat
    array = (ctypes.c_int * (len(tokens) + 1))(*(_FIRST_CODE + token for token in tokens), 0)

    def repeat(times: int) -> None:
        if function(array, ctypes.c_long(times)):
            raise RuntimeError("Bison's parser rejects the sentence")

    return repeat
