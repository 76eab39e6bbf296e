"""Each shortcut of the lexer against the plain path, on texts that make it fire.

A shortcut has fired if the lexer makes other calls with it than without it.
"""

import re
import sys
from collections import Counter
from functools import partial
from itertools import product
from unittest.mock import patch

import pytest

from checks.oracles import shortcuts
from checks.oracles.grammars import grammar_of
from checks.oracles.lark_peer import our_outcome
from checks.oracles.lexicons import ASCII, ASTRAL, LATIN_1, OTHERS, RandomLexicon
from checks.oracles.scanners import (
    PlainReader,
    random_case,
    tokens_by,
    tokens_by_re,
    tokens_by_scan,
    words_in_bulk,
)
from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.lexing.lexer import scan
from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.lexing.regex_analysis import parse_pattern
from general_parsers.lexing.regex_tuning import tuned
from general_parsers.runtime.input.scanning import Cursor
from general_parsers.theory.grammar import Pattern
from lrmix.readers.lark import read_lark
from lrmix.readers.lark_options import LarkOptions
from tests.support.parsers import build

ALPHABET = ASCII + LATIN_1 + OTHERS + ASTRAL
KINDS_OF_TEXT = {"ASCII", "Latin-1", "astral"}
TERMINALS = r"""
start: (NAME | WORD | STRING | OTHER | "if"i | "in" | "<" | "<=" | "<<" | "<?" | "+" | "-=")*
NAME: /[^\W\d]\w*/
WORD.-1: /[A-Za-z!-?][^\s<]*/
STRING.2: /"(\\.|[^"\\])*"|r'.*?'/
OTHER.-2: /./s
%ignore /\s+/
"""
# Each @ stands for a character of the alphabet.
PLACES = ("a@b  @ @ ", "IF if@ @in <@ <<@ -=@ ?@", "\"a@\\@\" r'@' r@ 1@2")


def kind_of(text):
    widest = ord(max(text, default="a"))
    return "ASCII" if widest < 128 else "Latin-1" if widest < 256 else widest > 0xFFFF and "astral"


def traced(work):
    """The result, and the calls that led to it: each function's name, or its regex."""
    calls = []

    def note(frame, event, function):
        if event == "call" and frame.f_globals["__name__"].startswith("general_parsers"):
            calls.append(frame.f_code.co_name)
        elif event == "c_call":
            calls.append(getattr(getattr(function, "__self__", None), "pattern", None))

    work()  # compiles the regexes
    sys.setprofile(note)
    try:
        return work(), [*filter(None, calls)]
    finally:
        sys.setprofile(None)


def fired_in(usual, plain, texts, fired):
    """Compare the two functions of a text, and add the kinds of text where their calls differ."""
    for text in texts:
        if kind_of(text) in fired:
            assert usual(text) == plain(text), text
            continue
        (found, calls), (expected, plain_calls) = (traced(partial(f, text)) for f in (usual, plain))
        assert found == expected, text
        if calls != plain_calls:
            fired.add(kind_of(text))
    return fired


def scanning(grammar):
    scanner = partial(scan, plan_lexicon(grammar))
    return lambda text: tokens_by_scan(scanner, Cursor(text))


def every_character(places):
    texts = [place.replace("@", character) for place in places for character in ALPHABET]
    return [*texts, *(text + "é" for text in texts if text.isascii())]


@pytest.mark.parametrize("shortcut", shortcuts.OF_SCAN)
def test_a_shortcut_of_scan_changes_no_token(shortcut):
    # White space is only skipped where nothing else can start with it.
    sources = TERMINALS, TERMINALS.replace("/./s", r"/\S/").replace("!-?", "0-9")
    fired = set()
    cases = [(read_lark(s, "g.lark").grammar, every_character(["".join(PLACES)])) for s in sources]
    for seed in range(10):
        random = RandomLexicon(seed + 100 * len(shortcut))
        cases.append((random.grammar(("bison", "lark")[seed % 2]), random.texts(20)))
    for grammar, texts in cases:
        with shortcuts.without(shortcut):
            plain = scanning(grammar)
        fired_in(scanning(grammar), plain, texts, fired)
    assert fired >= KINDS_OF_TEXT


def test_scan_with_all_shortcuts_agrees_with_re():
    for seed in range(100):
        lexicon, texts = random_case(seed)
        for text in texts:
            found = tokens_by_scan(partial(scan, lexicon), Cursor(text))
            assert found == tokens_by_re(lexicon, text), (seed, text)


