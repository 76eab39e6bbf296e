"""How well and how fast broken texts are repaired. Run `python -m bench.repair`.

Each text has one token dropped, doubled or replaced at random, and is no longer valid. It counts as
repaired if it gives a value within half a second, by ten insertions and deletions at most.
tree-sitter gets the same JSON and Python, if it is installed with those two grammars. For it only
the time counts.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from random import Random
from statistics import mean, median
from time import process_time
from typing import Any, NamedTuple

import lrmix
from bench.contests import Contest, by_turns, markdown
from bench.workloads import EXAMPLES, LONG_INPUT, WORKLOADS, json_document
from checks.broken_texts import damaged, noise, token_spans

LIMIT = 0.5  # seconds
MOST_EDITS = 10
NOISE = 10_000  # characters, and then four times as many


class Subject(NamedTuple):
    name: str
    load: Callable[..., Any]
    texts: list[str]


class Outcome(NamedTuple):
    seconds: float
    errors: int
    lost: int  # characters that are skipped, or are within an ERROR node
    is_repaired: bool


def subjects() -> Iterator[Subject]:
    load = partial(lrmix.load, EXAMPLES / "json.y", actions="tree")
    yield Subject("json", load, [json_document(LONG_INPUT)])
    for work in WORKLOADS:
        load = partial(lrmix.load, work.grammar, **work.options)
        yield Subject(work.name, load, work.texts(long=work.repeats))


def broken_texts(module: Any, texts: list[str], count: int) -> list[str]:
    chance, found = Random(1), list[str]()
    spanned = [(text, token_spans(module, text)) for text in texts]
    while len(found) < count:
        text = damaged(*chance.choice(spanned), chance)
        try:
            module.parse(text)
        except module.ParseError:
            found.append(text)
    return found


def timed(function: Callable[[Any], Any], text: object) -> tuple[float, Any]:
    began = process_time()
    result = function(text)
    return process_time() - began, result


def ours(module: Any, text: str) -> Outcome:
    seconds, (value, errors) = timed(module.parse_tolerant, text)
    edits = [edit for error in errors for repair in error.repairs[:1] for edit in repair.edits]
    lost = sum(len(token) for action, token in edits if action == "delete")
    is_repaired = value is not None and seconds <= LIMIT and len(edits) <= MOST_EDITS
    return Outcome(seconds, len(errors), lost, is_repaired)


def theirs(language: str, text: str) -> Outcome:
    """Return what tree-sitter does. Its errors are the outermost ERROR and MISSING nodes."""
    library, grammar = import_module("tree_sitter"), import_module(f"tree_sitter_{language}")
    seconds, tree = timed(library.Parser(library.Language(grammar.language())).parse, text.encode())
    nodes, faults = [tree.root_node], []
    for node in nodes:
        if node.is_error or node.is_missing:
            faults.append(node.end_byte - node.start_byte)
        else:
            nodes += [child for child in node.children if child.has_error]
    return Outcome(seconds, len(faults), sum(faults), seconds <= LIMIT)


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    seconds, errors, lost, repaired = zip(*outcomes, strict=True)
    times = (f"{each(seconds) * 1e3:.1f}" for each in (median, max))
    return [name, f"{mean(repaired):.1%}", f"{mean(errors):.2f}", f"{mean(lost):.1f}", *times]


def noise_cells(module: Any, text: str) -> list[str]:
    """Return the microseconds for a character of noise, at two lengths."""
    cells = []
    for length in NOISE, 4 * NOISE:
        given = noise(text, token_spans(module, text), Random(1), length)
        seconds, result = timed(module.parse_tolerant, given)
        cells.append(f"{seconds / length * 1e6:.0f}" + " (no value)" * (result.value is None))
    return cells


def valid_contest(subject: Subject) -> Contest:
    plain, tolerant = subject.load(), subject.load(tolerant=True)
    calls = {
        "plain": plain.parse,
        "parse": tolerant.parse,
        "parse_tolerant": lambda text: tolerant.parse_tolerant(text).value,
    }
    jobs = {name: lambda c=call: lambda: [*map(c, subject.texts)] for name, call in calls.items()}
    return Contest(subject.name, dict(jobs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", help="of grammars (default: all)")
    parser.add_argument("--texts", type=int, default=100, help="for each grammar")
    parser.add_argument("--no-noise", action="store_true")
    parser.add_argument("--turns", type=int, default=10, help="on valid input; 0 leaves that out")
    given = parser.parse_args()
    chosen = [each for each in subjects() if each.name in given.names or not given.names]
    rows, everything = [], []
    for name, load, texts in chosen:
        module = load(tolerant=True)
        broken = broken_texts(module, texts, given.texts)
        everything += (outcomes := [ours(module, text) for text in broken])
        cells = ["", ""] if given.no_noise else noise_cells(module, texts[0])
        rows.append([*row(name, outcomes), *cells])
        if name in ("json", "python") and find_spec("tree_sitter"):
            rows.append([*row("tree-sitter", [theirs(name, text) for text in broken]), "", ""])
    head = ["grammar", "repaired", "errors", "characters lost", "median ms", "worst ms"]
    head += [f"noise, {length // 1000} KB: µs a character" for length in (NOISE, 4 * NOISE)]
    print(markdown([head, *rows, [*row("all of ours", everything), "", ""]]))
    if given.turns:
        valid = [each for each in chosen if each.name in ("json", "python", "markers")]
        acting = partial(lrmix.load, EXAMPLES / "json.y")
        valid.append(Subject("json, with actions", acting, [json_document(LONG_INPUT)]))
        times = by_turns([*map(valid_contest, valid)], given.turns)
        rows = [
            [name, *(f"{each[call] / each['plain']:.2f}" for call in ("parse", "parse_tolerant"))]
            for name, each in times.items()
        ]
        head = ["valid input: time against a plain module's", "`parse`", "`parse_tolerant`"]
        print("\n" + markdown([head, *rows]))


if __name__ == "__main__":
    main()
