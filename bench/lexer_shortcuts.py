"""What each shortcut of the lexer gains: how many more instructions a parse takes without it.

    python -m bench.lexer_shortcuts [GRAMMAR...]

It needs valgrind. The grammars are Lark's for Python, examples/json.y, and those of the corpus.
PostgreSQL's keywords, without its rules, stand for a long list of them in a .y file.
"""

import json
import os
import pickle
import re
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from lark.indenter import PythonIndenter

from bench.contests import markdown
from bench.workloads import EXAMPLES, json_document
from checks.oracles import lark_peer, shortcuts
from checks.oracles.grammars import YACC_CORPUS, corpus_text
from general_parsers.lexing.lexer import scan
from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.runtime.parts.indenting import as_indenter
from lrmix.building.generators import generator_of
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.readers.lark_options import split_options
from specializer.pipeline import run_extension

DYNAMIC = ("dbml", "pddl")  # these are also parsed as by Lark's Earley parser
SQL = """select customer.name, sum(item.price) as total from customer
  join item on item.buyer = customer.id where item.state in (select code from states)
  group by customer.name having count(*) > 1 order by total desc;
"""
# Every variant starts from the same state. Its count is the difference between two forks.
COUNTING = """
import gc, os, pickle, sys
from types import ModuleType

def forked(work, *arguments):
    if not (child := os.fork()):
        work(*arguments)
        os._exit(0)
    return os.waitpid(child, 0)[0]

def parse(parser, times):
    for text in texts * times:
        parser.parse(text)

def measure(source, lexer, in_bulk):
    parser = usual if source == variants[0][0] else load(source)
    if lexer:
        exec(lexer, names := {})
        parser.lexer.scan = names["scan"]
    if not in_bulk:
        parser.lexer.bulk = None
    parse(parser, 3)
    print(forked(parse, parser, 1), forked(parse, parser, 3), flush=True)

def load(source):
    exec(source, vars(module := ModuleType("parser")))
    parse(module.PARSER, 8)
    return module.PARSER

texts, variants = pickle.load(open(sys.argv[1], "rb"))
gc.disable()
usual = load(variants[0][0])
for variant in variants:
    forked(measure, *variant)
"""


def workloads(folder):
    """The name, the file, the options and the texts of each."""
    yield "json.y", EXAMPLES / "json.y", Options(), [json_document(20_000)]
    yield "json.y, trees", EXAMPLES / "json.y", Options(actions="tree"), [json_document(20_000)]
    module = (lark_peer.STANDARD_LIBRARY / "queue.py").read_text("utf-8")
    options = _options("file_input", PythonIndenter())
    yield "python", lark_peer.PYTHON_GRAMMAR, options, [module]
    for name, entry in (lark_peer.shared_json(lark_peer.CORPUS / "expected.json") or {}).items():
        file = lark_peer.CORPUS / entry["grammar"]
        texts = [(lark_peer.CORPUS / each["path"]).read_text("utf-8") for each in entry["samples"]]
        options = _options(entry["start"], lark_peer.corpus_options(entry)["postlex"])
        yield name, file, options, texts
        if name in DYNAMIC:
            options = _options(entry["start"], None, "earley", lexer="dynamic")
            yield f"{name}, Earley", file, options, texts[:1]
    if (YACC_CORPUS / "postgresql.y").exists():
        for name, pattern in ("SQL words", '"{}"'), ("SQL words, caseless", "/{}/i"):
            (file := folder / f"{name}.y").write_text(_sql_words(pattern))
            yield name, file, Options(), [SQL * 20]


def _sql_words(pattern):
    """A list of PostgreSQL's tokens, as a .y file that gives each keyword such a pattern."""
    names = re.search(r"%token\s*(?:<keyword>)?\s*(ABORT_P[\w\s]*)", corpus_text("postgresql.y"))[
        1
    ].split()
    lines = [f"%token {n} {pattern.format(n.removesuffix('_P').lower())}" for n in names]
    lines += [r"%token WORD /[a-z_][a-z_0-9]*/i OTHER /[^\sa-z_]/i %ignore /\s+/", "%%"]
    return "\n".join([*lines, f"all: %empty | all one; one: WORD | OTHER | {' | '.join(names)};"])


def _options(start, postlex, parser="lalr", **more):
    reading, _ = split_options(postlex=postlex, **more)
    indenter = postlex and as_indenter(postlex)
    return Options(starts=(start,), parser=parser, lark=reading, indenter=indenter)


def residual_lexer(build):
    """The source of a new `scan` that takes the contexts of the build's parser."""
    lexicon = plan_lexicon(build.grammar, build.automaton)
    rows = list(lexicon.rows[:1] * len(build.lexicon.rows))
    for state, context in build.lexicon.state_contexts.items():
        rows[context] = lexicon.rows[lexicon.state_contexts[state]]
    static = {"lexicon": replace(lexicon, rows=tuple(rows))}
    return run_extension(generator_of(scan), static, name="scan").source


def variants(file, options):
    """A module, its lexer and whether that may work in bulk, by the shortcut that is left out."""
    build, found = Build(file, options), {}
    source, is_dynamic = build.source, options.parser == "earley"
    for name in ["", *(shortcuts.OF_DYNAMIC_LEXER if is_dynamic else shortcuts.OF_SCAN)]:
        with shortcuts.without(name) if name else nullcontext():
            if is_dynamic:
                found[name] = Build(file, options).source, "", True
            else:
                found[name] = source, residual_lexer(build), True
    if build.lexicon.bulk:
        found["bulk"] = source, found[""][1], False
    return {name: each for name, each in found.items() if not name or each != found[""]}


def instructions(texts, some_variants):
    with TemporaryDirectory() as folder:
        Path(folder, "work").write_bytes(pickle.dumps((texts, some_variants)))
        tool = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--log-file=%p.log"]
        command = [*tool, sys.executable, "-c", COUNTING, "work"]
        environment = os.environ | {"PYTHONHASHSEED": "0"}
        children = subprocess.check_output(command, cwd=folder, env=environment, text=True).split()
        logs = [Path(folder, f"{child}.log").read_text() for child in children]
    counts = [int(re.search(r"I +refs: +([\d,]+)", log)[1].replace(",", "")) for log in logs]
    return [more - less for less, more in zip(counts[::2], counts[1::2], strict=True)]


def main(*chosen):
    gains, folder = {}, TemporaryDirectory()
    for name, file, options, texts in workloads(Path(folder.name)):
        if name in chosen or not chosen:
            made = variants(file, options)
            usual, *others = instructions(texts, [*made.values()])
            gains[name] = {
                s: f"{n / usual - 1:.1%}" for s, n in zip([*made][1:], others, strict=True)
            }
            print(name, json.dumps(gains[name]), file=sys.stderr, flush=True)
    names = dict.fromkeys(shortcut for column in gains.values() for shortcut in column)
    rows = [[name, *(column.get(name, "") for column in gains.values())] for name in names]
    print(markdown([["shortcut", *gains], *rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
