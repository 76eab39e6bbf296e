"""Text to tree on real Lark grammars, as times Lark's speed. Run `python -m bench.trees`."""

import argparse
from collections.abc import Callable, Iterator
from functools import cache, partial
from statistics import geometric_mean
from typing import Any

import lark

import lrmix
import lrmix.lark
from bench.contests import Contest, Job, by_turns, markdown
from bench.workloads import WORKLOADS, LarkWorkload

PEER = "Lark"


def outline(results: list[Any]) -> list[object]:
    """All of the trees or values, with their positions."""
    found: list[object] = []
    pending = list(results)
    while pending:
        item = pending.pop()
        if hasattr(item, "children"):
            place = [getattr(item.meta, name, None) for name in ("line", "column", "end_pos")]
            found.append((str(item.data), len(item.children), place))
            pending += item.children
        elif isinstance(item, list):
            found.append(len(item))
            pending += item
        else:
            found.append(item and (item.type, item.value, item.line, item.column))
    return found


def listing_transformer(library: Any, parser: Any) -> Any:
    """It has a method for each rule, as most have, and makes plain lists."""
    names = {str(rule.alias or rule.origin.name) for rule in parser.rules}
    methods = {name: lambda self, children: children for name in names if name[0] != "_"}
    return type("Listing", (library.Transformer,), methods)()


def walked(tree: Any, kind: type) -> Any:
    """Return the tree after a walk that tells its nodes from its leaves, as most do."""
    nodes = [tree]
    for node in nodes:
        for child in node.children:
            if isinstance(child, kind):
                nodes.append(child)
    return tree


def contests(work: LarkWorkload, native: bool) -> Iterator[Contest]:
    @cache
    def opened(library: Any, **options: Any) -> Any:
        tier = {} if library is lark else {"specialize": "now"}
        return library.Lark.open(str(work.grammar), **work.options | tier | options)

    def transforming(library: Any) -> Callable[[str], Any]:
        parser = opened(library)
        transform = listing_transformer(library, parser).transform
        return lambda text: transform(parser.parse(text))

    def walking(parse: Callable[[str], Any], kind: type) -> Callable[[str], Any]:
        return lambda text: walked(parse(text), kind)

    @cache
    def loaded(**options: Any) -> Any:
        return lrmix.load(work.grammar, **work.options, **options).parse

    groups: dict[str, dict[str, Callable[[], Any]]] = {
        "trees": {
            PEER: lambda: opened(lark).parse,
            "first tier": lambda: opened(lrmix.lark, specialize="never").parse,
            "`load`": loaded,
            "`lrmix.lark`": lambda: opened(lrmix.lark).parse,
            "`lark_trees`": partial(loaded, lark_trees=True),
        },
        "positions": {
            name: lambda library=library: opened(library, propagate_positions=True).parse
            for name, library in ((PEER, lark), ("with positions", lrmix.lark))
        },
        "values": {
            PEER: partial(transforming, lark),
            "then a Transformer": partial(transforming, lrmix.lark),
        },
    }
    if native:
        groups["trees"]["native `load`"] = partial(loaded, native=True)
        groups["trees"]["native `lrmix.lark`"] = lambda: opened(lrmix.lark, native=True).parse
        groups["walks"] = {
            PEER: lambda: walking(opened(lark).parse, lark.Tree),
            "native `load`, then a walk": lambda: walking(loaded(native=True), lrmix.Tree),
        }

    def job(make: Callable[[], Any], texts: list[str]) -> Job:
        parse = make()
        return lambda: [parse(text) for text in texts]

    for long in (False, True) if work.repeats else (False,):
        row = f"{work.name}{' *' * work.held_out}, {'long' if long else 'short'}"
        for group, makers in groups.items():
            jobs = {name: partial(job, make, work.texts(long)) for name, make in makers.items()}
            yield Contest(f"{row}: {group}", jobs, outline)


def report(speeds: dict[str, dict[str, float]]) -> str:
    columns = [*dict.fromkeys(column for row in speeds.values() for column in row)]
    rows = [
        [name, *(f"{row[c]:.1f}" if c in row else "" for c in columns)]
        for name, row in speeds.items()
    ]
    for title, mark in (("geometric mean", ""), ("the same, of those with *", "*")):
        if some := [row for name, row in speeds.items() if mark in name]:
            means = (geometric_mean(row[c] for row in some if c in row) for c in columns)
            rows.append([title, *(f"{mean:.1f}" for mean in means)])
    return markdown([["grammar, inputs", *columns], *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", help="their names (default: all)")
    parser.add_argument("--native", action="store_true", help="also compile them: ten minutes more")
    parser.add_argument("--turns", type=int, default=10, help="how many values to take")
    args = parser.parse_args()
    speeds: dict[str, dict[str, float]] = {}
    for work in WORKLOADS:
        for contest in (
            contests(work, args.native) if work.name in (args.grammars or [work.name]) else ()
        ):
            (times,) = by_turns([contest], args.turns, 0.03).values()
            peer = times.pop(PEER)
            row = speeds.setdefault(contest.name.partition(":")[0], {})
            row |= {name: peer / seconds for name, seconds in times.items()}
    print(report(speeds))


if __name__ == "__main__":
    main()
