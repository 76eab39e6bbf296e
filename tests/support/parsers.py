"""Builds parsers for tests, from a grammar's text or path, and compares what they do."""

import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType

from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.styles import FIGURES, STYLES, find_style

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
DETERMINISTIC = [name for name in STYLES if name not in FIGURES and find_style(name).deterministic]
SEARCHING = [name for name in STYLES if "parse_all" in find_style(name).entry.entry_points]
RECOVERING = [name for name in DETERMINISTIC if find_style(name).recovers]

_scratch = tempfile.TemporaryDirectory()


def build_of(grammar, suffix=".y", **options):
    """`grammar` is a path or a text. The options are those of `Options`."""
    if isinstance(grammar, str):
        path = Path(tempfile.mkdtemp(dir=_scratch.name)) / f"test{suffix}"
        path.write_text(grammar, encoding="utf-8")
        grammar = path
    return Build(grammar, Options(**options))


def build(grammar, general=False, **options):
    made = build_of(grammar, **options)
    return made.general_module() if general else made.module()


shared = cache(build)  # for grammars whose actions keep no state


def standalone(source):
    """The module that `source` is, with its own copy of the support code."""
    module = ModuleType("standalone")
    exec(compile(source, "<standalone>", "exec"), vars(module))
    return module


def outcome(module, given, **options):
    """The value or the error for a text or for pairs, in a form that can be compared."""
    parse = module.parse if isinstance(given, str) else module.parse_tokens
    try:
        return "value", parse(given, **options)
    except module.ParseError as error:
        return "error", error.line, error.column, str(error.found), error.expected
