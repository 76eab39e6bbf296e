"""What generality costs the GLR parser: beside `fast`, and as the input grows.

python -m bench.glr_costs [--turns N] [--operands N]
"""

import argparse
import logging
from contextlib import suppress
from functools import partial
from math import log2
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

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
LONG = "s '+' s '+' s '+' s"
EXPLICIT = {"ambiguity": "explicit"}
# Grammars for `n+n+...+n`, each with its options and the keywords of `parse`. `M` is a `%merge`.
AMBIGUOUS = {
    "%merge": ("%glr-parser %% s: s '+' s M | 'n' ;", {}, {}),
    "%dprec, a long rule": (
        f"%glr-parser %% s: {LONG} %dprec 1 | s '+' 'n' %dprec 2 | 'n' ;",
        {},
        {},
    ),
    "AmbiguityError, a long rule": (f"%glr-parser %% s: {LONG} | s '+' s | 'n' ;", {}, {}),
    "first=True, a long rule": (f"%glr-parser %% s: {LONG} | s '+' s | 'n' ;", {}, {"first": True}),
    "Earley": (SUMS, {}, {}),
    "Earley, a long rule": (SUMS + ' | start "+" start "+" start "+" start', {}, {}),
    "Earley, priorities": ('start: s\ns.2: s "+" s | "n"', {}, {}),
    "explicit": (SUMS, EXPLICIT, {}),
    "explicit, a cycle": (SUMS + " | start", EXPLICIT, {}),
    "explicit, sums that overlap": (
        'start: "n" "+" start | start "+" "n" | s\ns: s "+" s | "n"',
        EXPLICIT,
        {},
    ),
    "nondeterministic": (f"%% s: {LONG} | s '+' s | 'n' ;", {"style": "nondeterministic"}, {}),
    "gll": (f"%% s: {LONG} | s '+' s | 'n' ;", {"style": "gll"}, {"first": True}),
}


def operands(count):
    return "+".join("n" * count)


def with_merge(grammar):
    prologue = '%language "python" %{ def join(one, other): return 0 %}\n'
    return prologue + grammar.replace(" M ", " %merge <join> ")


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
            lambda: lrmix.lark.Lark(grammar, start="value", parser="lalr", specialize="now").parse,
            lambda: lrmix.lark.Lark(grammar, start="value", specialize="now").parse,
        ),
    }
    for name, makers in parsers.items():
        jobs = (lambda make=make: partial(make(), text) for make in makers)
        yield Contest(name, dict(zip(("fast", "picked", "GLR"), jobs, strict=False)))


def growing():
    cases = {
        "declarations and calls": (DECLARATIONS, ".y", {}, "t (x); f (g (y)) + z;\n", 200),
        "overlapping terminals": (STEPS, ".lark", {"parser": "earley"}, "paint go go 5\n", 200),
    }
    for name, (grammar, suffix, options, unit, count) in cases.items():
        parse = loaded(grammar, suffix, **options)
        texts = {"small": unit * count, "large": unit * count * 10}
        jobs = {size: partial(partial, parse, text) for size, text in texts.items()}
        yield Contest(name, jobs, outline=lambda tree: tree.data)


def seconds(parse, text, **keywords):
    """The processor time up to a value or a `ParseError`."""
    before = process_time()
    with suppress(lrmix.ParseError):
        parse(text, **keywords)
    return process_time() - before


def ambiguous(count):
    """A row for each grammar: its time, the power of the input that this grows with, and how soon
    the default limit ends an endless sum."""
    for name, (grammar, options, keywords) in AMBIGUOUS.items():
        if "%%" in grammar:
            parse = loaded(with_merge(grammar), ".y", **options)
        else:
            parse = loaded(grammar, ".lark", parser="earley", **options)
        small, large = (
            min(seconds(parse, operands(n), max_work=None, **keywords) for _ in range(turns))
            for n, turns in ((count // 2, 4), (count, 2))
        )
        refusal = seconds(parse, operands(100_000), **keywords)
        yield [name, f"{large:.2f}", f"{log2(large / small):.1f}", f"{refusal:.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turns", type=int, default=10)
    parser.add_argument("--operands", type=int, default=80, help="of the ambiguous sums")
    given = parser.parse_args()
    logging.disable(logging.WARNING)  # the conflicts are meant
    turns = given.turns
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
    heading = ["ambiguous", f"{given.operands} operands, s", "exponent", "100,000 are refused, s"]
    print(markdown([heading, *ambiguous(given.operands)]))


if __name__ == "__main__":
    main()
