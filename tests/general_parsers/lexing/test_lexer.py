"""The general lexer against Lark's and against a naive longest-match lexer."""

import re
import tracemalloc
from random import Random

import pytest

from bench.oracles.lark_peer import lark
from bench.oracles.lexicons import (
    ALPHABET,
    BLANKS,
    drain,
    random_literals,
    random_regex,
    random_text,
)
from general_parsers.lexing.lexer import general_lexer, scan, split
from general_parsers.lexing.lexicon import build_lexicon
from general_parsers.lexing.regex_analysis import ASCII, parse_pattern
from general_parsers.lexing.regex_tuning import tuned
from general_parsers.runtime.input.scanning import Cursor
from general_parsers.runtime.tokens import UNMATCHED, Token
from general_parsers.theory.automaton import goto
from general_parsers.theory.grammar import END, INVALID, GrammarError, Pattern
from general_parsers.theory.methods import build_automaton
from lrmix.readers.bison import read_bison
from lrmix.readers.lark import read_lark
from lrmix.readers.lark_options import LarkOptions
from specializer import specialize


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


def random_bison_case(seed):
    random = Random(seed)
    regexes = [random_regex(random, f"g{i}") for i in range(random.randint(0, 3))]
    literals = random_literals(random, random.randint(1, 8))
    grammar = bison_grammar(regexes, literals, random.sample(BLANKS, random.randint(0, 2)))
    return grammar, [random_text(random, literals) for _ in range(40)]


def random_lark_case(seed):
    random = Random(seed)
    literals = random_literals(random, random.randint(1, 9))
    bodies = [f'"{text}"' + random.choice(["", "", "i"]) for text in literals]
    for i in range(random.randint(0, 4)):
        bodies.append(f"/{random_regex(random, f'g{i}')}/" + random.choice(["", "", "i", "s"]))
    lines = [f"T{i}{random.choice(['', '', '', '.2'])}: {body}" for i, body in enumerate(bodies)]
    lines += [f"%ignore /{regex}/" for regex in random.sample(BLANKS, random.randint(0, 2))]
    lines.append(f"start: ({' | '.join(f'T{i}' for i in range(len(bodies)))})*")
    flags = random.choice([0, 0, 0, re.IGNORECASE, re.ASCII])
    return "\n".join(lines), flags, [random_text(random, literals) for _ in range(40)]


def test_longest_match_agrees_with_a_naive_lexer(seeds=range(150)):
    in_bulk = 0
    for seed in seeds:
        grammar, texts = random_bison_case(seed)
        lexicon = build_lexicon(grammar)
        for text in texts:
            expected = naive_tokens(grammar, text)
            assert drain(general_lexer(lexicon).scan, Cursor(text)) == expected, (seed, text)
            if (tokens := split(lexicon, text)) is not None:
                in_bulk += 1
                assert drain(next, tokens) == expected, (seed, text)
    assert in_bulk > len(seeds)


def test_first_match_agrees_with_lark(seeds=range(80)):
    for seed in seeds:
        source, flags, texts = random_lark_case(seed)
        peer = lark.Lark(source, parser=None, lexer="basic", g_regex_flags=flags)
        grammar = read_lark(source, "g.lark", LarkOptions(g_regex_flags=flags)).grammar
        lexer = general_lexer(build_lexicon(grammar))
        for text in texts:
            expected = []
            try:
                for token in peer.lex(text):
                    expected.append((token.type, str(token), token.start_pos))
            except lark.UnexpectedCharacters as error:
                expected.append((UNMATCHED, error.char, error.pos_in_stream))
            found = [(t.type, str(t), t.start_pos) for _, t in drain(lexer.open(text).replay())]
            assert found == expected, (seed, text)


def test_the_residual_lexer_agrees_with_the_general_one(seeds=range(4)):
    for seed in seeds:
        source, _, lark_texts = random_lark_case(seed)
        cases = [random_bison_case(seed), (read_lark(source, "g.lark").grammar, lark_texts)]
        for grammar, texts in cases:
            lexicon = build_lexicon(grammar)
            residual = specialize(scan, {"lexicon": lexicon})
            assert "general_parsers.lexing" not in residual.source
            for text in texts:
                expected = drain(general_lexer(lexicon).scan, Cursor(text))
                assert drain(residual.function, Cursor(text)) == expected, (seed, text)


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
        compiled = parse_pattern(Pattern(3, "T", source, False, None)).compiled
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


def test_a_tuned_regex_matches_what_the_original_does(seeds=range(1500)):
    unrolled = 0
    for seed in seeds:
        random = Random(seed)
        flags = random.choice(["", "", "i", "s", "am"])
        parsed = parse_pattern(Pattern(3, "T", random_regex(random), False, None, flags))
        source = tuned(parsed)
        unrolled += "*+" in source
        compiled = re.compile(source)
        for _ in range(30):
            text = "".join(random.choices(random.choice([ALPHABET, "ab =", "a0-\n"]), k=9))
            ours, original = compiled.match(text, 1), parsed.compiled.match(text, 1)
            assert (ours and ours[0]) == (original and original[0]), (parsed.source, flags, text)
    assert unrolled > len(seeds) / 20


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


def test_a_token_of_one_character_needs_no_regex():
    grammar = bison_grammar([r"[0-9]+(\.[0-9]+)?", r"(\r?\n)+"], [","], [" "])
    lexicon = build_lexicon(grammar)
    for choice in lexicon.choices.values():
        for candidate in choice.candidates:
            if candidate.longer is not None:
                candidate.regex.match = None
    text = "1,2\n3 ,\n"
    assert drain(general_lexer(lexicon).scan, Cursor(text)) == naive_tokens(grammar, text)
    with pytest.raises(TypeError):
        drain(general_lexer(lexicon).scan, Cursor("1.5"))
