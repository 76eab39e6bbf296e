"""The general lexer against Lark's and against a naive longest-match lexer."""

import re
import tracemalloc
from itertools import islice
from random import Random

import pytest

from checks import lexer_random
from checks.oracles.lark_peer import lark
from checks.oracles.lexicons import drain
from general_parsers.lexing.lexer import general_lexer
from general_parsers.lexing.lexicon import build_lexicon
from general_parsers.lexing.regex_analysis import parse_pattern
from general_parsers.lexing.regex_openings import ASCII
from general_parsers.runtime.input.scanning import Cursor
from general_parsers.runtime.tokens import Token
from general_parsers.theory.automaton import goto
from general_parsers.theory.grammar import END, INVALID, GrammarError, Pattern
from general_parsers.theory.methods import build_automaton
from lrmix.readers.bison import read_bison
from lrmix.readers.lark import read_lark
from lrmix.readers.lark_options import LarkOptions
from tests.support.native import needs_tools, quickly


def bison_grammar(regexes, literals, ignored, actions="python"):
    lines = [f"%token T{i} /{regex}/" for i, regex in enumerate(regexes)]
    lines += [f"%ignore /{regex}/" for regex in ignored]
    symbols = [f"T{i}" for i in range(len(regexes))] + [f'"{text}"' for text in literals]
    lines += ["%%", "s: " + " | ".join(f"{symbol} {{ $$ = [$1] }}" for symbol in symbols) + ";"]
    return read_bison("\n".join(lines), "g.y", actions=actions).grammar


def naive_tokens(grammar, text):
    tokens, position = [], 0
    while position < len(text):
        matches = []
        for order, pattern in enumerate(grammar.patterns):
            source = re.escape(pattern.text) if pattern.is_literal else pattern.text
            if found := re.compile(source).match(text, position):
                matches.append((found.end(), pattern.is_literal, -order, pattern))
        if not matches:
            return [*tokens, (INVALID, None)]
        end, _, _, pattern = max(matches)
        if not pattern.ignored:
            tokens.append((pattern.terminal, text[position:end]))
        position = end
    return tokens


JSON = [r'"(\\.|[^"\\])*"', r"-?\d+(\.\d+)?"], [*"{}[]:,", "true", "null"], [r"\s+"]


def test_json_is_split_in_bulk_into_plain_strings():
    reading = general_lexer(build_lexicon(bison_grammar(*JSON))).open(' {"é": [1.5, true]} ')
    assert reading.read is next
    values = [value for _, value in drain(reading.read, reading.source)]
    assert values == ["{", '"é"', ":", "[", "1.5", ",", "true", "]", "}"]
    assert {type(value) for value in values} == {str}
    assert [next(reading.source)[0] for _ in range(3)] == [END] * 3


