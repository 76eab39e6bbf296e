"""Bison as an oracle: its counts for a grammar, and its own parser, compiled."""

import ast
import re
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from general_parsers.theory.grammar import INVALID

_LR_TYPES = {"lalr": "lalr", "ielr": "ielr", "lr": "canonical-lr"}

# The grammar stays as it is: reductions are picked out of the parser's own trace.
_DRIVER = r"""
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
static int position, pending;
static void trace(FILE *stream, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!strncmp(format, "Reducing stack by rule", 22)) printf("r%d ", va_arg(arguments, int));
    va_end(arguments);
}
static int yylex(void) {
    int code = 0;
    if (pending >= 0) position++;
    if (pending-- > 0) scanf("%d", &code);
    return code;
}
#define yyerror(message) printf("e%d ", position + (yychar == TOKEN_YYEMPTY))
#define YYFPRINTF trace
#define YYMAXDEPTH 10000000
#include "parser.c"
int main(void) {
    for (int code = 1; code <= YYMAXUTOK; code++)
        if (YYTRANSLATE(code) > 2) printf("%d %s\n", code, yytname[YYTRANSLATE(code)]);
    puts("");
    yydebug = 1;
    while (scanf("%d", &pending) == 1) {
        position = -1;
        printf("%d\n", yyparse());
        while (pending-- > 0) scanf("%*d");
    }
}
"""


class BisonCrashed(Exception):
    """Bison 3.8.2 fails an assertion of its own on a few random grammars under IELR.

    And where recovery leads to a state without moves, its parser never ends.
    """


class Trace(NamedTuple):
    finished: bool  # the parser came to the end, if need be after recovering
    reductions: list[int]  # rule numbers
    errors: list[int]  # the index of the token at each reported error

    @property
    def accepted(self):
        return self.finished and not self.errors


@contextmanager
def _bison(text, method, *options):
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        source = re.sub(r"(?m)^%expect.*", "", text)  # it holds for one method only
        (directory / "parser.y").write_text(source, encoding="utf-8")
        command = ["bison", "-Wnone", f"-Flr.type={_LR_TYPES[method]}", *options]
        done = subprocess.run([*command, "-o", "parser.c", "parser.y"], cwd=directory)
        if done.returncode < 0:
            raise BisonCrashed
        done.check_returncode()
        yield directory


def bison_counts(text, method):
    """The numbers of states, of shift/reduce conflicts and of reduce/reduce conflicts."""
    with _bison(text, method, "--report=state", "--header") as directory:
        report = (directory / "parser.output").read_text(encoding="utf-8")
    return (
        len(re.findall(r"(?m)^State \d+$", report)),
        sum(map(int, re.findall(r"(\d+) shift/reduce", report))),
        sum(map(int, re.findall(r"(\d+) reduce/reduce", report))),
    )


@contextmanager
def compiled_parser(text, method, *options, driver='#include "parser.c"'):
    """A function that feeds Bison's parser numbers, and returns the lines that it prints."""
    with _bison(text, method, *options) as directory:
        (directory / "driver.c").write_text(driver)
        subprocess.run(["cc", "-w", "-o", "driver", "driver.c"], cwd=directory, check=True)

        def run(numbers):
            command = ["sh", "-c", 'ulimit -t 3; exec "$0"', directory / "driver"]
            given = " ".join(map(str, numbers))
            done = subprocess.run(command, input=given, capture_output=True, text=True)
            if done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
                raise BisonCrashed
            done.check_returncode()
            return done.stdout.splitlines()

        yield run


def bison_traces(text, grammar, sentences, method="ielr"):
    """What Bison's parser for `text` does on each list of `grammar`'s terminal numbers."""
    options = ("--debug", "-Dapi.token.prefix={TOKEN_}", "-Flr.default-reduction=most")
    with compiled_parser(text, method, *options, driver=_DRIVER) as run:
        codes = _codes(run([])[:-1], grammar)
        output = run(n for tokens in sentences for n in (len(tokens), *map(codes.get, tokens)))
    return [_trace(line.split()) for line in output[output.index("") + 1 :]]


def _codes(table, grammar):
    numbers = {}
    for number, symbol in enumerate(grammar.symbols[: grammar.terminal_count]):
        numbers.update(dict.fromkeys((symbol.name, *symbol.aliases), number))
    codes = {INVALID: 257}  # Bison's YYUNDEF
    for line in table:
        code, name = line.split(" ", 1)
        # Two symbols with the same text are told apart by their quotes.
        codes[numbers[name if name in numbers else ast.literal_eval(name)]] = int(code)
    return codes


def _trace(words):
    *events, status = words
    reductions, errors = ([int(e[1:]) for e in events if e[0] == kind] for kind in "re")
    return Trace(status == "0", reductions, errors)
