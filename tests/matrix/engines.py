"""The columns of the matrix, what they refuse, and all that a caller can see of a parse."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from lark.indenter import DedentError

from checks.oracles.lark_peer import outline
from lrmix.building.pipeline import Build
from lrmix.loader.instances import DEFAULTS, parser_of
from lrmix.options import Options
from lrmix.readers.lark_options import split_options
from tests.matrix.features import SUBJECTS
from tests.support.native import grammar_file, quickly


@dataclass(frozen=True)
class Engine:
    options: dict = field(default_factory=dict)
    declaration: str = ""  # for a `.y` file
    splits: bool = False  # it gets the grammar with conflicts
    suffixes: tuple[str, ...] = (".y", ".lark")


EARLEY = {"parser": "earley", "lexer": "dynamic"}
ENGINES = {
    "LALR": Engine({"method": "lalr"}),
    "GLR": Engine({"style": "nondeterministic"}, "%glr-parser\n", True, (".y",)),
    "GLR without conflicts": Engine({}, "%glr-parser\n", suffixes=(".y",)),
    "nondeterministic": Engine({"style": "nondeterministic"}),
    "gll": Engine({"style": "gll"}),
    "Earley": Engine(EARLEY, splits=True),
    "Earley, basic lexer": Engine({**EARLEY, "lexer": "basic"}, splits=True, suffixes=(".lark",)),
    "Earley without conflicts": Engine(EARLEY, suffixes=(".lark",)),
}
FORMS = ("general", "specialized", "native", "push")


class Cell(NamedTuple):
    subject: str
    engine: str
    form: str
    k: int

    def __str__(self):
        return f"{self.subject}-{self.engine}-{self.form}-k{self.k}"


def refusal(cell):
    """A regex for the error or the warning that the cell must give, if it has no result."""
    subject, engine = SUBJECTS[cell.subject], ENGINES[cell.engine]
    is_earley, style = "parser" in engine.options, engine.options.get("style")
    reasons = {
        "lexer is basic or contextual": is_earley and subject.suffix == ".y",
        "has no native form": cell.form == "native"
        and bool(style or is_earley or engine.declaration),
        "has no push parser": cell.form == "push"
        and bool(style or is_earley or engine.declaration),
        "needs -k 1": "switches" in subject.traits and cell.k > 1,
        "only after the parse": "steers" in subject.traits and style and not engine.declaration,
        "contextual only with -k 1": "contextual" in subject.traits and cell.k > 1,
        "postlexer needs": "postlexes" in subject.traits
        and engine.options == EARLEY
        and (engine.splits or cell.k > 1),
    }
    return "|".join(reason for reason, applies in reasons.items() if applies)


def build_of(cell):
    """A new build of a cell, and the defaults that its parser is to get."""
    subject, engine = SUBJECTS[cell.subject], ENGINES[cell.engine]
    text = re.sub(r"(?s)<\[(.*?)\]>", r"\1" * engine.splits, subject.text)
    keywords = subject.options | engine.options
    own = {name: keywords.pop(name, None) for name in ("method", "parser", "actions")}
    style, starts = keywords.pop("style", ""), tuple(keywords.pop("start", ()))
    lark, defaults = split_options(**keywords)
    options = Options(
        **own,
        style=style,
        starts=starts,
        k=cell.k,
        lark=lark,
        lexer=keywords.get("lexer"),
        native=cell.form == "native",
        push=cell.form == "push",
    )
    path = grammar_file(engine.declaration + text, subject.suffix)
    return Build(path, options), defaults


def with_defaults(module, defaults):
    for name in DEFAULTS:
        setattr(parser_of(module), name, getattr(defaults, name))
    return module


@cache
def built(cell):
    """The module of a cell, and the warnings about its grammar."""
    build, defaults = build_of(cell)
    with quickly():
        module = build.general_module() if cell.form == "general" else build.module()
    return with_defaults(module, defaults), [notice.message for notice in build.notices]


class Placed(str):
    """A value with a place, as a lexer of the user's would make it."""


def pairs_of(text):
    for word in re.finditer(r"\S+", text):
        value = Placed(word[0])
        value.start_pos, value.end_pos = word.span()
        value.line = value.end_line = text.count("\n", 0, word.start()) + 1
        value.column = word.start() - text.rfind("\n", 0, word.start())
        value.end_column = value.column + len(value)
        yield "NUMBER" if value.isdigit() else "NAME" if value.isalpha() else str(value), value


def pushed(module, text, start=None, **keywords):
    parser = module.push_parser(start, **keywords)
    for pair in pairs_of(text):
        if not parser.has_ended:
            parser.feed(*pair)
    return parser.finish()


# The ways to give a module its input.
WAYS = {
    "text": lambda module, text, **keywords: module.parse(text, **keywords),
    "list": lambda module, text, **keywords: module.parse_tokens([*pairs_of(text)], **keywords),
    "iterator": lambda module, text, **keywords: module.parse_tokens(pairs_of(text), **keywords),
    "push": pushed,
}


def seen(module, way, feature, text, by_characters):
    """The value or the error, and the errors that were reported."""

    def told(error):
        facts = error.line, error.column, error.expected
        return facts if by_characters else (*facts, error.message, error.found.type, error.excerpt)

    reported = []
    keywords = feature.keywords() | ({"on_error": reported.append} if feature.recovers else {})
    try:
        value = WAYS[way](module, text, **keywords)
        result = type(value).__module__.startswith("lark"), outline(value, places=True)
    except module.ParseError as error:
        result = told(error)
    except (ArithmeticError, DedentError) as error:
        result = repr(error)
    # With k = 2 a token action runs one token earlier, and so may its report.
    return result, sorted(map(told, reported))
