"""Total time against the amount of input, for Lark and for `lrmix.lark` from an empty cache.

    python -m bench.break_even [NAME...] [--turns N] [--most BYTES]

A figure is our processor time over Lark's, for a whole process. The input comes as one text, or as
many of a few kilobytes. A star says that the parser was specialized by the end.
"""

import argparse
import json
from statistics import median
from tempfile import TemporaryDirectory

from bench.contests import markdown
from bench.processes import SIZE, opening
from bench.workloads import WORKLOADS, LarkWorkload
from checks.packages import run_python

AMOUNTS = (1_000, 10_000, 100_000, 300_000, 1_000_000, 3_000_000, 10_000_000)
USUAL = ("beancount", "graphql")
SCRIPT = """\
import sys, time
sys.modules["interegular"] = None
import lark
{install}
{program}
text = {sample!r} * {length}
for _ in range({count}):
    use(text)
print([time.process_time(), int(getattr(use.__self__, "is_specialized", 0))])
"""


def ratio(work: LarkWorkload, amount: int, in_one: bool, turns: int) -> str:
    sample = work.texts(long=False)[-1]
    copies = max(amount // len(sample), 1)
    length = copies if in_one else min(copies, SIZE // len(sample) or 1)
    facts = {
        "program": opening(work),
        "sample": sample,
        "length": length,
        "count": copies // length,
    }
    ratios = []
    for _ in range(turns if amount < 1_000_000 else 1):
        with TemporaryDirectory() as cache:
            settings = {"LRMIX_CACHE_DIR": cache, "LRMIX_SPECIALIZE": "hot"}
            (larks, _), (ours, is_specialized) = (
                json.loads(run_python(None, SCRIPT.format(install=install, **facts), settings))
                for install in ("", "import lrmix.lark; lrmix.lark.install()")
            )
        ratios.append(ours / larks)
    return f"{median(ratios):.2f}" + " *" * is_specialized


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", default=USUAL)
    parser.add_argument("--turns", type=int, default=3, help="for less than a megabyte")
    parser.add_argument("--most", type=int, default=AMOUNTS[-1], metavar="BYTES")
    given = parser.parse_args()
    amounts = [amount for amount in AMOUNTS if amount <= given.most]
    titles = [f"{n // 10**6} MB" if n >= 10**6 else f"{n // 1000} KB" for n in amounts]
    rows = [
        [
            f"{work.name}, {'one text' if in_one else 'many texts'}",
            *(ratio(work, amount, in_one, given.turns) for amount in amounts),
        ]
        for work in WORKLOADS
        if work.name in given.names and work.repeats
        for in_one in (True, False)
    ]
    print(markdown([["grammar, input", *titles], *rows]))


if __name__ == "__main__":
    main()
