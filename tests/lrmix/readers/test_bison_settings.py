"""A directive that would change Bison's parser either works or draws a warning."""

import pytest

from general_parsers.runtime.input.postlex import Indenter
from lrmix.options import Options
from lrmix.readers.bison import read, read_bison


def warnings(declarations, rule="'x' { f() }", actions="python"):
    file = read_bison(f"{declarations} %% s: {rule} ;", "test.y", actions=actions)
    return [notice.message for notice in file.notices]


@pytest.mark.parametrize(
    ("declarations", "beginning"),
    [
        ("%destructor { close($$) } <*>", "%destructor has no effect"),
        ("%define parse.lac full", "%define parse.lac has no effect"),
        ("%define lr.default-reduction consistent", "%define lr.default-reduction has no effect"),
        ("%define lr.type canonical-lr", "unlike Bison's, this canonical-lr parser"),
        ("%define parse.error custom", "%define parse.error has no effect"),
        ("%define api.location.type {Span}", "%define api.location.type has no effect"),
        ("%define lr.typ ielr", "%define lr.typ has no effect: there is no such variable; did"),
        ("%lex-param {scanner}", "%lex-param has no effect"),
        ("%parse-param {start}", "this has no effect: `parse` has a start already"),
        ("%token 'x' { f() } 'x' { g() }", "this never matches"),
    ],
)
def test_what_has_no_effect_is_named(declarations, beginning):
    (message,) = warnings(declarations)
    assert message.startswith(beginning)


def test_what_only_concerns_bisons_output_passes_quietly():
    declarations = """%debug %locations %header "p.h" %printer { } <*> %token 'x'
    %define api.pure full %define parse.error detailed %define parse.lac none
    %define lr.type canonical-lr %define lr.default-reduction most %param {a} %lex-param {a}"""
    assert warnings(declarations) == []
    assert warnings("%destructor { free($$); } <*>", actions="tree") == []


def test_within_rules():
    assert warnings("", "'x' %expect 1")[0].startswith("%expect has no effect")
    assert warnings("", "%?{ ok } 'x'", "tree") == ["actions are skipped, so this predicate holds"]


def test_a_glr_skeleton_asks_for_glr():
    assert read_bison("%skeleton \"glr.c\" %% s: 'x' ;", "test.y").grammar.glr


def test_an_indenter_without_its_terminals():
    (notice,) = read(
        "%token _NEWLINE %% s: _NEWLINE ;", "g.y", Options(indenter=Indenter())
    ).notices
    assert notice.message == "the postlexer needs `%token _INDENT _DEDENT`"
