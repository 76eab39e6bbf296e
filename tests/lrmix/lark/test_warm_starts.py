"""What the cache gives for a grammar's text is what Lark makes of that text."""

import logging
import pickle
import shutil
from random import Random

import lark
import pytest

import lrmix.lark
from checks.lark_random import random_grammar, view
from lrmix.lark import compiled, tables
from tests.support.processes import python

RICH = r"""
start: item+ [pair{W, N}]
?item: W -> word | "(" item* ")" | !keep
keep.2: "<" N? ">"
pair{a, b}: "=" a b
W.3: /[a-z]+/i
%import common.INT -> N
%ignore " "
""".replace("!keep\nkeep", "keep\n!keep")
MAIN = "%import .words.WORD\nstart: WORD"

pytestmark = pytest.mark.usefixtures("cache")


@pytest.fixture
def reads(monkeypatch):
    """Counts the grammars that are not taken from the cache."""
    described, describe = [], compiled.CompiledGrammar.of
    spy = lambda rules, *rest: described.append(rules) or describe(rules, *rest)  # noqa: E731
    lrmix.lark.Lark('start: "first"')  # Lark's parser for grammars is made only once
    monkeypatch.setattr(compiled.CompiledGrammar, "of", spy)
    return described


def attributes(parser):
    rules = [
        (repr(r), r.order, r.options.empty_indices, r.origin.name.__class__) for r in parser.rules
    ]
    filtered = [[symbol.fullrepr for symbol in rule.expansion] for rule in parser.rules]
    terminals = [(t.name, t.priority, t.pattern, t.pattern.raw) for t in parser.terminals]
    names = [name for name, *_ in parser.grammar.rule_defs]
    texts = parser.source_grammar, parser.source_path, parser.ignore_tokens, parser.options.options
    return rules, filtered, terminals, names, texts, {*parser._callbacks} == {*parser.rules}


@pytest.mark.parametrize("parser", ["lalr", "earley"])
@pytest.mark.parametrize(
    "options",
    [{}, {"priority": "invert"}, {"keep_all_tokens": True}, {"maybe_placeholders": False}],
    ids=str,
)
def test_a_warm_start_reads_no_grammar_and_has_lark_s_attributes(reads, parser, options):
    lrmix.lark.Lark(RICH, parser=parser)
    theirs, _, warm = (
        m.Lark(RICH, parser=parser, **options) for m in (lark, lrmix.lark, lrmix.lark)
    )
    assert len(reads) == 1 + bool(options) and not {"rules", "grammar"} & vars(warm).keys()
    for text in "a (B <1>) <>", "a = b 2":
        assert view(warm.parse(text)) == view(theirs.parse(text))
        assert warm.parse(text).data.line == theirs.parse(text).data.line
    assert pickle.loads(pickle.dumps(warm)).parse("a") == theirs.parse("a")
    assert attributes(warm) == attributes(theirs)


@pytest.mark.parametrize("specialize", ["never", "now"])
def test_lark_s_own_cache_file_gives_the_same(tmp_path, specialize, cache):
    options = {"parser": "lalr", "cache": str(tmp_path / "larks")}
    _, ours = (lrmix.lark.Lark(RICH, specialize=specialize, **options) for _ in range(2))
    theirs = lark.Lark(RICH, **options)
    assert view(ours.parse("a (<1>) = b 2")) == view(theirs.parse("a (<1>) = b 2"))
    assert repr(ours.rules) == repr(theirs.rules) and not hasattr(ours, "grammar")
    assert pickle.loads(pickle.dumps(ours)).parse("a") == theirs.parse("a")
    assert len([*cache.glob("*.py")]) == (specialize == "now")


def test_it_follows_imports_and_survives_a_move(reads, tmp_path):
    (first := tmp_path / "first").mkdir()
    (first / "main.lark").write_text(MAIN)
    (first / "words.lark").write_text("%import .letters.L\nWORD: L+")
    (first / "letters.lark").write_text('L: "a"')
    lrmix.lark.Lark.open(first / "main.lark", parser="lalr")
    second = shutil.copytree(first, tmp_path / "second")
    assert lrmix.lark.Lark.open(second / "main.lark", parser="lalr").parse("aa") and len(reads) == 1
    (second / "letters.lark").write_text('L: "b"')
    assert lrmix.lark.Lark.open(second / "main.lark", parser="lalr").parse("bb")
    (shadow := tmp_path / "shadow").mkdir()
    (shadow / "letters.lark").write_text('L: "c"')
    assert lrmix.lark.Lark.open(second / "main.lark", parser="lalr", import_paths=[shadow]).parse(
        "c"
    )
    (second / "letters.lark").unlink()
    with pytest.raises(FileNotFoundError):
        lrmix.lark.Lark.open(second / "main.lark", parser="lalr")


@pytest.mark.parametrize("specialize", ["never", "now"])
def test_loaders_and_edited_terminals_have_their_say_each_time(specialize):
    for letter in "aba":

        def edit(terminal, letter=letter):
            terminal.pattern.value += letter

        loader = lambda base, path, letter=letter: (path, f"WORD: /{letter}+/")  # noqa: E731
        options = {"parser": "lalr", "specialize": specialize}
        assert lrmix.lark.Lark(MAIN, import_paths=[loader], **options).parse(letter * 2)
        assert lrmix.lark.Lark("start: /x+/", edit_terminals=edit, **options).parse("x" + letter)
    with pytest.raises(lark.LexError, match="zero-width"):
        spoil = lambda terminal: setattr(terminal.pattern, "value", "x*")  # noqa: E731
        lrmix.lark.Lark("start: /x+/", parser="lalr", edit_terminals=spoil)


