"""What a `ParseError` says, and what becomes of an action's exception."""

import pickle
import traceback
from random import Random

import pytest

import lrmix
from tests.support.parsers import DETERMINISTIC, EXAMPLES, SEARCHING, build, outcome, shared

JSON = EXAMPLES / "json.y"


def error_for(given, grammar=JSON, **options):
    module = shared(grammar, **options)
    with pytest.raises(module.ParseError) as caught:
        module.parse(given) if isinstance(given, str) else module.parse_tokens(given)
    return caught.value


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
def test_expected_is_exact_despite_default_reductions_and_merged_states(style):
    error = error_for('{"a":\r\n [1 }', style=style)
    assert (error.line, error.column, error.found, error.expected) == (2, 5, "}", (",", "]"))
    assert str(error) == "2:5: unexpected '}'; expected ',' or ']'\n [1 }\n    ^"
    assert error.__context__ is None


@pytest.mark.parametrize(
    ("text", "message", "excerpt"),
    [
        ("[1", "unexpected end of input; expected ',' or ']'", "[1\n  ^"),
        ("1 ?\r\n", "unexpected character '?'; expected end of input", "1 ?\n  ^"),
        ('\t"日本e\u0301"\t2', "unexpected '2'", '\t"日本e\u0301"\t2\n\t       \t^'),
        ("1 \x1b[2J", r"unexpected character '\x1b'", "1 \\x1b[2J\n  ^"),
        ("\n[" + "1," * 500 + "}" + "2" * 500, "unexpected '}'", None),
    ],
)
def test_the_message_and_the_caret(text, message, excerpt):
    error = error_for(text)
    assert error.message.startswith(message)
    assert error.excerpt == (excerpt or f"...{'1,' * 20}}}{'2' * 39}...\n{' ' * 43}^")


def test_a_pair_stands_where_its_value_does_or_else_at_its_number():
    assert outcome(shared(JSON), [("[", 0), ("true", 0), ("what", 0)])[1:4] == (1, 3, "what")
    assert outcome(shared(JSON), iter([("[", 0)]))[1:4] == (1, 2, "")
    located = error_for("\n\n  ]").found
    assert outcome(shared(JSON), [("]", located)])[1:3] == (3, 3)


@pytest.mark.parametrize("kind", ["$end", "error", "$invalid", 0, None])
def test_reserved_kinds_are_no_tokens(kind):
    assert error_for([("true", 0), (kind, 0)]).expected == ("$end",)


def test_pairs_are_read_no_further_than_the_error():
    pairs = iter([("[", 0), (":", 0), ("rest", 0)])
    assert error_for(pairs).found == ":"
    assert list(pairs) == [("rest", 0)]


def test_wrong_arguments_are_no_parse_errors():
    with pytest.raises(TypeError, match="must be a str, not bytes"):
        shared(JSON).parse(b"1")
    with pytest.raises(ValueError, match="'other' is no start symbol of this parser: value"):
        shared(JSON).parse("1", start="other")


def test_an_error_can_be_pickled():
    error = error_for("[\n1 2]")
    copied = pickle.loads(pickle.dumps(error))
    assert type(copied) is lrmix.ParseError
    assert (str(copied), copied.found, copied.expected) == (str(error), "2", error.expected)


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
@pytest.mark.parametrize("general", [False, True])
def test_an_action_s_exception_passes_and_leads_to_the_grammar(style, general):
    grammar = """%language "python"
        %{ problem = StopIteration("mine") %}
        %%
        s: 'a' {
            x = 1
            if x:
                raise problem
            $$ = x
        } ;
    """
    module = build(grammar, general, style=style)
    with pytest.raises(StopIteration) as caught:
        module.parse("a")
    assert caught.value is module.problem
    assert vars(caught.value) == {}
    last = traceback.extract_tb(caught.value.__traceback__)[-1]
    assert (last.filename[-6:], last.lineno, last.line) == ("test.y", 7, "raise problem")


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
@pytest.mark.parametrize(
    ("name", "k", "sample"),
    [
        ("json.y", 1, '{"a": [1, 2.5e3, "x\\n"], "b": {"c": null}}'),
        ("lr2.y", 2, "a: b c\nd: e\nf:"),
    ],
)
def test_mutated_input_gives_a_value_or_a_parse_error(style, name, k, sample):
    residual = shared(EXAMPLES / name, style=style, k=k)
    general = shared(EXAMPLES / name, True, style="direct", k=k)
    random, verdicts = Random(4), set()
    for _ in range(120):
        characters = list(sample)
        for _ in range(random.randint(1, 3)):
            place = random.randrange(len(sample))
            inserted = random.choices(sample + "\0\r\t\ud800é😀\ufeff\\", k=random.randint(0, 2))
            characters[place : place + random.randint(0, 3)] = inserted
        found = outcome(residual, text := "".join(characters))
        assert found == outcome(general, text)
        verdicts.add(found[0])
    assert verdicts == {"value", "error"}
