"""Native parsers beside Bison, json.loads and Lark, and the time that it takes to build them.

Run `python -m bench.native`. Every result is checked against its peer's before it is timed.
"""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import lark

import lrmix
from bench.contests import Contest, by_turns, markdown
from bench.json_peers import with_lark
from bench.workloads import EXAMPLES, WORKLOADS, json_document
from lrmix.native.timing import repeater
from lrmix.options import Options
from lrmix.readers.formats import read_grammar
from lrmix.reproduction.bison import Unavailable, compile_bison, load_bison
from lrmix.reproduction.paper import is_varied
from lrmix.sentences import Sentences

Row = tuple[str, ...]
BISON_GRAMMARS = [EXAMPLES / f"g{number}.y" for number in (1, 2, 3)]
PARTS = ("bison", "json", "build")
TOKENS = 200_000
# Where two sentences meet: how many tokens each loses, and what goes between them.
JOINTS = {"g2.y": (0, ["+"]), "g3.y": (1, [])}


def race(name: str, jobs: dict[str, Any], args: argparse.Namespace, same: Any = repr) -> Any:
    contenders = {who: partial(lambda job: job, job) for who, job in jobs.items()}
    return by_turns([Contest(name, contenders, same)], 5 if args.fast else 30)[name]


def long_sentence(path: Path, grammar: Any, module: Any) -> list[int]:
    """Many random sentences made into one. A single long one would be a list of one token."""
    sentences, (outer, glue) = Sentences(grammar), JOINTS.get(path.name, (0, []))
    joint, tokens = [*map(grammar.terminal_names.index, glue)], list[int]()
    while len(tokens) < TOKENS:
        part = sentences.valid(60)
        if is_varied(part):
            with suppress(module.ParseError):  # settled conflicts rule some sentences out
                module.parse_tokens(sentences.pairs(part))
                tokens[len(tokens) - outer :] = joint + part[outer:] if tokens else part
    return tokens


def against_bison(path: Path, args: argparse.Namespace) -> Iterator[Row]:
    """Both raise an exception unless they accept. Bison's default, LALR(1), is used for both."""
    grammar = read_grammar(path, Options(actions="none")).grammar
    module = lrmix.load(path, native=True, actions="none", method="lalr", cache=args.cache)
    tokens = long_sentence(path, grammar, module)
    with tempfile.TemporaryDirectory() as scratch:
        compile_bison(grammar, library := Path(scratch, "bison.so"))
        jobs = {"bison": load_bison(library, tokens), "ours": repeater(module, tokens)}
    rounds = max(1, 10 * TOKENS // len(tokens))
    times = race(path.name, {who: partial(job, rounds) for who, job in jobs.items()}, args)
    ours, theirs = (
        f"{times[who] / rounds / len(tokens) * 1e9:.1f} ns" for who in ("ours", "bison")
    )
    work = f"{path.name}: {len(tokens):,} tokens to acceptance"
    yield work, ours, f"Bison {theirs}", f"{times['ours'] / times['bison']:.2f} of its time"


def against_json(args: argparse.Namespace) -> Iterator[Row]:
    text = json_document()
    module = lrmix.load(EXAMPLES / "json.y", native=True, cache=args.cache)
    parsers = {"json": json.loads, "ours": module.parse, "lark": with_lark()}
    times = race("JSON", {who: partial(parse, text) for who, parse in parsers.items()}, args)
    work = f"JSON: {len(text) // 1000} KB to values"
    ours, loads, theirs = (milliseconds(times[who]) for who in ("ours", "json", "lark"))
    yield work, ours, f"Lark {theirs}", f"{times['lark'] / times['ours']:.1f} times as fast"
    yield work, ours, f"json.loads {loads}", f"{times['ours'] / times['json']:.1f} times its time"


def processor_seconds(job: Callable[[], object]) -> float:
    """Of this process and of the compilers that it runs."""
    before = sum(os.times()[:4])
    job()
    return sum(os.times()[:4]) - before


def build_time() -> Iterator[Row]:
    work = next(work for work in WORKLOADS if work.name == "python")
    open_lark = partial(lark.Lark.open, str(work.grammar), **work.options)
    theirs = median(processor_seconds(open_lark) for _ in range(3))
    ours = processor_seconds(
        partial(lrmix.load, work.grammar, native=True, cache=False, **work.options)
    )
    ratio = f"{ours / theirs:.1f} times its time"
    yield "python.lark: first load", f"{ours:.1f} s", f"Lark {theirs:.2f} s", ratio


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.2f} ms" if seconds < 0.01 else f"{seconds * 1e3:.1f} ms"


def measure(args: argparse.Namespace) -> str:
    rows: list[Row] = [("work", "native", "peer", "ratio")]
    for path in [*BISON_GRAMMARS, *args.grammars] if "bison" in args.only else ():
        try:
            rows += against_bison(path, args)
        except Unavailable as reason:
            print(f"leaving out {path.name}: {reason}", file=sys.stderr)
    rows += against_json(args) if "json" in args.only else ()
    rows += build_time() if "build" in args.only else ()
    return markdown(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", type=Path, help="more .y files to race Bison on")
    parser.add_argument("--fast", action="store_true", help="fewer rounds")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cache", help="keep the parsers here")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        args.cache = args.cache or scratch
        print(measure(args), end="")


if __name__ == "__main__":
    main()