def test_split_agrees_with_re():
    patterns = r"""%token W /[a-z][^\s"<]*/ S /"(\\.|[^"\\])*"/ %ignore /\s+/ /#.*/"""
    rules = """s: W S "if" '<' "<=" "<?" { $$ = $1, $2, $3, $4, $5, $6 };"""
    lexicon = plan_lexicon(grammar_of(f"{patterns} %% {rules}", actions="python"))
    cases = [(lexicon, every_character(["a@b if@", '"a@\\@"', "<@ a", "a @a", "if #@\nif"]))]
    fired = Counter()
    for lexicon, texts in [*cases, *map(random_case, range(0, 300, 2))]:
        for text in texts:
            if words := words_in_bulk(lexicon, text):
                assert words[0] == words[1], text
                fired[kind_of(text), lexicon is cases[0][0]] += 1
    assert all(fired[kind, True] for kind in KINDS_OF_TEXT) and fired["ASCII", False] > 30


def test_the_automaton_agrees_with_re_on_every_character():
    lexicon = plan_lexicon(read_lark(TERMINALS, "g.lark").grammar)
    machine = build_machine(lexicon)
    for text in every_character(["".join(PLACES)]):
        work = partial(tokens_by, partial(next_kind, machine), PlainReader(text))
        with patch.object(type(machine.fallback), "ask", None):  # the automaton decides alone
            assert work() == tokens_by_re(lexicon, text), text


def test_a_rewritten_regex_matches_what_the_original_does():
    unrolled = 0
    for seed in range(120):
        random = RandomLexicon(seed)
        texts = [*random.texts(20)]
        for pattern in (each for each in random.patterns if not each.is_literal):
            parsed = parse_pattern(pattern, random.flags)
            unrolled += "*+" in (tuned(parsed) or "") and "*+" not in pattern.text
            forms = [re.compile(parsed.source, parsed.flags), re.compile(tuned(parsed) or "")]
            for text, start in product(texts, range(3)):
                expected = parsed.compiled.match(text, start)
                for found in (form.match(text, start) for form in forms if form.pattern):
                    assert (found and found[0]) == (expected and expected[0]), (seed, text)
    assert unrolled > 12


@pytest.mark.parametrize("flags", ["", "i", "a", "ai"])
def test_a_rewritten_loop_gives_back_every_character_that_may_follow_it(flags):
    atoms = [r"\w", r"\W", r"\s", r"\S", r"\D", "[^k]", ".", "k", "\u212a", "\u017f", r"\?", "é"]
    for loop, inside, after in product(["({}|bc)*", "{}*?", "{}+"], atoms, atoms):
        source = f"a{loop.format(inside)}{after}"
        parsed = parse_pattern(Pattern(3, "T", source, False, None, flags))
        text = "".join(f"a{c}{c}\0\n" for c in ASCII + "é\u212a\u017f\U00010400")
        found = [each.span() for each in re.finditer(tuned(parsed), text)]
        assert found == [each.span() for each in parsed.compiled.finditer(text)], source


@pytest.mark.parametrize("source", [r"(a)?(?(1)b|c)", r"(?P<x>a)(b)\2(?P=x)0", "a(?!)|b"])
def test_a_regex_with_rare_parts_is_written_with_the_same_tree(source):
    parsed = parse_pattern(Pattern(3, "T", source, False, None))
    assert repr(re._parser.parse(parsed.source)) == repr(parsed.tree)


@pytest.mark.parametrize("shortcut", shortcuts.OF_DYNAMIC_LEXER)
def test_a_shortcut_of_the_dynamic_lexer_changes_no_tree(shortcut):
    def parsing(source):
        options = {"parser": "earley", "lark": LarkOptions(lexer="dynamic")}
        return partial(our_outcome, build(source, general=True, suffix=".lark", **options))

    source = r"""start: (NAME | NUMBER | STRING | "<" | "<=" | "<<" | "<?")*
NAME: /[^\W\d]\w*/
NUMBER: /[0-9][0-9?]*/
STRING: /"(\\.|[^"\\])*"/
%ignore " "
"""
    cases, fired = [(source, every_character(['1 <= "a@" 1@ <@']))], set()
    for seed in range(6):
        random = RandomLexicon(seed + 100 * len(shortcut))
        cases += [(random.lark_source(), random.texts(10))] * (not random.flags)
    for source, texts in cases:
        with shortcuts.without(shortcut):
            plain = parsing(source)
        fired_in(parsing(source), plain, texts, fired)
    assert fired >= KINDS_OF_TEXT
