"""The grammars and inputs of the benchmarks. Those from ../shared are left out if it is absent."""

import json
import random
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lark
from lark.indenter import Indenter, PythonIndenter

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
CORPUS = ROOT.parent / "shared" / "corpus"
PYTHON_GRAMMAR = Path(lark.__file__).parent / "grammars" / "python.lark"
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
    grammar: Path
    options: dict[str, Any]
    samples: list[Path]

    def texts(self) -> list[str]:
        return [sample.read_text(encoding="utf-8") for sample in self.samples]


def lark_workloads() -> list[LarkWorkload]:
    folder, workloads = CORPUS / "lark", []
    listing = folder / "expected.json"
    for name, entry in (json.loads(listing.read_text()) if listing.exists() else {}).items():
        options = {"start": entry["start"], **entry["options"]}
        if options["postlex"]:
            options["postlex"] = type("CorpusIndenter", (Indenter,), options["postlex"])()
        samples = [folder / sample["path"] for sample in entry["samples"]]
        workloads.append(LarkWorkload(name, folder / entry["grammar"], options, samples))
    options = {"start": "file_input", "parser": "lalr", "postlex": PythonIndenter()}
    modules = [Path(sysconfig.get_path("stdlib"), f"{name}.py") for name in _PYTHON_MODULES]
    return [*workloads, LarkWorkload("python", PYTHON_GRAMMAR, options, modules)]
