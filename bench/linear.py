"""Shows that time and memory grow linearly, for valid input and for an error at the very end.

Run `python -m bench.linear`. It exits with 1 if a megabyte of the largest input costs much more
than one of the smallest.
"""

import argparse
import sys
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import process_time
from types import ModuleType

import lrmix

EXAMPLES = Path(__file__).parent.parent / "examples"
TOLERANCE = 1.5


def document(megabytes: float) -> str:
    record = (EXAMPLES / "sample.json").read_text(encoding="utf-8")
    return "[" + ",".join([record] * round(megabytes * 1e6 / len(record))) + "]"


def attempt(module: ModuleType, text: str) -> None:
    with suppress(module.ParseError):
        module.parse(text)


def seconds(work: Callable[[], None], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = process_time()
        work()
        times.append(process_time() - began)
    return min(times)


def peak_megabytes(work: Callable[[], None]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--style", default="fast")
    parser.add_argument("--megabytes", type=float, nargs="+", default=[1, 3, 10])
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    module = lrmix.load(EXAMPLES / "json.y", style=args.style)
    linear = True
    print("input            MB   seconds   peak MB")
    for name, ending in (("valid", "]"), ("error at end", "}")):
        costs = []
        for size in sorted(args.megabytes):
            work = partial(attempt, module, document(size)[:-1] + ending)
            time, memory = seconds(work, args.repeats), peak_megabytes(work)
            costs.append((time / size, memory / size))
            print(f"{name:12} {size:6g} {time:9.2f} {memory:9.1f}", flush=True)
        ratios = [large / small for small, large in zip(costs[0], costs[-1], strict=True)]
        print(f"  per MB, largest over smallest: time {ratios[0]:.2f}, memory {ratios[1]:.2f}")
        linear &= max(ratios) < TOLERANCE
    return 0 if linear else 1


if __name__ == "__main__":
    sys.exit(main())
