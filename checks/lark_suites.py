"""Runs other projects' tests twice, on Lark and after `lrmix.lark.install()`, and compares.

    python -m checks.lark_suites [NAME...] [-k EXPRESSION] [--specialize MODE] [--native]

The projects come from PyPI as source distributions, and are not changed. Every test must end as it
does on Lark. Then the packages of `lark_packages.py` parse their samples, whole and damaged, and
must give the same results and errors.
"""

import argparse
import json
import os
import sys
from collections import Counter
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from zlib import crc32

from checks import earley_suites
from checks.lark_packages import PACKAGES, outcomes
from checks.packages import Suite, run_python, unpacked
from lrmix.loader.tiers import MODES

LARKS_FILES = (
    *("cache", "grammar", "lexer", "logger", "parser", "pattern_matching", "python_grammar"),
    *("reconstructor", "tools", "tree_templates", "trees"),
)
SUITES = [
    Suite(
        "lark",
        "lark==1.3.1",
        (*(f"tests/test_{name}.py" for name in LARKS_FILES), "-k", "not Earley and not Cyk"),
        ("regex", "interegular"),
    ),
    *(
        Suite(package.name, package.requirement, package.tests, package.needs)
        for package in PACKAGES
        if package.tests
    ),
]


class Recorder:
    """A pytest plugin that notes how each test ends, and which engine each parser has."""

    def __init__(self):
        self.ends, self.engines = {}, Counter()

    def pytest_runtest_logreport(self, report):
        if report.when == "call" or report.outcome != "passed":
            self.ends[report.nodeid] = report.outcome

    def pytest_collectreport(self, report):
        if report.failed:
            self.ends[report.nodeid] = "failed"

    def install(self):
        lark = import_module("lrmix.lark")
        lark.install()
        choose = lark.Lark._front_end

        def counting(parser, *arguments, **options):
            front_end = choose(parser, *arguments, **options)
            self.engines[parser.fallback_reason or "lrmix"] += 1
            return front_end

        lark.Lark._front_end = counting


def record(run_pytest, engine, report, *arguments):
    """Run in a process of its own, in the project's folder."""
    recorder = Recorder()
    if engine != "lark":
        recorder.install()
    run_pytest(["-q", "--tb=short", "-p", "no:cacheprovider", *arguments], [recorder])
    Path(report).write_text(json.dumps([recorder.ends, recorder.engines]))


def run_tests(suite, engine, extra):
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        arguments = engine, str(report), "--continue-on-collection-errors", *suite.arguments, *extra
        imports = "from pytest import main; from checks.lark_suites import record"
        log = run_python(suite, f"{imports}; record(main, *{arguments!r})")
        return *json.loads(report.read_text()), log


def check_tests(suite, extra):
    root = unpacked(suite.requirement, source=True)
    facts = repr((suite, extra, sys.version, version("lark")))
    if not (known := root / f"on-lark-{crc32(facts.encode()):x}.json").exists():
        known.write_text(json.dumps(run_tests(suite, "lark", extra)[0]))
    expected = json.loads(known.read_text())
    found, engines, log = run_tests(suite, "lrmix", extra)
    print(f"{suite.name}: on Lark {count(expected.values())}; on lrmix {count(found.values())}")
    print(f"  parsers: {count(Counter(engines).elements())}")
    faults = 0
    for test in sorted(expected.keys() | found.keys()):
        if expected.get(test) != found.get(test):
            reason = next((why for part, why in suite.excused if part in test), None)
            print(f"  {test}: {found.get(test)}" + (f", because {reason}" if reason else ""))
            faults += reason is None
    if faults or "passed" not in found.values():
        (file := root / "lrmix.log").write_text(log, encoding="utf-8")
        print(f"  see {file}")
        return False
    return True


def check_samples(package):
    expected, found = outcomes(package, "lark"), outcomes(package, "lrmix")
    differing = [text for text in expected if expected[text] != found[text]]
    errors = sum(is_error for is_error, _ in expected.values())
    print(f"{package.name}: {len(expected)} texts, {errors} faulty; {len(differing)} differ")
    for text in differing[:3]:
        print(f"  {text[:200]!r}\n  Lark: {expected[text]!s:.400}\n  lrmix: {found[text]!s:.400}")
    return not differing


def count(things):
    return ", ".join(f"{number} {thing}" for thing, number in Counter(things).most_common())


def main():
    suites = [*SUITES, *earley_suites.SUITES]
    names = list(dict.fromkeys(each.name for each in (*suites, *PACKAGES)))
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
    parser.add_argument("-k", help="only the tests that match, as for pytest")
    parser.add_argument("--native", action="store_true", help="compile the parsers")
    parser.add_argument("--specialize", action="append", choices=MODES, help="default: never, now")
    given = parser.parse_args()
    if unknown := set(given.names) - set(names):
        parser.error(f"there is no suite {unknown.pop()!r}")
    sys.stdout.reconfigure(line_buffering=True)
    os.environ["LRMIX_NATIVE"] = str(int(given.native))
    chosen, extra = given.names or names, ("-k", given.k) if given.k else ()
    passed = []
    for mode in given.specialize or ("never", "now"):
        print(f"With specialize={mode!r}:")
        os.environ["LRMIX_SPECIALIZE"] = mode
        passed += [check_tests(suite, extra) for suite in suites if suite.name in chosen]
        passed += [check_samples(each) for each in PACKAGES if each.name in chosen]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
