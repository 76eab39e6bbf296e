"""Damages grammar files at random. Each must then give a parser or a message, never a traceback.

Run `python -m checks.damaged_grammars [--count N] [--seed N] [GRAMMAR]...`.
"""

import argparse
import io
import re
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from lrmix.cli import main as lrmix

ROOT = Path(__file__).parents[1]
LARK_SAMPLE = r"""
?start: item+ -> items
!item.2: NAME "=" value ["," value] | pair{NAME, value} | "(" _inner ")" | "x"i ~ 2..3
_inner: (item ";")* value?
pair{key, other}: "<" key ":" other ">"
?value: SIGNED_NUMBER | ESCAPED_STRING | /@[a-z]+/i | _INDENT
NAME.1: ("a".."z" | "_") (DIGIT | "a".."z")*
%import common (SIGNED_NUMBER, ESCAPED_STRING, DIGIT)
%import common.WS -> SPACE
%declare _INDENT
%extend value: "nil"
%ignore SPACE
"""
_ODD = (
    *("\0", "\x0c", "\r", "\t", "\n", "\\\n", "\x85", "\u2028", "\ufeff", "é", "²", "\U0001d4b3"),
    *("{", "}", "(", ")", "[", "]", "<", ">", "'", '"', "'''", "/", "\\", "#", "|", ";", ":", "~"),
    *("''", '""', "//", "0", "-1", "9" * 5000, r"'\ud800'", r'"\x"', r'"\777"', r'"\N{x}"'),
    *("/(?i)a/", "/a{99999999999}/", "/(?P<a>b)/", r"/\1/", "/(?<=a*)b/", "/a*/", "/[[a]]/"),
    *("class", "None", "__init__", "error", "start", "parse", "self", "Tree"),
)
_WORDS = {
    ".y": (
        *("%%", "%{", "%}", "%prec", "%empty", "%token", "%left", "%start", "%type", "%ignore"),
        *("%x", "%glr-parser", "%dprec 1", "%merge <f>", "%expect", "%define", "%code", "%?{ 1 }"),
        *("%parse-param {x}", "%initial-action {}", "<<EOF>>", "<*>", "{ $$ = $0 }", "{ @$ = @1 }"),
        *("$$", "$9", "@1", "$<x>1", "YYERROR", "yyerrok", "return", "yield", "global", "lambda"),
    ),
    ".lark": (
        *("%import", "%ignore", "%declare", "%override", "%extend", "->", "..", "~ 0", "~ 60"),
        *("?", "!", "*", "+", ".", ",", "_", "A", "{a}", ".-1", '"a"i', '"ab".."c"', "common"),
    ),
}
_COMMANDS = (
    *[("check",)] * 3,
    *[("specialize",)] * 4,
    *(("specialize", "--style", name) for name in ("typed", "nondeterministic", "gll", "cps")),
    *(("specialize", "--bare"), ("specialize", "--push"), ("specialize", "-k", "2")),
)


def samples() -> list[tuple[str, str]]:
    """The suffix and the text of each grammar to start from."""
    paths = [*ROOT.glob("examples/*.y"), *ROOT.glob("tests/lrmix/languages/cases/*.y")]
    return [(".y", path.read_text()) for path in sorted(paths)] + [(".lark", LARK_SAMPLE)] * 8


def damaged(text: str, suffix: str, random: Random) -> str:
    pieces = re.findall(r"%?\w+|\s+|.", text)
    for _ in range(random.choice((1, 1, 2, 3))):
        place, word = random.randrange(len(pieces)), random.choice(_WORDS[suffix])
        start = random.randrange(len(pieces))
        new = ["", random.choice(_ODD), f" {random.choice(_ODD)} ", f" {word} ", f"\n{word} "]
        new.append("".join(pieces[start : start + random.choice((1, 1, 4, 12))]))
        pieces[place : place + random.choice((0, 0, 1, 1, 3))] = [random.choice(new)]
    return "".join(pieces)


def fault_of(path: Path, command: Sequence[str]) -> str | None:
    """What is wrong with the way in which the command ends, if anything."""
    output, said = path.with_name("parser.py"), io.StringIO()
    options = ["-o", str(output)] * (command[0] == "specialize")
    try:
        with redirect_stdout(said), redirect_stderr(said), warnings.catch_warnings():
            warnings.simplefilter("error")
            status = lrmix([*command, str(path), *options])
            if options and not status:
                compile(output.read_bytes(), output, "exec")
    except Exception:
        return traceback.format_exc(limit=-4)
    return (
        f"no file is named: {said.getvalue()}"
        if status == 1 and path.name not in said.getvalue()
        else None
    )


def faults(grammars: Sequence[tuple[str, str]], count: int, seed: int) -> Iterator[str]:
    with TemporaryDirectory() as folder:
        for number in range(seed, seed + count):
            random = Random(number)
            suffix, text = random.choice(grammars)
            path, command = Path(folder, f"damaged{suffix}"), random.choice(_COMMANDS)
            path.write_text(text := damaged(text, suffix, random), encoding="utf-8")
            if fault := fault_of(path, command):
                yield f"seed {number}, lrmix {' '.join(command)}:\n{fault}\n{text!r:.2000}\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", type=Path, help="default: the examples")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    grammars = [(path.suffix, path.read_text()) for path in args.grammars] or samples()
    found = 0
    for fault in faults(grammars, args.count, args.seed):
        print(fault, flush=True)
        found += 1
    print(f"{found} faults in {args.count} damaged grammars")
    return int(found > 0)


if __name__ == "__main__":
    sys.exit(main())
