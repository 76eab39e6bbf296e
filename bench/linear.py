"""What input costs as it grows: valid, with an error at either end, and as a stream of tokens.

Run `python -m bench.linear`. It exits with 1 if a megabyte of the largest input costs much more
than one of the smallest, if an error at the end takes more than two valid parses, or if the memory
for an early error or for a stream grows with the input.
"""

import argparse
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import process_time
from types import ModuleType

import lrmix

EXAMPLES = Path(__file__).parent.parent / "examples"
TOLERANCE = 1.5
MOST_FOR_AN_ERROR = 2  # valid parses
BYTES_PER_TOKEN = 5

Work = Callable[[], object]


def document(megabytes: float) -> str:
    record = (EXAMPLES / "sample.json").read_text(encoding="utf-8")
    return "[" + ",".join([record] * round(megabytes * 1e6 / len(record))) + "]"


def stream(megabytes: float) -> Iterator[tuple[str, str]]:
    yield "[", "["
    for number in range(int(megabytes * 1e6) // (2 * BYTES_PER_TOKEN)):
        yield "NUMBER", str(number)
        yield ",", ","


def attempt(module: ModuleType, text: str) -> None:
    with suppress(module.ParseError):
        module.parse(text)


def attempt_stream(module: ModuleType, megabytes: float) -> None:
    with suppress(module.ParseError):
        module.parse_tokens(stream(megabytes))


def seconds(works: dict[str, Work], repeats: int) -> dict[str, float]:
    """The least of each. They take turns, so that a slow spell of the machine hits them all."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(repeats):
        for name, work in works.items():
            began = process_time()
            work()
            times[name].append(process_time() - began)
    return {name: min(values) for name, values in times.items()}


def peak_megabytes(work: Work) -> float:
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
    recognizer = lrmix.load(EXAMPLES / "json.y", style=args.style, actions="none")
    sizes, times, peaks = sorted(args.megabytes), [], []
    print("input                MB   seconds   peak MB")
    for size in sizes:
        text = document(size)
        works: dict[str, Work] = {
            "valid": partial(attempt, module, text),
            "error at end": partial(attempt, module, text[:-1] + "}"),
            "error at start": partial(attempt, module, "}" + text),
            "stream, no values": partial(attempt_stream, recognizer, size),
        }
        times.append(seconds(works, args.repeats))
        peaks.append({name: peak_megabytes(work) for name, work in works.items()})
        for name in works:
            print(f"{name:17} {size:5g} {times[-1][name]:9.4f} {peaks[-1][name]:9.2f}", flush=True)

    def growth(costs: list[dict[str, float]], name: str) -> float:
        return costs[-1][name] / costs[0][name]

    scale = sizes[-1] / sizes[0]
    checks = [
        (f"{name}: {what} per MB, largest over smallest", growth(costs, name) / scale, TOLERANCE)
        for name in ("valid", "error at end")
        for what, costs in (("time", times), ("memory", peaks))
    ]
    checks += [
        (f"{name}: memory, largest over smallest", growth(peaks, name), TOLERANCE)
        for name in ("error at start", "stream, no values")
    ]
    slowest = max(row["error at end"] / row["valid"] for row in times)
    checks.append(("error at end over valid, at most", slowest, MOST_FOR_AN_ERROR))
    for label, ratio, most in checks:
        print(f"{label}: {ratio:.2f}{'' if ratio <= most else f'  (more than {most})'}")
    return 0 if all(ratio <= most for _, ratio, most in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
