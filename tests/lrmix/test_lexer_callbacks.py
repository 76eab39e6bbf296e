"""`lrmix.load(..., lexer_callbacks=...)` calls what Lark calls, and gives its trees."""

import pickle
from random import Random

import lark
import pytest
from lark.indenter import Indenter

import lrmix
from lrmix.loader import instances

GRAMMAR = r"""
start: (item | _NL)*
item: NAME | LOUD "!" | NUMBER | "(" item* ")" | ":" _NL _IN (item | _NL)+ _OUT
NAME: /[a-zA-Z]+/
NUMBER: /[0-9]+/
NOTE: /#.*/
_NL: /\n */
%declare LOUD _IN _OUT
%ignore NOTE
%ignore " "
"""
PIECES = "a", "b ", "Z!", " 12", "(", ")", " #x", "\n", ":\n  c\n", "$", " (d 3)"


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_IN", "_OUT", 4
    OPEN_PAREN_types, CLOSE_PAREN_types = (), ()


class Passing:
    always_accept = ()

    def process(self, tokens):
        return tokens


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("callbacks") / "g.lark").write_text(GRAMMAR)
    return path


def callbacks(calls):
    def noting(change):
        return lambda t: calls.append((t.type, str(t), t.line, t.column)) or change(t)

    return {
        "NOTE": noting(lambda token: None),
        "LPAR": noting(lambda token: token),
        "NAME": noting(lambda token: token.update("LOUD") if token.isupper() else token),
        "NUMBER": noting(lambda token: lark.Token("NUMBER", int(token))),
    }


def outcome(parse, text, calls):
    calls.clear()
    try:
        tree = parse(text)
    except (lark.LarkError, lrmix.ParseError):
        assert len(set(calls)) == len(calls)
        return None
    return tree.pretty(), [(t.type, t.value) for t in tree.scan_values(bool)], [*calls]


@pytest.mark.parametrize(
    ("shared", "ours"),
    [
        ({}, {}),
        ({"lexer": "basic"}, {"style": "direct", "k": 2}),
        ({"postlex": Blocks()}, {}),
        ({"postlex": Passing()}, {}),
        ({"parser": "earley", "lexer": "basic"}, {}),
    ],
    ids=["plain", "k=2", "indenter", "postlexer", "earley"],
)
def test_calls_and_trees_are_lark_s(file, shared, ours):
    calls, random, valid = [], Random(0), 0
    shared = shared | {"lexer_callbacks": callbacks(calls)}
    theirs = lark.Lark(GRAMMAR, **{"parser": "lalr"} | shared)
    module = lrmix.load(file, **shared, **ours)
    for _ in range(200):
        text = "".join(random.choices(PIECES, k=random.randint(1, 5))) + "\n"
        expected = outcome(theirs.parse, text, calls)
        assert outcome(module.parse, text, calls) == expected, text
        valid += expected is not None
    assert 30 < valid < 170


def test_an_error_is_at_the_token_that_the_callback_has_made(file):
    with pytest.raises(lrmix.ParseError) as caught:
        lrmix.load(file, lexer_callbacks=callbacks([])).parse("a #x\nZ b")
    assert (caught.value.line, caught.value.column, len(caught.value.expected)) == (2, 3, 1)


def doubled(token):
    return token.update(value=token * 2)


def test_they_go_to_another_process(file):
    sent = pickle.dumps(lrmix.load(file, lexer_callbacks={"NAME": doubled}).parse)
    instances._alive.clear()
    assert pickle.loads(sent)("a").children[0].children == ["aa"]


def test_what_cannot_work_is_named(file, caplog):
    with pytest.raises(TypeError, match="callback for NAME must return a token"):
        lrmix.load(file, lexer_callbacks={"NAME": len}).parse("a")
    lrmix.load(file, lexer_callbacks={"NAEM": doubled})
    assert "no token is a NAEM" in caplog.text
    for option in {"parser": "earley"}, {"lark_trees": True}, {"tolerant": True}:
        with pytest.raises(ValueError, match="lexer_callbacks"):
            lrmix.load(file, lexer_callbacks={"NAME": doubled}, **option)