def test_a_change_to_lark_s_notation_is_heeded(monkeypatch):
    lrmix.lark.Lark('!start: "+"', parser="lalr")
    monkeypatch.setitem(lark.load_grammar._TERMINAL_NAMES, "+", "ADD")
    assert lrmix.lark.Lark('!start: "+"', parser="lalr").parse("+").children[0].type == "ADD"


def test_the_key_does_not_follow_the_hash_seed(cache, tmp_path):
    grammar = 'start: A B?\nA: /a/imsx "b"\nB: /c/si\n%ignore " "\n%ignore /#/'
    (tmp_path / "g.lark").write_text(grammar)
    program = (
        "import lrmix, lrmix.lark; lrmix.load('g.lark');"
        "lrmix.lark.Lark.open('g.lark', parser='lalr', specialize='now');"
        "read = lrmix.lark.load_grammar.load_grammar(open('g.lark').read(), '', [], False)[0];"
        "lrmix.lark.Lark(read, parser='lalr', specialize='now')"
    )
    for seed in range(4):
        python("-c", program, cwd=tmp_path, PYTHONHASHSEED=str(seed))
    assert len([*cache.glob("*.py")]) == 2


def same_table(one, another):
    """Whether the two differ only in the numbers of their states."""
    (rows, first, last), (other_rows, other_first, other_last) = one, another
    pairs = {first[start]: other_first[start] for start in first}
    for state in (pending := [*pairs]):
        row, other = rows[state], other_rows[pairs[state]]
        if row.keys() != other.keys():
            return False
        for name, step in row.items():
            if step >= 0 and step not in pairs:
                pairs[step] = other[name]
                pending.append(step)
            if pairs.get(step, step) != other[name]:
                return False
    return all(pairs[last[start]] == other_last[start] for start in last)


def test_our_table_is_lark_s():
    notation = lark.load_grammar._get_parser().parser_conf.rules
    starts, compared = ["start"], 0
    for seed in range(-1, 60):
        try:
            rules = notation if seed < 0 else lark.Lark(random_grammar(Random(seed))).rules
            described = compiled.CompiledGrammar.of(rules, True)
            expected = tables.by_larks_analysis(described, starts)
        except lark.GrammarError:
            continue
        assert same_table(tables.table_of(described, starts), expected), seed
        assert not same_table(expected, ([{}] * len(expected[0]), *expected[1:]))
        compared += 1
    assert compared > 20


def test_lark_s_messages_for_faulty_grammars_stay():
    program = (
        "import {0}\nfor text in 'a: (b', 'a b', 'A: \"x\" -> y z', '%import', 'a: $':\n"
        "    try: {0}.Lark(text)\n    except Exception as error: print(repr(error))"
    )
    assert (
        python("-c", program.format("lrmix.lark")).stdout
        == python("-c", program.format("lark")).stdout
    )


def test_the_stored_table_of_lark_s_notation_follows_its_rules(tmp_path, monkeypatch, reads):
    monkeypatch.setattr(tables, "GENERATORS", str(tmp_path / "stored"))
    notation = lark.load_grammar._get_parser().parser_conf.rules
    other = lark.Lark('start: "a"+').rules
    made, stored, changed = (
        tables.notation_table(rules, ["start"]) for rules in (notation, notation, other)
    )
    assert made == stored != changed and reads == [notation, other]


@pytest.mark.parametrize("level", [logging.DEBUG, logging.WARNING], ids=logging.getLevelName)
@pytest.mark.parametrize("debug", [False, True])
def test_a_warm_start_logs_what_lark_does(reads, caplog, level, debug):
    grammar = 'start: start "+" start | "x"\nunused: UNUSED\nUNUSED: "u"'

    def logged(library):
        caplog.clear()
        library.Lark(grammar, parser="lalr", debug=debug)
        return [(r.name, r.levelno, r.getMessage(), r.funcName, r.lineno) for r in caplog.records]

    lrmix.lark.Lark(grammar, parser="lalr", debug=debug)  # an entry that has no messages
    with caplog.at_level(level, "lark"):
        theirs, cold, warm = map(logged, (lark, lrmix.lark, lrmix.lark))
    assert theirs == cold == warm and len(reads) == 2
    assert len(theirs) == (4 if level == logging.DEBUG else 2 * debug)


SPIED_ON = """
import importlib, sys
Lark, sources = importlib.import_module(sys.argv[1]).Lark, []

def spy(frame, event, _):
    if event == "call" and frame.f_code.co_filename.endswith(("_parser.py", "_regex_core.py")):
        sources.extend(value for value in frame.f_locals.values() if type(value) in (str, bytes))

sys.setprofile(spy)
parser, text = Lark.open("rich.lark", parser="lalr", {}), "a (B <1>) = b 2"
print(parser.parse(text.encode() if parser.options.use_bytes else text))
print(any("[a-z]+)" in str(source) for source in sources))
"""


@pytest.mark.parametrize("options", ["", "regex=True", "use_bytes=True", "cache='larks'"])
def test_a_warm_start_compiles_no_regex_of_the_grammar(tmp_path, options):
    (tmp_path / "rich.lark").write_text(RICH)
    _, theirs, cold, warm = (  # the first fills Lark's own cache
        python("-c", SPIED_ON.format(options), library, cwd=tmp_path).stdout.splitlines()
        for library in ("lark", "lark", "lrmix.lark", "lrmix.lark")
    )
    assert theirs == cold and cold[1] == "True" and warm == [theirs[0], "False"]
