"""The parsers for any grammar: beside their peers, as input grows, and what specializing gains.

Run `python -m bench.any_grammar`; it ends with Markdown tables.
"""

import argparse
import json
import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from math import log
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import lark

import lrmix
from bench import json_peers
from bench.contests import Contest, Job, Times, by_turns, markdown
from bench.workloads import EXAMPLES, json_document
from examples.ascent import angles, postfix, prefix
from general_parsers import ascent, gll
from general_parsers.runtime.search.forest import nodes_bottom_up
from lrmix.building.pipeline import Build
from lrmix.options import Options
from specializer import specialize

OURS = "lrmix"
JSON, SUMS = EXAMPLES / "json.y", EXAMPLES / "sums.y"
JSON_SIZES = (100_000, 1_000_000)
WORST_CASE_SIZES = (80, 160)
PEER_JSON_SIZE = 30_000
PEER_OPERANDS = 40


def module(grammar: Path, style: str = "gll", general: bool = False) -> ModuleType:
    if general:
        return Build(grammar, Options(style=style)).general_module()
    return lrmix.load(grammar, style=style)


def operands(count: int) -> str:
    return "+".join("n" * count)


def fringe(tree: Any) -> str:
    """Which parse of an ambiguous text comes first differs, but each must cover the text."""
    text, pending = [], [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            text.append(node)
        else:
            pending += reversed(getattr(node, "children", node))
    return "".join(text)


def peer_contests() -> Iterator[Contest]:
    def earley_on_json() -> Job:
        options = {"parser": "earley", "lexer": "basic", "maybe_placeholders": False}
        parser = lark.Lark(json_peers.LARK_GRAMMAR, start="value", **options)
        transform, text = json_peers.ToValues().transform, json_document(PEER_JSON_SIZE)
        return lambda: transform(parser.parse(text))

    def earley_on_sums() -> Job:
        parser = lark.Lark('!sum: sum "+" sum | "n"', start="sum", parser="earley", lexer="basic")
        return partial(parser.parse, operands(PEER_OPERANDS))

    def glr_on_sums() -> Job:
        parglare = import_module("parglare")
        parser = parglare.GLRParser(parglare.Grammar.from_string('sum: sum "+" sum | "n";'))
        return lambda: parser.call_actions(parser.parse(operands(PEER_OPERANDS)).get_first_tree())

    text = partial(json_document, PEER_JSON_SIZE)
    on_json = {
        "Lark Earley": earley_on_json,
        OURS: lambda: partial(module(JSON).parse, text()),
        "parglare GLR": lambda: partial(json_peers.with_parglare(glr=True), text()),
    }
    on_sums = {
        "Lark Earley": earley_on_sums,
        OURS: lambda: partial(module(SUMS).parse, operands(PEER_OPERANDS), first=True),
        "parglare GLR": glr_on_sums,
    }
    yield Contest("peers: JSON to values", on_json)
    yield Contest(f"peers: one parse of a sum of {PEER_OPERANDS}", on_sums, fringe)


def json_job(size: int) -> Job:
    return partial(module(JSON).parse, json_document(size))


@cache
def worst_case() -> ModuleType:
    with TemporaryDirectory() as directory:
        (path := Path(directory, "worst.y")).write_text("S: S S S | S S | 'b' ;")
        return lrmix.load(path, style="gll", cache=False)


def worst_case_job(size: int) -> Job:
    return partial(worst_case().parse, "b" * size, first=True)


def packed_nodes(size: int) -> int:
    """The parser does a bounded amount of work for each, so this measures it without a clock."""
    forest = worst_case().parse.__self__.open("b" * size, None, {}).forest()
    return sum(len(node) // 2 for node in nodes_bottom_up(forest) or ())


def growth_contests() -> Iterator[Contest]:
    for size in JSON_SIZES:
        yield Contest(f"growth: JSON {size}", {OURS: partial(json_job, size)})
    for size in WORST_CASE_SIZES:
        yield Contest(f"growth: worst case {size}", {OURS: partial(worst_case_job, size)}, fringe)


def arithmetic() -> gll.Parser:
    expr, term, factor = gll.forward("expr"), gll.forward("term"), gll.forward("factor")
    expr <<= expr + "+" + term >> (lambda x, _, y: x + y) | term
    term <<= term + "*" + factor >> (lambda x, _, y: x * y) | factor
    factor <<= "(" + expr + ")" >> (lambda _, x, __: x) | gll.regexp("[0-9]+") >> int
    return expr


def gain_contests() -> Iterator[Contest]:
    def contest(name: str, job: Callable[[bool], Job]) -> Contest:
        return Contest(f"gain: {name}", {"general": partial(job, True), OURS: partial(job, False)})

    def on_json(style: str, general: bool) -> Job:
        return partial(module(JSON, style, general).parse, json_document(PEER_JSON_SIZE))

    def all_sums(general: bool) -> Job:
        parse_all = module(SUMS, "nondeterministic", general).parse_all
        return lambda: list(parse_all(operands(8)))

    def one_sum(general: bool) -> Job:
        return partial(module(SUMS, general=general).parse, operands(PEER_OPERANDS), first=True)

    def combinators(general: bool) -> Job:
        parser = arithmetic() if general else arithmetic().specialized(specialize)
        return partial(parser.parse, "+".join(["12*(3+45)*6"] * 400))

    def by_hand(start: Any, tokens: Any, general: bool) -> Job:
        if general:
            return partial(ascent.parse, start, tokens)
        return partial(specialize(ascent.parse_directly, static={"start": start}).function, tokens)

    prefixed, postfixed = [1], [1]
    for _ in range(11):
        prefixed, postfixed = ["+", *prefixed * 2], [*postfixed * 2, "+"]
    yield contest("nondeterministic, JSON", partial(on_json, "nondeterministic"))
    yield contest("nondeterministic, all parses of a sum of 8", all_sums)
    yield contest("gll, JSON", partial(on_json, "gll"))
    yield contest(f"gll, one parse of a sum of {PEER_OPERANDS}", one_sum)
    yield contest("combinators, arithmetic", combinators)
    yield contest("ascent, grammar 1", partial(by_hand, prefix.get_e, prefixed))
    yield contest("ascent, grammar 2", partial(by_hand, postfix.get_e, postfixed))
    yield contest("ascent, grammar 3", partial(by_hand, angles.get_s, "<" * 400 + ">" * 200))


def peak_memory(job: Job) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth_rows(times: Times) -> Iterator[list[object]]:
    def row(name: str, sizes: list[int], costs: list[float], unit: str) -> list[object]:
        exponent = log(costs[1] / costs[0]) / log(sizes[1] / sizes[0])
        shown = (f"{cost:.3g} {unit} at {size:,}" for size, cost in zip(sizes, costs, strict=True))
        return [name, *shown, f"{exponent:.2f}"]

    def seconds(name: str, sizes: tuple[int, ...]) -> list[float]:
        return [times[key][OURS] for size in sizes if (key := f"growth: {name} {size}") in times]

    if len(costs := seconds("worst case", WORST_CASE_SIZES)) == 2:
        name, sizes = r"`S: S S S \| S S \| 'b'`", list(WORST_CASE_SIZES)
        assert fringe(worst_case_job(sizes[0])()) == "b" * sizes[0]
        yield row(f"{name}, time", sizes, costs, "s")
        yield row(f"{name}, packed nodes", sizes, [packed_nodes(n) / 1e6 for n in sizes], "million")
    if len(costs := seconds("JSON", JSON_SIZES)) == 2:
        texts = [json_document(size) for size in JSON_SIZES]
        assert all(module(JSON).parse(text) == json.loads(text) for text in texts)
        sizes = list(map(len, texts))
        yield row("JSON, time", sizes, costs, "s")
        peaks = [peak_memory(json_job(size)) / 1e6 for size in JSON_SIZES]
        yield row("JSON, peak memory", sizes, peaks, "MB")


def report(times: Times) -> str:
    def ratios(kind: str, title: str, *others: str) -> str:
        rows: list[list[object]] = [[title, "residual, ms", *(f"{o}, ratio" for o in others)]]
        for name, found in times.items():
            if name.startswith(kind):
                shown = (f"{found[o] / found[OURS]:.1f}" if o in found else "" for o in others)
                rows.append([name.removeprefix(kind), f"{found[OURS] * 1000:.2f}", *shown])
        return markdown(rows)

    growth = markdown([["gll", "small input", "large input", "exponent"], *growth_rows(times)])
    peers = ratios("peers: ", "gll", "Lark Earley", "parglare GLR")
    return "\n".join([peers, growth, ratios("gain: ", "specialization", "general")])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="contests whose name holds this")
    parser.add_argument("--turns", type=int, default=20, help="how many values to take")
    args = parser.parse_args()
    contests = [*peer_contests(), *growth_contests(), *gain_contests()]
    print(report(by_turns([c for c in contests if args.only in c.name], args.turns)))


if __name__ == "__main__":
    main()
