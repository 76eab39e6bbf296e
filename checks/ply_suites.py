"""Runs the tests of packages that use PLY, unchanged and without PLY, on both tiers.

    python -m checks.ply_suites [NAME...]

Then each package parses its samples and 500 damaged copies, and must give what it gives with PLY.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from checks.oracles.ply_programs import damaged
from checks.packages import ROOT
from checks.ply_packages import PACKAGES, TABLE_FILES, PlyPackage

DESCRIBE = """
import json, sys
def outcome(text):
    try:
        return False, repr(show(use(text)))
    except Exception as error:
        return True, repr(error)
print(json.dumps([*map(outcome, json.load(open(sys.argv[1])))]))
"""


def python(folder: Path, mode: str, *arguments: str) -> subprocess.CompletedProcess:
    path = os.pathsep.join(map(str, (folder, ROOT)))
    settings = os.environ | {"PYTHONPATH": path, "LRMIX_SPECIALIZE": mode}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)


def without_ply(package: PlyPackage, folder: Path) -> Path:
    """Return a copy in which every process installs ours, and any other PLY fails to import."""
    package.copied(folder, "ply", *TABLE_FILES)
    (folder / "ply.py").write_text("raise ImportError('PLY is not installed')")
    (folder / "sitecustomize.py").write_text(f"import lrmix.ply; lrmix.ply.install({package.at!r})")
    return folder


def passes(package: PlyPackage, scratch: Path) -> bool:
    ours, theirs = without_ply(package, scratch / "ours"), package.copied(scratch / "theirs")
    random, texts = Random(0), package.texts
    chosen = random.choices([text for text in texts if len(text) < 5000], k=500)
    texts += [damaged(random, text, " \n\"'()[]{}=,.:;$*a1") for text in chosen]
    (file := scratch / "texts.json").write_text(json.dumps(texts))
    describe = "-c", package.program + DESCRIBE, str(file)
    expected, is_right = json.loads(python(theirs, "", *describe).stdout), True
    for mode in "never", "now":
        tests = python(ours, mode, "-m", "pytest", "-q", "--tb=short", "-o", "addopts=", "tests")
        found = json.loads(python(ours, mode, *describe).stdout)
        differing = [row for row in zip(texts, expected, found, strict=True) if row[1] != row[2]]
        faulty = sum(is_error for is_error, _ in expected)
        print(f"{package.name}, {mode}: {tests.stdout.splitlines()[-1]}", end="; ")
        print(f"{len(texts)} texts, {faulty} faulty, {len(differing)} differ", flush=True)
        if tests.returncode or differing:
            print(
                tests.stdout[-4000:], *(f"{part!r:.500}" for row in differing[:2] for part in row)
            )
            is_right = False
    return is_right


def main() -> int:
    if unknown := set(sys.argv[1:]) - {package.name for package in PACKAGES}:
        sys.exit(f"there is no suite {unknown.pop()!r}")
    results = []
    for package in PACKAGES:
        if package.name in sys.argv[1:] or not sys.argv[1:]:
            with TemporaryDirectory() as scratch:
                results.append(passes(package, Path(scratch)))
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
