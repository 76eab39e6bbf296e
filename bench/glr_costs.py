"""What generality costs the GLR parser: beside `fast`, and as the input grows.

python -m bench.glr_costs [--turns N]
"""

import argparse
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import lrmix
import lrmix.lark
from bench import json_peers
from bench.contests import Contest, by_turns, markdown
from bench.workloads import EXAMPLES, json_document

# Whether a line declares or calls shows only at its end, if at all.
DECLARATIONS = """
    %glr-parser
    %expect-rr 1
    %token NAME /[a-z]+/
    %ignore /\\s+/
    %%
    lines      : line | lines line ;
    line       : expression ';' %dprec 1 | NAME declarator ';' %dprec 2 ;
    expression : NAME | NAME '(' expression ')' | expression '+' NAME ;
    declarator : NAME | '(' declarator ')' ;
"""
# A keyword is also a word, and the list grows to the right.
STEPS = """
    start: _steps
    _steps: step _steps?
    step: "paint" WORD WORD? | "go" NUMBER
    WORD: /[a-z]+/
    NUMBER: /[0-9]+/
    %ignore /\\s+/
"""
SUMS = 'start: start "+" start | "n"'


def loaded(text, suffix, **options):
    with TemporaryDirectory() as folder:
        (path := Path(folder, f"grammar{suffix}")).write_text(text, encoding="utf-8")
        return lrmix.load(path, **options).parse


def beside_fast():
    """For each grammar: `fast`, what lrmix picks, and the GLR parser even so."""
    text, bison = json_document(30_000), (EXAMPLES / "json.y").read_text(encoding="utf-8")
    grammar, glr = json_peers.LARK_GRAMMAR, "%glr-parser\n" + bison
    earley = partial(loaded, grammar, ".lark", start="value", parser="earley")
    parsers = {
        "JSON with `%glr-parser`": (
            partial(loaded, bison, ".y"),
            partial(loaded, glr, ".y"),
            partial(loaded, glr, ".y", style="nondeterministic"),
        ),
        'JSON with `parser="earley"`': (
            partial(earley, parser="lalr"),
            earley,
            partial(earley, style="nondeterministic"),
        ),
        "JSON in `lrmix.lark`": (
            lambda: lrmix.lark.Lark(grammar, start="value", parser="lalr").parse,
            lambda: lrmix.lark.Lark(grammar, start="value").parse,
        ),
    }
    for name, makers in parsers.items():
        jobs = (lambda make=make: partial(make(), text) for make in makers)
        yield Contest(name, dict(zip(("fast", "picked", "GLR"), jobs, strict=False)))


def growing():
    cases = {
        "declarations and calls": (DECLARATIONS, ".y", {}, "t (x); f (g (y)) + z;\n", "", 200),
        "overlapping terminals": (STEPS, ".lark", {"parser": "earley"}, "paint go go 5\n", "", 200),
        "`n+n+...+n`, ambiguous": (SUMS, ".lark", {"parser": "earley"}, "n+", "n", 10),
    }
    for name, (grammar, suffix, options, unit, last, count) in cases.items():
        parse = loaded(grammar, suffix, **options)
        texts = {"small": unit * count + last, "large": unit * count * 10 + last}
        jobs = {size: partial(partial, parse, text) for size, text in texts.items()}
        yield Contest(name, jobs, outline=lambda tree: tree.data)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turns", type=int, default=10)
    turns = parser.parse_args().turns
    rows = [["no conflicts", "`fast`, ms", "as picked, ratio", "the GLR parser, ratio"]]
    for name, times in by_turns(list(beside_fast()), turns).items():
        ratios = (
            f"{times[n] / times['fast']:.2f}" if n in times else "" for n in ("picked", "GLR")
        )
        rows.append([name, f"{times['fast'] * 1e3:.2f}", *ratios])
    print(markdown(rows))
    rows = [["conflicts", "ms", "at ten times the input, ratio"]]
    for name, times in by_turns(list(growing()), turns).items():
        rows.append([name, f"{times['small'] * 1e3:.2f}", f"{times['large'] / times['small']:.1f}"])
    print(markdown(rows))


if __name__ == "__main__":
    main()
