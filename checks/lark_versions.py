"""Runs the comparisons with Lark against each release that `lrmix.lark` claims to know.

    python -m checks.lark_versions [VERSION...] [--grammars N]

To take on a new release, add the checksum that this prints to `TESTED`, and run it again.
"""

import argparse
import os
import subprocess
import sys

from checks.packages import ROOT, installed
from lrmix.lark.internals import TESTED

TESTS = ("tests/lrmix/lark", "tests/lrmix/test_lark_trees.py")
CHECKSUM = (
    "from lrmix.lark.internals import *; print(f'checksum {checksum():#010X}'); exit(untested())"
)


def passes(version: str, grammars: int) -> bool:
    path = os.pathsep.join(map(str, (installed([f"lark=={version}"]), ROOT)))
    commands = (
        ("-c", CHECKSUM),
        ("-m", "pytest", "-q", "--tb=short", *TESTS),
        ("-m", "checks.lark_random", str(grammars)),
        ("-m", "checks.earley_random", "--grammars", str(grammars)),
    )
    print(f"Lark {version}", flush=True)
    settings = {"cwd": ROOT, "env": os.environ | {"PYTHONPATH": path}}
    return not any(subprocess.run([sys.executable, *c], **settings).returncode for c in commands)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("versions", nargs="*", metavar="VERSION", default=[*TESTED])
    parser.add_argument("--grammars", type=int, default=100, help="how many random ones")
    given = parser.parse_args()
    failed = [version for version in given.versions if not passes(version, given.grammars)]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
