"""Native parsers against the general ones: the same values and errors, in several styles."""

import json

import pytest

from lrmix.native.timing import repeater
from lrmix.options import Options
from lrmix.readers.formats import read_grammar
from lrmix.sentences import Sentences
from tests.support.native import (
    both,
    damaged,
    native,
    needs_tools,
    told,
)
from tests.support.parsers import EXAMPLES, outcome

pytestmark = needs_tools


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("json.y", '{"a": [1, -2.5e3, "é\\n😀", null], "b": {"": [true, false, []]}}', {}),
        ("calculator.y", "1 + 2 * (3 - 4)\nsqrt(16) / -2\n\n7 - 1\n", {"style": "cps"}),
    ],
)
def test_examples(name, text, options):
    ours, pure = both(EXAMPLES / name, **options)
    assert outcome(ours, text)[0] == "value"
    for changed in (text, "", *damaged(text, 100)):
        assert told(ours, changed) == told(pure, changed), changed
        assert told(ours, changed, max_depth=5) == told(pure, changed, max_depth=5), changed
    sentences = Sentences(read_grammar(EXAMPLES / name, Options()).grammar)
    for tokens in sentences.mixed(30):
        pairs = [
            (kind, "sqrt" if kind == "FUNCTION" else "1") for kind, _ in sentences.pairs(tokens)
        ]
        if "^" not in dict(pairs) and "FUNCTION" not in dict(pairs):
            for form in (list, iter, ours.prepare_tokens):
                assert told(ours, form(pairs)) == told(pure, pairs), pairs


def test_json_gives_what_the_standard_library_gives():
    text = (EXAMPLES / "sample.json").read_text(encoding="utf-8")
    assert repr(native(EXAMPLES / "json.y").parse(text)) == repr(json.loads(text))


def test_prepared_tokens_are_a_sequence_of_pairs():
    ours, pure = both(EXAMPLES / "json.y")
    pairs = [("[", None), *[("NUMBER", "1"), (",", None)] * 40_000, ("true", None), ("]", None)]
    array = ours.prepare_tokens(iter(pairs))
    assert (len(array), array[1], list(array)) == (len(pairs), pairs[1], pairs)
    assert ours.parse_tokens(array) == pure.parse_tokens(array) == [1] * 40_000 + [True]
    assert outcome(native(EXAMPLES / "calculator.y", style="cps"), array)[0] == "error"
    repeater(ours, [ours.PARSER.language.codes["true"]])(3)
    for wrong, error in (([1], TypeError), ([(1, 2, 3)], ValueError), ([([], 1)], TypeError)):
        with pytest.raises(error):
            ours.parse_tokens(wrong)
    with pytest.raises(TypeError, match="must be a str"):
        ours.parse(b"1")
