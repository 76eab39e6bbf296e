"""Real packages that use Lark, their sample texts, and what they make of those."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from checks.packages import ROOT, run_python, unpacked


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


def minizinc_data(_):
    item = 'size{0} = {0}; cost{0} = [1.5, 2.25, {0}.0]; days{0} = 1..{0}; name{0} = "job";\n'
    return ["".join(map(item.format, range(count))) for count in (1, 50, 400)]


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
    ),
    Package(
        "gdtoolkit",
        "gdtoolkit==4.5.0",
        "from gdtoolkit.formatter import format_code\nuse = lambda text: format_code(text, 100)",
        gdscript,
        ("regex", "setuptools"),
    ),
    Package(
        "beancount-parser",
        "beancount-parser==1.2.3",
        "from beancount_parser.parser import make_parser\n"
        "use = make_parser(propagate_positions=True).parse",
        "beancount",
        repeats=True,
    ),
    Package(
        "ldfparser",
        "ldfparser==0.26.0",
        "import ldfparser, tempfile\n"
        "def use(text):\n"
        "    with tempfile.NamedTemporaryFile('w') as file:\n"
        "        print(text, file=file, flush=True)\n"
        "        return ldfparser.parse_ldf_to_dict(file.name)",
        "ldf",
        ("bitstruct", "jinja2"),
        held_out=True,
    ),
    Package(
        "lark-dbml",
        "lark-dbml==0.7.0",
        "import lark_dbml\nuse = lambda text: lark_dbml.loads(text, standalone_mode=False)",
        "dbml",
        ("pydantic", "pyyaml", "sqlglot"),
        held_out=True,
    ),
    Package(
        "miniwdl",
        "miniwdl==1.16.0",
        "import WDL\n"
        "outline = lambda node: [str(node.pos), *map(outline, node.children)]\n"
        "use = lambda text: outline(WDL.parse_document(text))",
        "wdl",
        ("coloredlogs", "psutil", "python-json-logger", "regex", "ruamel.yaml", "xdg"),
        held_out=True,
    ),
    Package(
        "minizinc",
        "minizinc==0.10.0",
        "from minizinc.dzn import parse_dzn as use",
        minizinc_data,
        held_out=True,
    ),
]


def samples_of(package):
    """The shortest first."""
    if callable(package.samples):
        return sorted(package.samples(unpacked(package.requirement, source=True)), key=len)
    file = ROOT / "checks" / "samples" / f"{package.samples}.txt"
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
    task = "__import__('checks.lark_packages').lark_packages.describe(use, texts)"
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