@pytest.mark.parametrize("regexes", [JSON[0], [r"\d+\b", r"[A-Z]+(?= )"]], ids=["local", "ahead"])
@pytest.mark.parametrize("ending", ["", "@ 1", "é 1"])
def test_a_long_text_is_read_in_pieces(regexes, ending, monkeypatch):
    for name in ("pieces", "scanning"):
        monkeypatch.setattr(f"general_parsers.runtime.input.{name}.SHORT_TEXT", 16)
    grammar = bison_grammar([*regexes, "é"], JSON[1], JSON[2])
    text = " " + "[true   , 12345]  \n" * 2500 + ending
    lexer, expected = general_lexer(build_lexicon(grammar)), naive_tokens(grammar, text)
    assert drain(lexer.scan, Cursor(text)) == expected
    reading = lexer.open(text)
    assert len(reading.piece.found) < len(expected) / 8
    assert drain(reading.read, reading.source) == expected
    reading = reading.anew()
    for number, token in enumerate(expected[:12500]):
        assert reading.read(reading.source, 0) == token
        if number % 5000 == 3:
            last = reading.last(*token, 0)
            assert (last, last.line, last.column) == ("12345", number // 5 + 1, 11 + (number < 5))


def test_runs_of_characters_go_on_past_the_coded_text(monkeypatch):
    monkeypatch.setattr("general_parsers.runtime.input.scanning.SHORT_TEXT", 2)
    grammar = bison_grammar(["[A-Z][a-z]*", "[a-z]+"], ["<", "<=", "<=>"], [" +", "#.*\\n"])
    lexer, random = general_lexer(build_lexicon(grammar)), Random(0)
    for _ in range(300):
        words = random.choices(["A", "bcd", " ", "   ", "<", "<=", "<=>", "# x\n"], k=25)
        text = "".join(word * random.choice([1, 1, 9]) for word in words)
        assert drain(lexer.scan, Cursor(text)) == naive_tokens(grammar, text), text


def test_the_first_token_of_a_long_text_costs_no_copy_of_it():
    text = "[1] " * 1_000_000
    for actions in ("python", "tree"):
        lexer = general_lexer(build_lexicon(bison_grammar(*JSON, actions)))
        tracemalloc.start()
        reading = lexer.open(text)
        assert reading.last(*reading.read(reading.source, 0), 0).column == 1
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < len(text) / 4


def test_a_set_that_looks_like_an_operation_draws_no_warning(recwarn):
    for source in ("[[a]", "[+--]", "[a-c--/]", "[&&||~~]", r"[]\x2b--]"):
        compiled = re.compile(parse_pattern(Pattern(3, "T", source, False, None)).source)
        assert not recwarn.list
        assert compiled.findall(ASCII) == re.findall(source, ASCII)
        recwarn.clear()


def test_lexing_goes_on_after_invalid_text():
    reading = general_lexer(build_lexicon(bison_grammar(*JSON))).open('1 " 2')
    assert [reading.read(reading.source, 0)[1] for _ in range(3)] == ["1", None, "2"]


def test_white_space_may_go_on_outside_ascii():
    grammar = bison_grammar([r"[^\W\d]\w*"], ["?"], [" ", r"\t+", r"[\n\u2003]+"])
    lexer = general_lexer(build_lexicon(grammar))
    for text in ["a \u2003b", "a\t\t\u2003\né", "a\n\u2003 ?é?", "a  é"]:
        assert drain(lexer.scan, Cursor(text)) == naive_tokens(grammar, text)


@pytest.mark.parametrize("regex", [r"\S+", "[a-z?]+", "[a-z][^ ]*"])
@pytest.mark.parametrize("text", ["what?now x", "what?now é", "a? b??"])
def test_a_question_mark_does_not_end_a_run(regex, text):
    grammar = bison_grammar([regex], [], [" "])
    scan = general_lexer(build_lexicon(grammar)).scan
    assert drain(scan, Cursor(text)) == naive_tokens(grammar, text)


def test_only_kept_terminals_become_tokens():
    grammar = read_lark('start: "if" NAME "!"\nNAME: /[a-z]+/\n%ignore " "', "g.lark").grammar
    reading = general_lexer(build_lexicon(grammar)).open("if x !")
    values = [value for _, value in drain(reading.read, reading.source)]
    assert [type(value) for value in values] == [type(None), Token, type(None)]


def test_a_token_out_of_context_is_named_in_the_replay():
    grammar = read_lark('start: "(" NUM\nNUM: /[0-9]+/', "g.lark").grammar
    automaton = build_automaton(grammar)
    lexer = general_lexer(build_lexicon(grammar, automaton))
    kind, token = lexer.open("42").replay()(automaton.starts[0].context)
    assert (kind, token.type, token, token.column) == (INVALID, "NUM", "42", 1)


def test_contexts_that_lex_alike_are_one():
    source = 'start: "a" "," | "b" ("," | MORE)\n%declare MORE'
    grammar = read_lark(source, "g.lark").grammar
    automaton = build_automaton(grammar)
    build_lexicon(grammar, automaton)
    after_a, after_b = (goto(automaton.starts[0], grammar.terminal_names.index(t)) for t in "AB")
    assert after_a.context == after_b.context != automaton.starts[0].context


@pytest.mark.parametrize(
    ("regex", "message"),
    [
        ("a(", "bad regular expression for T1: missing \\)"),
        ("(?<=a+)b", "bad regular expression for T1: look-behind"),
        ("a{99999999999999999999}", "bad regular expression for T1"),
        ("(" * 2000 + "a" + ")" * 2000, "nested too deeply"),
        ("a*", "T1 can match the empty string"),
        (r"\b", "T1 can match the empty string"),
    ],
    ids=lambda text: text[:12],
)
def test_bad_terminals_are_reported_at_their_line(regex, message):
    with pytest.raises(GrammarError, match=f"^g.y:2:.*{message}"):
        build_lexicon(bison_grammar(["x", regex], [], []))


def test_keywords_with_and_without_case_agree_with_lark():
    source = """start: (NAME | "if"i | "If" | "do" | "a-b"i | "k"i | "--")*
NAME: /[\\w-]+/i
%ignore " "
"""
    text = "if If IF do DO A-b -- \u212a K k \u0130f ifs"
    peer = lark.Lark(source, parser=None, lexer="basic")
    lexer = general_lexer(build_lexicon(read_lark(source, "g.lark").grammar))
    found = [(token.type, str(token)) for _, token in drain(lexer.open(text).replay())]
    assert found == [(token.type, str(token)) for token in peer.lex(text)]


@pytest.mark.parametrize(
    ("terminals", "flags", "text"),
    [
        ("A: /(\U00010400)|(x)/i\nB: /./", 0, "\U00010400\U00010428x"),
        ("A: /a b c/\nB: /abcd?/", re.VERBOSE, "abcabc"),
        ("A: /\\[ # an opening [ -- then a name\n [a-z]+ /x\nB: /./", 0, "[abc["),
        ("A: /\\w+/u\nB: /./", re.ASCII, "größe."),
        ("A: /\\101\\060(?P<g>[\\001-\\011])(?P=g)/\nB: /./", 0, "A0\t\tA0\t"),
        ("A: /a(bc|[^b])*\u212a/i\nB: /./", 0, "axkx"),
        ("A: /a(bc|[^b])*\\s/\nB: /./", 0, "ax\x1cx"),
    ],
    ids=["astral case", "verbose width", "comment", "own flag", "octal", "Kelvin", "separator"],
)
def test_corners_of_re_agree_with_lark(terminals, flags, text):
    source = f"start: (A | B)+\n{terminals}"
    peer = lark.Lark(source, parser=None, lexer="basic", g_regex_flags=flags)
    grammar = read_lark(source, "g.lark", LarkOptions(g_regex_flags=flags)).grammar
    tokens = drain(general_lexer(build_lexicon(grammar)).open(text).replay())
    assert [(t.type, str(t)) for _, t in tokens] == [(t.type, str(t)) for t in peer.lex(text)]


def test_a_trailing_context_counts_for_the_longest_match():
    grammar = bison_grammar(["abc", "ab(?=cd)", "ab(?=ce$)", "[c-e]"], [], [])
    scan = general_lexer(build_lexicon(grammar)).scan
    assert [word for _, word in drain(scan, Cursor("abcdabce"))] == ["ab", "c", "d", "abc", "e"]


def test_random_lexicons_give_the_tokens_of_lark():
    batch = [*islice(lexer_random.cases(1), 40)]
    assert not lexer_random.differences(batch, ["general", "lrmix.lark"])
    assert not lexer_random.differences(batch[:10], ["specialized"])


@needs_tools
def test_random_lexicons_give_the_tokens_of_lark_in_native_code():
    with quickly():
        assert not lexer_random.differences([*islice(lexer_random.cases(100), 8)], ["native"])
