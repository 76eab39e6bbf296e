"""Lark as an oracle: trees and errors in a form that can be compared with ours."""

import json
import sysconfig
from pathlib import Path

import lark
from lark.indenter import Indenter

import lrmix
from lrmix.building.pipeline import Build
from lrmix.loader.instances import parser_of
from lrmix.options import Options
from lrmix.readers.lark_options import split_options
from specializer.lazy import cached_property

SHARED = Path(__file__).parents[3] / "shared"
CORPUS = SHARED / "corpus" / "lark"
PYTHON_GRAMMAR = Path(lark.__file__).parent / "grammars" / "python.lark"
STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
PLACES = ("start_pos", "line", "column", "end_pos", "end_line", "end_column")

# Lark's optional search for colliding terminals only warns, is slow, and fails on some regexes.
lark.lexer.has_interegular = False


def shared_json(path):
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def corpus_options(entry):
    """The keywords, for Lark and for us, that an entry of the corpus asks for."""
    options = {"start": entry["start"], **entry["options"]}
    if options["postlex"]:
        options["postlex"] = type("CorpusIndenter", (Indenter,), options["postlex"])()
    return options


def outline(tree, places=False):
    """A flat list of all that a tree says, with the `meta` of its nodes if `places`."""
    lines, pending = [], [tree]
    while pending:
        item = pending.pop()
        if hasattr(item, "children"):
            meta = [getattr(item.meta, name, None) for name in PLACES] if places else []
            lines.append((str(item.data), len(item.children), *meta))
            pending += reversed(item.children)
        elif hasattr(item, "type"):
            lines.append((item.type, str(item), *(getattr(item, name) for name in PLACES)))
        else:
            lines.append(item)
    return lines


def lark_outcome(parser, text, places=False):
    """The outline of the tree, or the place of the error."""
    try:
        return outline(parser.parse(text), places)
    except lark.UnexpectedInput as error:
        if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
            return end_of(text)
        return error.line, error.column


def our_outcome(module, text, places=False):
    try:
        return outline(module.parse(text), places)
    except module.ParseError as error:
        return error.line, error.column


def end_of(text):
    return text.count("\n") + 1, len(text) - text.rfind("\n")


class Pair:
    """One grammar, a file or a text, loaded by Lark and by us with the same options."""

    def __init__(self, folder, grammar, **options):
        self.path, self.options = grammar, options
        if isinstance(grammar, str):
            self.path = folder / "grammar.lark"
            self.path.write_text(grammar, encoding="utf-8")

    @cached_property
    def lark(self):
        only_ours = ("general", "lark_trees", "method", "style")
        options = {name: value for name, value in self.options.items() if name not in only_ours}
        return lark.Lark.open(self.path, **{"parser": "lalr", **options})

    @cached_property
    def ours(self):
        options = dict(self.options)
        if not options.pop("general", False):
            return lrmix.load(self.path, cache=False, **options)
        start, method = options.pop("start", "start"), options.pop("method", None)
        style = options.pop("style", "direct")
        reading, defaults = split_options(**options)
        starts = (start,) if isinstance(start, str) else tuple(start)
        module = Build(self.path, Options(style, method, 1, starts, lark=reading)).general_module()
        for name, value in defaults._asdict().items():
            setattr(parser_of(module), name, value)
        return module

    def check(self, text):
        """Assert that both give the same tree or the same error. Return whether it is a tree."""
        places = self.options.get("propagate_positions", False)
        expected = lark_outcome(self.lark, text, places)
        assert our_outcome(self.ours, text, places) == expected, text
        return isinstance(expected, list)
