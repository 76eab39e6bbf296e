"""What `lrmix.lark.install()` gains inside real packages, from the text to their own result.

    python -m bench.lark_packages [NAME...] [--native] [--turns N]

Each figure is Lark's processor time over ours, for a call after the first. For the start of a
process, see `processes.py`.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench.packages import FOLDER, unpacked

ROOT = Path(__file__).resolve().parent.parent


class Package(NamedTuple):
    name: str
    requirement: str
    program: str  # defines `use(text)`
    samples: str | Callable[[Path], list[str]]  # a file in samples/, or from the package's folder
    needs: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()  # arguments for pytest
    repeats: bool = False  # the longest sample may be strung together
    has_sets: bool = False  # it prints in an order that differs from run to run, on Lark too
    held_out: bool = False  # nothing was tuned on it


def commented_json(_):
    record = '{"id": 12, "tags": ["a", "b",], // why\n "at": {"x": -1.5e3, "ok": true}}'
    return [record, "# many\n[" + ",\n".join([record] * 300) + "]"]


def pddl_domains(root):
    files = sorted((root / "tests" / "fixtures" / "pddl_files").glob("*/domain.pddl"))
    return [file.read_text(encoding="utf-8") for file in files]


def ecql_filters(_):
    one = "depth BETWEEN 100 AND 150.5 AND name LIKE 'Dan%' OR kind NOT IN ('a', 'b', 'c')"
    return ["area * 2 >= 300", one, " OR ".join([one] * 20)]


def gdscript(_):
    function = (
        "func move_{0}(delta: float, speed := 10) -> Vector2:\n\tvar step = speed * delta  # near\n"
        "\tfor item in get_children():\n\t\tif item.visible and step > {0}:\n"
        '\t\t\titem.call("push", [step, 2.5], {{"hard": true}})\n\treturn Vector2(step, -step)\n\n'
    )
    return ["extends Node\n" + "".join(map(function.format, range(count))) for count in (1, 100)]


PACKAGES = [
    Package(
        "python-hcl2",
        "python-hcl2==8.3.0",
        "from hcl2 import loads as use",
        "hcl2",
        ("regex",),
        repeats=True,
    ),
    Package(
        "pddl",
        "pddl==0.5.1",
        "from pddl.parser.domain import DomainParser\n"
        "parser = DomainParser()\n"
        "use = lambda text: (parser._transformer.__init__(), parser(text))[1]",
        pddl_domains,
        ("click", "mistune<3", "pytest-lazy-fixtures"),
        # These make a new parser for each of hundreds of files.
        ("tests", "--ignore=tests/test_cli.py", "--ignore=tests/test_instantiation.py"),
        has_sets=True,
        held_out=True,
    ),
    Package(
        "mappyfile",
        "mappyfile==1.2.0",
        "from mappyfile.parser import Parser\n"
        "from mappyfile.transformer import MapfileToDict\n"
        "parser = Parser(expand_includes=False)\n"
        "use = lambda text: MapfileToDict().transform(parser.parse(text))",
        "mapfile",
        ("click", "glob2", "jsonschema", "pyyaml"),
        ("tests",),
        repeats=True,
    ),
    Package(
        "commentjson",
        "commentjson==0.9.0",
        "from commentjson import loads as use",
        commented_json,
        ("six",),
        # Its Reconstructor takes minutes on the deeply nested texts.
        ("commentjson/tests", "--ignore=commentjson/tests/test_json/test_recursion.py"),
    ),
    Package(
        "cel-python",
        "cel-python==0.5.0",
        "from celpy import Environment\nuse = Environment().compile",
        "cel",
        ("google-re2", "jmespath", "pendulum", "pyyaml"),
        ("tests/test_parser.py", "tests/test_evaluation.py", "tests/test_package.py"),
        held_out=True,
    ),
    Package(
        "pygeofilter",
        "pygeofilter==0.4.0",
        "from pygeofilter.parsers.ecql import parse as use",
        ecql_filters,
        ("dateparser", "pygeoif"),
        held_out=True,
    ),
    Package(
        "gdtoolkit",
        "gdtoolkit==4.5.0",
        "from gdtoolkit.formatter import format_code\nuse = lambda text: format_code(text, 100)",
        gdscript,
        ("regex", "setuptools"),
        held_out=True,
    ),
    Package(
        "beancount-parser",
        "beancount-parser==1.2.3",
        "from beancount_parser.parser import make_parser\n"
        "use = make_parser(propagate_positions=True).parse",
        "beancount",
        repeats=True,
    ),
]


def run_python(project, code, settings=None):
    """Run `code` in the folder of the project, if there is one, and return the output."""
    root, paths = ROOT, [ROOT]
    if project is not None:
        root = unpacked(project.requirement, source=True)
        paths = [root, root / "src", installed(project.needs), ROOT]
    paths += filter(None, [os.environ.get("PYTHONPATH")])
    usual = {"PYTHONHASHSEED": "0", "MAPPYFILE_USE_CYTHON": "false", "PYTHONDONTWRITEBYTECODE": ""}
    changes = usual | {"PYTHONPATH": os.pathsep.join(map(str, paths))} | (settings or {})
    done = subprocess.run(
        [sys.executable, "-"],
        input=code.encode(),
        cwd=root,
        env=os.environ | changes,
        capture_output=True,
    )
    if done.returncode:
        raise SystemExit(f"{project and project.name}: {done.stderr.decode()}")
    return done.stdout.decode()


def installed(requirements):
    """Return a folder into which pip has installed these packages."""
    libraries = FOLDER / re.sub(r"\W+", "-", " ".join(("with", *requirements)))
    if requirements and not libraries.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=FOLDER) as scratch:
            pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--quiet"]
            subprocess.run([*pip, "--target", f"{scratch}/new", *requirements], check=True)
            Path(scratch, "new").rename(libraries)
    return libraries


def samples_of(package):
    """The shortest first."""
    if callable(package.samples):
        return sorted(package.samples(unpacked(package.requirement, source=True)), key=len)
    file = ROOT / "bench" / "samples" / f"{package.samples}.txt"
    texts = sorted(file.read_text(encoding="utf-8").split("----\n"), key=len)
    return texts + [texts[-1] * (30_000 // len(texts[-1]))] * package.repeats


def in_worker(package, engine, texts, task, settings=None):
    """The value of the expression `task`, in a new process that has `use` and `texts`."""
    with TemporaryDirectory() as folder:
        (given := Path(folder, "texts.json")).write_text(json.dumps(texts))
        lines = (
            "import json, time",
            "import lrmix.lark; lrmix.lark.install()" * (engine != "lark"),
            package.program,
            f"texts = json.load(open({str(given)!r}))",
            f"print(json.dumps({task}))",
        )
        return json.loads(run_python(package, "\n".join(lines), settings).splitlines()[-1])


def outcomes(package, engine):
    """For the samples, and for damaged copies: whether there is an error, and what comes out."""
    texts, random = samples_of(package), Random(0)
    for text in random.choices([text for text in texts if len(text) < 5000], k=60):
        place, noise = random.randrange(len(text)), random.choice(("", *' \n"(){}=,$'))
        texts.append(text[:place] + noise + text[place + random.randint(0, 4) :])
    task = "__import__('bench.lark_packages').lark_packages.describe(use, texts)"
    found = in_worker(package, engine, texts, task)
    if package.has_sets:
        found = [
            (failed, shown if failed else sorted(re.findall(r"[^\s()]+", shown)))
            for failed, shown in found
        ]
    return dict(zip(texts, found, strict=True))


def describe(use, texts):
    found = []
    for text in texts:
        try:
            found.append((False, re.sub(r" at 0x\w+", "", str(use(text)))))
        except Exception as error:
            # Lark lists what it expects in the order of a set.
            found.append((True, [type(error).__name__, sorted(str(error).splitlines())]))
    return found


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
