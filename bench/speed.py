"""JSON to values, and tokens to acceptance, beside the peers. Run `python -m bench.speed`."""

import argparse
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import lark

import lrmix
from bench import json_peers
from bench.contests import Contest, Job, Times, by_turns, markdown
from bench.workloads import EXAMPLES, WORKLOADS, LarkWorkload, json_document
from general_parsers.runtime.input.pairs import PairList
from general_parsers.theory.grammar import END
from lrmix.building.pipeline import Build
from lrmix.loader.instances import parser_of
from lrmix.options import Options
from lrmix.reproduction.table_driven import table_loop
from lrmix.sentences import Sentences

OURS = "lrmix"
_TOKEN_COUNT = 30_000


def json_contest(file: Path | None) -> Contest:
    def job(make_parser: Callable[[], json_peers.Parse]) -> Job:
        return partial(make_parser(), file.read_text(encoding="utf-8") if file else json_document())

    parsers: dict[str, Callable[[], json_peers.Parse]] = {
        "json.loads": lambda: json.loads,
        OURS: lambda: lrmix.load(EXAMPLES / "json.y").parse,
        "native": lambda: lrmix.load(EXAMPLES / "json.y", native=True).parse,
        "recursive descent": lambda: json_peers.recursive_descent,
        "Lark": json_peers.with_lark,
        "lark-cython": partial(json_peers.with_lark, "lark_cython"),
        "lark-rust": partial(json_peers.with_lark, "lark_rust"),
        "PLY": json_peers.with_ply,
        "SLY": json_peers.with_sly,
        "parglare": json_peers.with_parglare,
    }
    return Contest("values: JSON", {name: partial(job, make) for name, make in parsers.items()})


def _strung_together(build: Build, opening: str, separator: str, closing: str) -> list[int]:
    """One long input, made of generated sentences about as long as a statement or a record."""
    grammar, recognize = build.grammar, table_loop(build.automaton)
    first, between, last = (
        [grammar.terminal_names.index(name) for name in names.split()]
        for names in (opening, separator, closing)
    )
    source, kinds = Sentences(grammar, seed=1), first
    while len(kinds) < _TOKEN_COUNT:
        sentence = source.valid(50)
        # The way a conflict is settled takes some sentences out of the language.
        with suppress(ValueError):
            recognize([*sentence, END])
            kinds += sentence + between
    return kinds[: len(kinds) - len(between)] + last


def token_contests(grammar: Path, inputs: LarkWorkload | tuple[str, str, str]) -> Iterator[Contest]:
    """Recognition alone: from the codes that a table loop takes, and from terminal names."""
    starts = (inputs.options["start"],) if isinstance(inputs, LarkWorkload) else ()

    @cache
    def build() -> Build:
        return Build(grammar, Options(method="lalr", starts=starts, actions="none"))

    @cache
    def sentences() -> list[list[int]]:
        if not isinstance(inputs, LarkWorkload):
            return [_strung_together(build(), *inputs)]
        peer, names = lark.Lark.open(str(grammar), **inputs.options), build().grammar.terminal_names
        tokens = [peer.parse_interactive(text).exhaust_lexer() for text in inputs.texts()]
        return [[names.index(token.type) for token in found] for found in tokens]

    def named() -> list[list[tuple[str, None]]]:
        names = build().grammar.terminal_names
        return [[(names[kind], None) for kind in sentence] for sentence in sentences()]

    def module() -> Any:
        return lrmix.load(grammar, method="lalr", start=starts or None, actions="none")

    def loop_on_codes() -> Job:
        recognize, every = table_loop(build().automaton), [[*s, END] for s in sentences()]
        return lambda: [recognize(kinds) for kinds in every]

    def loop_on_names() -> Job:
        recognize, every = table_loop(build().automaton), named()
        codes = {name: kind for kind, name in enumerate(build().grammar.terminal_names)}
        return lambda: [recognize([codes[kind] for kind, _ in pairs] + [END]) for pairs in every]

    def ours_on_codes() -> Job:
        parser = parser_of(module())
        # One pair for each kind, as in `parse_tokens`, and as the loop has one integer for each.
        pairs = [(kind, None) for kind in range(build().grammar.terminal_count)]
        every = [[pairs[kind] for kind in (*sentence, END, END)] for sentence in sentences()]

        def recognize(tokens: list[tuple[int, None]]) -> Any:
            given = PairList((), parser.language, None, 0)
            given.source, given.length = iter(tokens), len(tokens)
            return parser.parse_input(given, None, None, 1_000_000, None)

        return lambda: [recognize(tokens) for tokens in every]

    def ours_on_names() -> Job:
        parse_tokens, every = module().parse_tokens, named()
        return lambda: [parse_tokens(pairs) for pairs in every]

    yield Contest(f"codes: {grammar.name}", {"table loop": loop_on_codes, OURS: ours_on_codes})
    yield Contest(f"names: {grammar.name}", {"table loop": loop_on_names, OURS: ours_on_names})


def all_contests(json_file: Path | None, grammars: list[Path]) -> Iterator[Contest]:
    yield json_contest(json_file)
    yield from token_contests(EXAMPLES / "expression.y", ("", "ADDOP", ""))
    yield from token_contests(EXAMPLES / "g2.y", ("", "+", ""))
    yield from token_contests(EXAMPLES / "json.y", ("[", ",", "]"))
    for grammar in grammars:
        yield from token_contests(grammar, ("", "", ""))
    python = next(work for work in WORKLOADS if work.name == "python")
    yield from token_contests(python.grammar, python)


def report(times: Times) -> str:
    """For each kind of work, how many times as long as ours each peer takes."""
    tables = []
    for kind in dict.fromkeys(name.partition(":")[0] for name in times):
        group = {name: found for name, found in times.items() if name.startswith(f"{kind}:")}
        peers = [*dict.fromkeys(peer for found in group.values() for peer in found if peer != OURS)]
        rows: list[list[object]] = [[kind, f"{OURS}, ms", *peers]]
        for name, found in group.items():
            ratios = [f"{found[p] / found[OURS]:.2f}" if p in found else "" for p in peers]
            rows.append([name.partition(": ")[2], f"{found[OURS] * 1000:.1f}", *ratios])
        tables.append(markdown(rows))
    return "\n".join(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="contests whose name holds this")
    parser.add_argument("--without", action="append", default=[], help="leave a peer out")
    parser.add_argument("--turns", type=int, default=30, help="how many values to take")
    parser.add_argument("--json", type=Path, help="parse a JSON file of your own")
    parser.add_argument(
        "--yacc",
        type=Path,
        action="append",
        default=[],
        help="also time a .y file whose sentences can be strung together",
    )
    args = parser.parse_args()
    times: Times = {}
    for contest in all_contests(args.json, args.yacc):
        if args.only in contest.name:
            for name in args.without:
                contest.contenders.pop(name, None)
            times |= by_turns([contest], args.turns)
    print(report(times))


if __name__ == "__main__":
    main()
