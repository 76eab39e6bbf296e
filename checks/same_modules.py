"""Checks that other Pythons write the same modules as this one, in every style, with no warning.

Run `python -m checks.same_modules PYTHON... [--grammars FILE...]`. Each needs lrmix's dependencies.
"""

import argparse
import os
import subprocess
import sys
from difflib import unified_diff
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from checks.damaged_grammars import LARK_SAMPLE, ROOT
from lrmix.cli import main as lrmix
from lrmix.styles import STYLES

# Its Python has what the versions parse, print or scope differently.
VARIED = r'''%language "python"
%{
import re
Tree_of = {text: [kind for kind in "ab"] for text in "cd"}
def parse(x: "int" = 0, *rest, **more) -> float:
    """Two
    lines, é \U0001f9ff."""
    size: complex = 1
    return f"{x!r:>{size}} {'a'}" u"b", (lambda: (yield)), [total := y for y in rest]
%}
%token WORD /[a-zé]+/ { $$ = f"{yytext}\n'" + '\N{DIGIT ONE}\ud800\U0001fae8' }
%type <list[str]> words
%%
words: %empty { $$ = [] }
     | words WORD {
    match $2:
        case "a" | [1, *_] | {"k": 1.0e30} if not parse(): $$ = [f'{$2=}', f"""{"'"}"""]
        case _: first, = *$1, ; del (first), more
    try:
        for a, (b, c) in (): assert -1 ** 2 < (yield_ := 1_0j), b"\xff"
    except* (A, B) as group:
        with open(a) as (x, y), b: raise x[1:2, ::3][*y] from (lambda q=1, /, *, r: q)
}    | words '!' {
    $$ = sorted([*$1, "a rather long string", "and one more of them, é", f"{$2!s:^10}", 1e100, ...],
                key=lambda word: (-len(word), word[::-1]))
}
     ;
'''
_OTHER_FLAGS = (["--bare"], ["--push"], ["-k", "2"], ["--actions", "tree"], ["--passes", "paper"])


def write_modules(grammars: list[Path], folder: Path) -> None:
    for grammar in grammars:
        for flags in (*(["--style", style] for style in STYLES), *_OTHER_FLAGS):
            output = folder / f"{grammar.name}{''.join(flags)}.py"
            lrmix(["specialize", str(grammar), "-o", str(output), *flags])


def written_by(python: str, grammars: list[Path]) -> dict[str, str]:
    with TemporaryDirectory() as folder:
        command = [python, "-W", "error", "-m", "checks.same_modules", "--into", folder]
        command += ["--grammars", *map(str, grammars)]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{python} fails:\n{done.stderr}")
        modules = {path.name: path.read_text("utf-8") for path in Path(folder).iterdir()}
    lacking = [path.name for path in grammars if f"{path.name}--stylefast.py" not in modules]
    if lacking:
        sys.exit(f"{python} writes no module for {lacking[0]}:\n{done.stderr}")
    return modules


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*")
    parser.add_argument("--grammars", nargs="+", type=Path, help="default: some examples")
    parser.add_argument("--into", type=Path, help="only write the modules, into this folder")
    args = parser.parse_args()
    if args.into:
        write_modules(args.grammars, args.into)
        return 0
    with TemporaryDirectory() as folder:
        own = {Path(folder, "varied.y"): VARIED, Path(folder, "sample.lark"): LARK_SAMPLE}
        for path, text in own.items():
            path.write_text(text, encoding="utf-8")
        examples = [ROOT / "examples/calculator.y", ROOT / "examples/language/sprig.y"]
        grammars = [Path(os.path.abspath(path)) for path in args.grammars or [*own, *examples]]
        wanted, status = written_by(sys.executable, grammars), 0
        for python in args.pythons:
            got = written_by(python, grammars)
            differing = sorted(name for name in wanted | got if wanted.get(name) != got.get(name))
            for name in differing:
                texts = (modules.get(name, "").splitlines() for modules in (wanted, got))
                print(*islice(unified_diff(*texts, name, python, n=0), 12), sep="\n")
            print(f"{python}: {len(differing)} of {len(wanted)} modules differ", flush=True)
            status |= bool(differing)
    return status


if __name__ == "__main__":
    sys.exit(main())
