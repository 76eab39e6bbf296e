"""`lrmix.lark` beside Lark's Earley parser, from text to tree, on other projects' grammars.

    python -m bench.earley_speed [NAME...] [--turns N]

The trees must be equal. The grammars are those of Lark's examples, SymPy and rfc3987-syntax.
"""

import argparse
import ast
import re
from functools import partial
from statistics import geometric_mean

import lark
import lark.indenter

import lrmix.lark
from bench.contests import Contest, by_turns, markdown
from bench.workloads import json_document
from checks.earley_random import expansions, outline
from checks.earley_suites import LARK, RFC3987, SYMPY
from checks.packages import unpacked

FORMULAS = [
    r"\frac{a + b}{c^{2}} - \sqrt{x_1 \cdot y}",
    r"\int_{0}^{\infty} e^{-x^2} dx = \frac{\sqrt{\theta}}{2}",
    r"\sum_{k = 1}^{n} k^2 + \sin x \cos y",
    r"\lim_{x \to 0} \frac{\sin(x)}{x} \leq f(x, y) + |z|",
    r"\begin{pmatrix} a & b \\ 2 c & d^2 \end{pmatrix}",
]
ADDRESSES = [
    "https://user:secret@www.example.org:8080/a/long/path/file.html?q=caf%C3%A9&n=2#part",
    "ftp://[2001:db8::7:1:2:3:4]/pub/résumé.txt",
    "http://192.168.10.1/index",
    "urn:isbn:0451450523",
]
TURTLE = "c red yellow\nfill { repeat 36 {\n  f200 l170\n}}\nb 20 r 90 c green\n"
SETTINGS = '\n[bla]\na=Hello\nthis="that",4\nempty=\n'
PYTHON = """\
def total(items, rate=0.2):
    found = [item.price * (1 + rate) for item in items if item.sold]
    while len(found) > 10 and not rate:
        print found.pop(), {"rate": rate}
    return sum(found)
"""


def quoted_in(file, name):
    """The grammar in a Python file: the string that follows `name`."""
    source = (unpacked(LARK.requirement, source=True) / "examples" / file).read_text("utf-8")
    return ast.literal_eval(re.search(re.escape(name) + r'(r?""".*?""")', source, re.DOTALL)[1])


def from_file(project, file, **options):
    path = unpacked(project.requirement, source=True) / file
    return path.read_text("utf-8"), {"source_path": str(path), **options}


def workloads():
    """Each name, with a function that gives the grammar and its options, and with the texts."""

    def example(file, name, **options):
        return lambda: (quoted_in(file, name), options)

    yield "JSON", example("advanced/_json_parser.py", "json_grammar = "), [json_document(2000)]
    yield "turtle", example("turtle_dsl.py", "turtle_grammar = "), [TURTLE * 10]
    yield "configuration", example("advanced/conf_earley.py", "Lark("), [SETTINGS * 20]
    yield "templates", example("advanced/templates.py", "grammar = "), ['{"a": 2, "b": "c"}']
    fruit = example("fruitflies.py", "grammar = ", start="sentence", ambiguity="explicit")
    yield "fruit flies", fruit, ["fruit flies like bananas"]
    options = {"lexer": "dynamic_complete", "ambiguity": "explicit"}
    quotes = example("advanced/dynamic_complete.py", "GRAMMAR = ", **options)
    yield "unescaped quotes", quotes, ["{_foo_:{}, _bar_: [], _baz_: _a _quoted_ word_}"]
    rows = '{"header": ["this", "is", "json", 1111]}\n# file lines author\ndata.json 12 Robin\n'
    yield "CSV and JSON", partial(from_file, LARK, "examples/composition/storage.lark"), [rows * 10]
    options = {"lexer": "basic", "start": "file_input", "postlex": lark.indenter.PythonIndenter()}
    python = partial(from_file, LARK, "examples/advanced/python2.lark", **options)
    yield "Python 2", python, [PYTHON * 3]
    options = {"start": "latex_string", "ambiguity": "explicit", "keep_all_tokens": True}
    latex = "sympy/parsing/latex/lark/grammar/latex.lark"
    yield "SymPy", partial(from_file, SYMPY, latex, maybe_placeholders=False, **options), FORMULAS
    iri = partial(from_file, RFC3987, "src/rfc3987_syntax/syntax_rfc3987.lark", start="iri")
    yield "rfc3987-syntax", iri, ADDRESSES


def trees(results):
    """The order of the children of `_ambig` is not promised."""
    return [set(expansions(outline(tree))) for tree in results]


def job(parser_class, source, texts):
    grammar, options = source()
    parser = parser_class(grammar, **options)
    return lambda: [parser.parse(text) for text in texts]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--turns", type=int, default=10)
    given = parser.parse_args()
    chosen = [each for each in workloads() if each[0] in given.names or not given.names]
    tiers = {"first tier": "never", "specialized": "now"}
    engines = {name: partial(lrmix.lark.Lark, specialize=mode) for name, mode in tiers.items()}
    engines = {"Lark": lark.Lark} | engines
    contests = [
        Contest(name, {k: partial(job, each, source, texts) for k, each in engines.items()}, trees)
        for name, source, texts in chosen
    ]
    times = by_turns(contests, given.turns)
    rows = []
    for tier in tiers:
        ratios = [found["Lark"] / found[tier] for found in times.values()]
        rows.append([tier, *(f"{ratio:.1f}" for ratio in (*ratios, geometric_mean(ratios)))])
    print(markdown([["Lark's time over ours", *times, "geometric mean"], *rows]))


if __name__ == "__main__":
    main()
