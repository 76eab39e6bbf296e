"""The memory of a process while native parsers take 100,000 inputs each, valid and invalid."""

import argparse
import gc
import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import lrmix
from bench.contests import markdown
from bench.workloads import EXAMPLES

ALLOWED_BLOCKS = 100  # a leak of one object in a thousand parses would show
ALLOWED_KILOBYTES = 1024
BAD_NUMBER = [("[", None), ("NUMBER", "1"), (",", None), ("NUMBER", "x")]


def jobs() -> dict[str, Callable[[], Any]]:
    values, trees, lines = (
        lrmix.load(EXAMPLES / name, native=True) for name in ("json.y", "g2.y", "calculator.y")
    )
    return {
        "values": lambda: values.parse('{"a": [1.5, "é\\n", {"b": null}]}'),
        "values, syntax error": lambda: values.parse('{"a": [1.5, {"b": ?'),
        "tokens, an action raises": lambda: values.parse_tokens(BAD_NUMBER),
        "trees": lambda: trees.parse(f"(1000 + {'2' * 30}) * 3"),
        "trees, syntax error": lambda: trees.parse("(1000 + 2) * ("),
        "recovery": lambda: lines.parse("1 + +\n2.5\n", on_error=id),
    }


def usage_after(job: Callable[[], Any], times: int) -> tuple[int, int]:
    """Python's live blocks, and the peak of the resident memory."""
    for _ in range(times):
        with suppress(lrmix.ParseError, ValueError):
            job()
    gc.collect()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return sys.getallocatedblocks(), peak // 1024 if sys.platform == "darwin" else peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parses", type=int, default=100_000)
    parses = parser.parse_args().parses
    rows, is_flat = [("input", "more live blocks", "more resident memory")], True
    for name, job in jobs().items():
        before, after = usage_after(job, 1000), usage_after(job, parses)
        blocks, kilobytes = after[0] - before[0], after[1] - before[1]
        is_flat &= blocks < ALLOWED_BLOCKS and kilobytes < ALLOWED_KILOBYTES
        rows.append((name, str(blocks), f"{kilobytes} KB"))
    print(markdown(rows), end="")
    return 0 if is_flat else 1


if __name__ == "__main__":
    sys.exit(main())
