"""Other people's Lark grammars, on real input."""

import pytest
from lark.indenter import PythonIndenter

from checks.oracles.lark_peer import (
    CORPUS,
    PYTHON_GRAMMAR,
    SHARED,
    STANDARD_LIBRARY,
    Pair,
    corpus_options,
    end_of,
    our_outcome,
    shared_json,
)

ENTRIES = shared_json(CORPUS / "expected.json") or {}
CASES = shared_json(SHARED / "cases.json") or []


@pytest.mark.parametrize("name", ENTRIES)
def test_corpus_samples_give_larks_trees(tmp_path, name):
    entry = ENTRIES[name]
    # The largest two take long to specialize. `bench.speed` compares their residual parsers.
    general = entry["expected"]["states"] > 500
    pair = Pair(tmp_path, CORPUS / entry["grammar"], general=general, **corpus_options(entry))
    for sample in entry["samples"]:
        assert pair.check((CORPUS / sample["path"]).read_text(encoding="utf-8"))


def test_python_modules_give_larks_trees(tmp_path):
    pair = Pair(tmp_path, PYTHON_GRAMMAR, start="file_input", postlex=PythonIndenter())
    for module in ("bisect", "colorsys", "fnmatch", "shlex", "textwrap"):
        assert pair.check((STANDARD_LIBRARY / f"{module}.py").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_shared_cases_hold(tmp_path, case):
    options = {"start": case["start"], "method": case["method"]}
    module = Pair(tmp_path, case["grammar"], **options).ours
    for text in case["accept"]:
        assert isinstance(our_outcome(module, text), list), text
    for reject in case["reject"]:
        place = (reject["line"], reject["column"]) if "line" in reject else end_of(reject["text"])
        assert our_outcome(module, reject["text"]) == place, reject["text"]
