"""What `lrmix.lark.install()` gains inside real packages, from the text to their own result.

    python -m bench.lark_packages [NAME...] [--native] [--turns N]

Each figure is Lark's processor time over ours, for a call after the first. For the start of a
process, see `processes.py`.
"""

import argparse
import os
import time
from statistics import geometric_mean

from checks.lark_packages import PACKAGES, in_worker, samples_of


def seconds_per_call(use, texts):
    """For the shortest text and for the longest."""
    times = []
    for text in texts[0], texts[-1]:
        use(text)
        calls, began = 0, time.process_time()
        while (spent := time.process_time() - began) < 0.1:
            use(text)
            calls += 1
        times.append(spent / calls)
    return times


def gains(package, turns):
    texts = samples_of(package)
    task = "__import__('bench.lark_packages').lark_packages.seconds_per_call(use, texts)"
    ratios = []
    for _ in range(turns):
        larks = in_worker(package, "lark", texts, task)
        tiers = [{"LRMIX_SPECIALIZE": mode} for mode in ("never", "now")]
        ours = [each for tier in tiers for each in in_worker(package, "lrmix", texts, task, tier)]
        ratios.append([one / another for one, another in zip(larks * 2, ours, strict=True)])
    return [geometric_mean(column) for column in zip(*ratios, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--native", action="store_true", help="compile the parsers")
    parser.add_argument("--turns", type=int, default=3)
    given = parser.parse_args()
    os.environ["LRMIX_NATIVE"] = str(int(given.native))
    titles = "first tier, short | long | specialized, short | long"
    print(f"| package | characters | {titles} |\n" + "| --- " * 6 + "|")
    rows = []
    for package in PACKAGES:
        if package.name in given.names or not given.names:
            rows.append(gains(package, given.turns))
            first, *_, last = map(len, samples_of(package))
            figures = " | ".join(f"{gain:.1f}" for gain in rows[-1])
            print(f"| {package.name} | {first:,} and {last:,} | {figures} |", flush=True)
    means = (f"{geometric_mean(column):.1f}" for column in zip(*rows, strict=True))
    print(f"| geometric mean | | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
