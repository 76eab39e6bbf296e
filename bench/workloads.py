"""The grammars and inputs of the benchmarks. The grammars come from packages on PyPI."""

import json
import random
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lark
from lark.indenter import PythonIndenter

from checks.packages import unpacked

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
PYTHON_GRAMMAR = Path(lark.__file__).parent / "grammars" / "python.lark"
SAMPLES = ROOT / "checks" / "samples"
LONG_INPUT = 30_000  # characters
PYTHON_LINE = "total = price * (1 + rate) - discounts[customer]\n"
_PYTHON_MODULES = ("heapq", "textwrap", "shlex", "queue", "glob")

# Lark's optional search for colliding terminals would only slow its construction down.
lark.lexer.has_interegular = False


def json_document(size: int = 750_000) -> str:
    """Records such as a web service returns, the same on every run."""
    chance = random.Random(1)

    def words(count: int) -> str:
        letters = "etaoinshrdlucmfw"
        made = ("".join(chance.choices(letters, k=chance.randint(2, 9))) for _ in range(count))
        return " ".join(made)

    def record(number: int) -> dict[str, Any]:
        return {
            "id": number,
            "name": words(2),
            "active": chance.random() < 0.5,
            "parent": chance.choice([None, number // 2]),
            "location": {"latitude": chance.uniform(-90, 90), "longitude": chance.uniform(0, 180)},
            "tags": words(chance.randint(0, 5)).split(),
            "scores": [chance.randint(-50, 5000) for _ in range(chance.randint(0, 6))],
            "about": words(8) + chance.choice(["", "", "", "\n", "é"]),
        }

    return json.dumps([record(number) for number in range(size // 380)], indent=2)


@dataclass(frozen=True)
class LarkWorkload:
    name: str
    package: str  # with its version; "" for a grammar that comes with Lark
    path: str
    options: dict[str, Any]
    repeats: bool = True  # its last sample may be strung together into a long input
    held_out: bool = False  # nothing was tuned on it

    @property
    def grammar(self) -> Path:
        return unpacked(self.package) / self.path if self.package else PYTHON_GRAMMAR

    def texts(self, long: bool = True) -> list[str]:
        if not self.package:
            stdlib = sysconfig.get_path("stdlib")
            modules = [Path(stdlib, f"{name}.py").read_text("utf-8") for name in _PYTHON_MODULES]
            return modules if long else [PYTHON_LINE]
        samples = (SAMPLES / f"{self.name}.txt").read_text(encoding="utf-8").split("----\n")
        if long:
            return [samples[-1] * (LONG_INPUT // len(samples[-1]))]
        return [text if text.count("\n") > 1 or self.repeats else text.strip() for text in samples]


class VyperIndenter(PythonIndenter):
    tab_len = 4


def _workload(
    name: str, package: str, path: str, start: str = "start", **more: Any
) -> LarkWorkload:
    traits = {key: more.pop(key) for key in ("repeats", "held_out") if key in more}
    return LarkWorkload(name, package, path, {"parser": "lalr", "start": start, **more}, **traits)


_POETRY = "poetry-core==2.5.0", "poetry/core/version/grammars"
WORKLOADS = [
    _workload("beancount", "beancount-parser==1.2.3", "beancount_parser/grammar/beancount.lark"),
    _workload(
        "cel",
        "cel-python==0.5.0",
        "celpy/cel.lark",
        "expr",
        repeats=False,
        priority="invert",
        maybe_placeholders=False,
    ),
    _workload("hcl2", "python-hcl2==7.3.1", "hcl2/hcl2.lark"),
    _workload("markers", _POETRY[0], f"{_POETRY[1]}/markers.lark", repeats=False),
    _workload("pddl", "pddl==0.5.1", "pddl/parser/grammar.lark", "domain", repeats=False),
    _workload("python", "", "", "file_input", postlex=PythonIndenter()),
    _workload("dbml", "lark-dbml==0.7.0", "lark_dbml/dbml.lark", held_out=True),
    _workload(
        "graphql",
        "tartiflette==0.7.1",
        "tartiflette/sdl/grammar/graphql_sdl_grammar.lark",
        "document",
        held_out=True,
    ),
    _workload(
        "ldf", "ldfparser==0.26.0", "ldfparser/grammars/ldf.lark", repeats=False, held_out=True
    ),
    _workload("mapfile", "mappyfile==1.2.0", "mappyfile/mapfile.lark"),
    _workload("pep508", _POETRY[0], f"{_POETRY[1]}/pep508.lark", repeats=False, held_out=True),
    _workload("quil", "pyquil==3.5.4", "pyquil/_parser/grammar.lark", "quil", held_out=True),
    _workload(
        "vyper",
        "vyper==0.4.3",
        "vyper/ast/grammar.lark",
        "module",
        postlex=VyperIndenter(),
        held_out=True,
    ),
]
