"""Every feature on every engine gives what the plain parser gives, or is refused by name.

The plain parser is the general LALR(1) parser, unspecialized. Builds are slow, so only some cells
are specialized or compiled here. This runs them all:

    LRMIX_MATRIX=full pytest tests/matrix
"""

import os
import re
from functools import cache
from itertools import product
from random import Random

import pytest

from general_parsers.theory.grammar import GrammarError
from lrmix.errors import UsageError
from tests.matrix.engines import ENGINES, FORMS, Cell, built, refusal, seen
from tests.matrix.features import SUBJECTS
from tests.support.native import needs_tools

IS_FULL = os.environ.get("LRMIX_MATRIX") == "full"
# Of the cells that take a build, these run by default: a subject, an engine, a form and k.
QUICK = r"""
    (values|places|trees) LALR native 1 | steering LALR native 2
    | (values|steering|trees) LALR push 1 | steering LALR push 2
    | (values|steering|feedback|places|bulk|trees|layout) LALR specialized 1
    | (values|steering) GLR specialized 1 | steering GLR specialized 2
    | trees (Earley|gll) specialized 1
"""


def is_quick(cell):
    if refusal(cell):
        return cell.subject in ("steering", "feedback", "contexts", "layout")
    if cell.form == "general":
        return cell.k == 1 or cell.engine in ("LALR", "GLR", "Earley")
    return re.fullmatch(QUICK, "".join(map(str, cell)), re.VERBOSE)


def cells():
    for cell in map(Cell._make, product(SUBJECTS, ENGINES, FORMS, (1, 2))):
        applies = SUBJECTS[cell.subject].suffix in ENGINES[cell.engine].suffixes
        if applies and (IS_FULL or is_quick(cell)):
            yield pytest.param(cell, id=str(cell), marks=[needs_tools] * (cell.form == "native"))


@cache
def texts_of(feature):
    """Its own, and those with a token dropped, added or changed."""
    random, texts = Random(0), [*feature.texts]
    tokens = [*" ".join(feature.texts).split(" "), "§"]
    for _ in range(feature.is_damaged * (60 if IS_FULL else 8)):
        words = random.choice([text for text in feature.texts if len(text) < 200]).split(" ")
        place = random.randrange(len(words))
        words[place : place + random.randrange(2)] = random.sample(tokens, random.randrange(2))
        texts.append(" ".join(words))
    return [*dict.fromkeys(texts)]


@cache
def plain(subject, way, feature, text, by_characters):
    module, _ = built(Cell(subject, "LALR", "general", 1))
    return seen(module, way, feature, text, by_characters)


def differences(cell):
    module, _ = built(cell)
    options = ENGINES[cell.engine].options
    for name, feature in SUBJECTS[cell.subject].features.items():
        ways = ["text"] * (cell.form != "push")
        if not feature.needs_text:
            ways += ["push"] if cell.form == "push" else ["list", "iterator"]
        for way, text in product(ways, texts_of(feature)):
            if len(text) > 1000 and cell.form == "general" and not IS_FULL:
                continue
            # The dynamic lexer makes no token where none fits, so its errors name a character.
            by_characters = way == "text" and options.get("lexer") == "dynamic"
            given = feature, text, by_characters
            expected = plain(cell.subject, way.replace("push", "iterator"), *given)
            if (found := seen(module, way, *given)) != expected:
                yield f"{name}, as {way}: {text[:80]!r}\n  {found!s:.400}\n  {expected!s:.400}"


@pytest.mark.parametrize("cell", [*cells()])
def test_a_cell_gives_the_plain_result_or_refuses_by_name(cell):
    if not (reason := refusal(cell)):
        if wrong := [*differences(cell)]:
            pytest.fail("\n".join([f"{len(wrong)} differ", *wrong[:9]]), pytrace=False)
        return
    try:
        said = [*built(cell._replace(form="general") if cell.form == "specialized" else cell)[1]]
        if not re.search(reason, "\n".join(said)):
            next(differences(cell), None)
    except (UsageError, GrammarError, ValueError) as error:
        said = [str(error)]
    assert re.search(reason, "\n".join(said))


def test_the_plain_parser_has_the_right_values():
    """Else all engines might agree on nothing."""

    def value(subject, text, **keywords):
        return built(Cell(subject, "LALR", "general", 1))[0].parse(text, **keywords)

    assert value("places", "a = bb") == [(1, 7)]
    assert value("values", "#40 & a b ; 2 ;", scale=3)[0] == ["<Location 40:9-40:10>", 6]
    assert value("steering", "( a ) = b ;", on_error=id) == [("ok", False), ("new", "b")]
    for subject in SUBJECTS:
        for name, feature in SUBJECTS[subject].features.items():
            result, _ = plain(subject, "text", feature, feature.texts[0], True)
            is_error = name in ("aliases in messages", "YYerror", "false predicates")
            assert (type(result[0]) is int) == is_error, (name, result)
