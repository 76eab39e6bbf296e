"""What `lossless=True` costs on valid input, against the same grammar without it.

    python -m bench.lossless [--native] [NAME...]

It checks that `text()` is the input, and exits with 1 if the mean is past the target.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import lrmix
from bench.contests import Contest, Job, by_turns, markdown
from bench.workloads import EXAMPLES, WORKLOADS, json_document

TARGET = 1.3
JSON = {"json.y": EXAMPLES / "json.y", "jsonc.lark": EXAMPLES / "formatter" / "jsonc.lark"}
USUAL = (*JSON, "cel", "graphql", "hcl2", "mapfile", "pddl", "python")


def contest(name: str, grammar: Path, texts: list[str], **options: Any) -> Contest:
    plain = lrmix.load(grammar, **options).parse
    lossless = lrmix.load(grammar, lossless=True, **options).parse
    if [lossless(text).text() for text in texts] != texts:
        sys.exit(f"{name}: text() is not the input")

    def job(work: Callable[[str], object]) -> Job:
        return lambda: [*map(work, texts)]

    works = {"plain": plain, "lossless": lossless, "text": lambda text: lossless(text).text()}
    return Contest(name, {label: partial(job, work) for label, work in works.items()}, len)


def main() -> int:
    workloads = {each.name: each for each in WORKLOADS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join([*JSON, *workloads]))
    parser.add_argument("--native", action="store_true")
    parser.add_argument("--turns", type=int, default=12)
    args = parser.parse_args()
    contests = []
    for name in args.names or USUAL:
        options: dict[str, Any] = {"actions": "tree"}
        if name in JSON:
            grammar, texts = JSON[name], [json_document(50_000)]
        else:
            work = workloads[name]
            grammar, texts, options = work.grammar, work.texts(work.repeats), work.options
        contests.append(contest(name, grammar, texts, native=args.native, **options))
    times = by_turns(contests, args.turns, 0.05)
    ratios = {
        name: [each[label] / each["plain"] for label in ("lossless", "text")]
        for name, each in times.items()
    }
    ratios["mean"] = [*map(geometric_mean, zip(*ratios.values(), strict=True))]
    rows = [[name, *(f"{ratio:.2f}" for ratio in some)] for name, some in ratios.items()]
    print(markdown([["grammar", "parse", "parse and text()"], *rows]))
    return int(ratios["mean"][0] > TARGET)


if __name__ == "__main__":
    sys.exit(main())
