"""What packages that use PLY gain from `lrmix.ply`, in a warm call and in a whole process.

    python -m bench.ply_speed [NAME...] [--turns N]

A figure is PLY's processor time over ours. A call parses the package's samples with a parser that
is made once. A process imports the package and parses its shortest sample. At a first start PLY
builds its tables and our cache is empty; at a later one PLY has its table files, if the package
uses any, and we have our cache.
"""

import argparse
import json
import os
import resource
import shutil
import sys
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

from bench.contests import Contest, by_turns, markdown
from checks.ply_packages import PACKAGES, TABLE_FILES, PlyPackage
from checks.ply_suites import python


def time_calls(number: int, turns: int) -> None:
    """Print the gains of both tiers. This process imports the package anew for each contender."""
    from lrmix.ply import install

    package = PACKAGES[number]
    texts, names = package.texts, {}

    def job(mode: str):
        if mode:
            tops = "ply", package.name.replace("-", "_")
            for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
                del sys.modules[name]
            install(package.at)
            os.environ["LRMIX_SPECIALIZE"] = mode
        exec(package.program, own := {})
        names.update(own)
        return lambda: [*map(own["use"], texts)]

    contenders = {mode: lambda mode=mode: job(mode) for mode in ("", "now", "never")}
    contest = Contest(package.name, contenders, lambda found: repr([*map(names["show"], found)]))
    (times,) = by_turns([contest], turns).values()
    print(json.dumps([times[""] / times[mode] for mode in ("never", "now")]))


def output(folder: Path, script: str) -> str:
    if (done := python(folder, "hot", "-c", script)).returncode:
        sys.exit(done.stderr)
    return done.stdout


def seconds(folder: Path, script: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output(folder, script)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def gains(package: PlyPackage, scratch: Path, turns: int) -> list[float]:
    """Return the figures of a row."""
    ours, bare = (package.copied(scratch / name, *TABLE_FILES) for name in ("ours", "bare"))
    shipped = package.copied(scratch / "shipped")
    os.environ["LRMIX_CACHE_DIR"] = str(cache := scratch / "cache")
    plain = f"{package.program}\nuse({min(package.texts, key=len)!r})"
    installed = f"import lrmix.ply; lrmix.ply.install({package.at!r})\n{plain}"

    def ratio(theirs: Path) -> float:
        return seconds(theirs, plain) / seconds(ours, installed)

    def first_start() -> float:
        shutil.rmtree(cache)
        for file in [file for name in TABLE_FILES for file in bare.rglob(name)]:
            file.unlink()
        return ratio(bare)

    for folder in bare, shipped, shipped:  # writes the byte code, and tables that are out of date
        ratio(folder)
    first = median(first_start() for _ in range(min(turns, 5)))
    later = median(ratio(shipped) for _ in range(2 * turns))
    task = f"from bench.ply_speed import *; time_calls({PACKAGES.index(package)}, {turns})"
    return [*json.loads(output(shipped, task)), first, later]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--turns", type=int, default=11)
    given, rows = parser.parse_args(), {}
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for package in PACKAGES:
        if package.name in given.names or not given.names:
            with TemporaryDirectory() as scratch:
                rows[package.name] = gains(package, Path(scratch), given.turns)
    rows["geometric mean"] = [*map(geometric_mean, zip(*rows.values(), strict=True))]
    head = ["package", "call, first tier", "call, specialized", "first start", "later start"]
    print(markdown([head, *([name, *(f"{x:.2f}" for x in row)] for name, row in rows.items())]))


if __name__ == "__main__":
    main()
