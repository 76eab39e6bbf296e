"""A parser starts unspecialized, and is specialized once that has been paid for."""

import inspect
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice

import lark
import pytest
from lark.indenter import Indenter

import lrmix.lark
from checks.lark_random import outcome
from checks.lexer_random import cases
from lrmix.lark import lalr
from lrmix.lark import texts as grammar_texts
from lrmix.lark.earley import parsing as earley
from lrmix.loader import tiers
from tests.support.processes import python

WORDS = (
    'start: item+\n?item: W | "(" item* ")"\nW: /[a-z]+/\nNOTE: /#.*/\n%ignore NOTE\n%ignore /\\s/'
)
BLOCKS = """
start: line+
line: (/\\w+/ | "(" | ")")+ _NL [IN line+ OUT]
_NL: /\\n */ | /#.*/
%declare IN OUT
"""

pytestmark = pytest.mark.usefixtures("cache")


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "IN", "OUT", 4
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


@pytest.fixture
def cheap(monkeypatch):
    """Specializing then costs what 10,000 tokens save."""
    monkeypatch.setattr(lalr, "LEAST_PRICE", 10_000 * lalr.SAVING_PER_TOKEN)
    monkeypatch.setattr(lalr, "PRICE_PER_STATE", 0)


def made(**options):
    return lrmix.lark.Lark(WORDS, parser="lalr", **options)


def new_run():
    tiers.shared_account.cache_clear()


def test_a_little_input_generates_nothing(cache):
    parser = made()
    assert parser.parse("a (b)") == lark.Lark(WORDS, parser="lalr").parse("a (b)")
    assert parser.parse("a $ b", on_error=lambda error: True).children == ["a", "b"]
    assert parser.parse_interactive("a").resume_parse().children == ["a"]
    assert not parser.is_specialized and len([*cache.glob("*.bin")]) == 1


def test_the_savings_pay_for_it_between_two_parses(cheap, monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    parser, seen = made(), []
    for _ in range(5):
        assert len(parser.parse("a " * 3000).children) == 3000
        seen.append(parser.parser.tiers.residual is not None)
    assert seen == [False] * 4 + [True]
    assert made().is_specialized and not made(specialize="never").is_specialized


def test_no_thread_is_started_where_the_stack_is_low(cheap, monkeypatch):
    def deep(levels):
        return deep(levels - 1) if levels else parser.parse("a " * 30_000)

    started, parser = [], made()
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread))
    room = sys.getrecursionlimit() - len(inspect.stack(0))
    assert len(deep(room - 200).children) == 30_000 and started == []
    assert parser.parser.tiers.is_final


def test_runs_that_share_a_cache_save_together(cheap):
    seen = []
    for _ in range(6):
        new_run()
        (parser := made()).parse("a " * 3000)
        seen.append(parser.parser.tiers.residual is not None)
    assert seen == [False] * 5 + [True]  # a run records whole coins only


def test_a_long_text_pays_by_itself_unless_it_has_few_tokens(cheap):
    (parser := made()).parse("a # " + "b " * 20_000)
    assert not parser.is_specialized
    assert len(parser.parse("ab " * 20_000).children) == 20_000
    assert parser.parser.tiers.residual is not None


def test_without_a_cache_a_run_has_its_own_savings(cheap, cache, monkeypatch, caplog):
    cache.write_text("no folder")
    parser = made()
    for _ in range(5):
        parser.parse("a " * 3000)
    assert parser.is_specialized and not made().is_specialized
    assert len(caplog.messages) == 1 and "LRMIX_CACHE_DIR" in caplog.text


def test_by_hand(monkeypatch, cheap):
    never = made(specialize="never")
    never.parse("a " * 30_000)
    assert not never.is_specialized
    monkeypatch.setenv("LRMIX_SPECIALIZE", "now")
    assert made().is_specialized and not never.is_specialized
    assert lrmix.lark.Lark(WORDS).is_specialized
    with pytest.raises(lark.exceptions.ConfigurationError, match="specialize='soon'"):
        made(specialize="soon")
    monkeypatch.setenv("LRMIX_SPECIALIZE", "1")
    with pytest.raises(lark.exceptions.ConfigurationError, match="LRMIX_SPECIALIZE='1'"):
        made()


def test_a_parser_that_cannot_be_specialized_goes_on(monkeypatch, caplog):
    monkeypatch.setattr("lrmix.lark.residuals.build_module", None)
    parser = made(specialize="now")
    assert parser.parse("a").children == ["a"] and not parser.is_specialized
    assert len(caplog.messages) == 1 and "stays on its first tier" in caplog.text


@pytest.mark.parametrize("grammar", [WORDS, BLOCKS])
def test_threads_share_a_parser_while_it_moves_up(cheap, grammar):
    options = {"parser": "lalr", "postlex": Blocks() if grammar == BLOCKS else None}
    texts = [("a\n" + " " * n + "b\n" + " " * 2 * n + "(c)\n") * 300 for n in range(1, 17)]
    expected = [*map(lark.Lark(grammar, **options).parse, texts)]
    parser = lrmix.lark.Lark(grammar, **options)
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(parser.parse, texts)] == expected
    assert parser.is_specialized


def test_earley_goes_from_lark_s_engine_to_the_general_parser_to_the_residual(monkeypatch):
    parser, expected = lrmix.lark.Lark(WORDS), lark.Lark(WORDS).parse("a (b)")
    assert parser.parse("a (b)") == expected and "first_tier" not in vars(parser.parser)
    monkeypatch.setattr(earley, "LEAST_SETUP", 0)
    monkeypatch.setattr(earley, "SETUP_PER_RULE", 1e-5)
    parser = lrmix.lark.Lark(WORDS)
    assert len(parser.parse("a " * 100).children) == 100 and vars(parser.parser)["first_tier"]
    assert not parser.is_specialized
    parser.parser.tiers.earn(10)
    assert parser.parse("a (b)") == expected and lrmix.lark.Lark(WORDS).is_specialized


@pytest.mark.parametrize("lexer", ["dynamic", "basic"])
def test_lark_s_earley_engine_is_stopped_where_it_proves_slow(monkeypatch, lexer):
    grammar, text = '!start: start "+" start | "n"', "+".join("n" * 12)
    expected = lark.Lark(grammar, lexer=lexer).parse(text)
    for step, is_stopped in (1e-6, False), (0.05, True):
        monkeypatch.setattr(earley, "thread_time", count(0, step).__next__)
        parser = lrmix.lark.Lark(grammar, lexer=lexer)
        assert (
            parser.parse(text) == expected and ("first_tier" in vars(parser.parser)) == is_stopped
        )


def test_a_later_run_does_not_try_lark_s_earley_engine_again(monkeypatch):
    grammar, text = '!start: start "+" start | "n"', "+".join("n" * 12)
    monkeypatch.setattr(earley, "thread_time", count(0, 0.05).__next__)
    first = lrmix.lark.Lark(grammar).parse(text)
    monkeypatch.delattr(earley.internals, "watched_parse")
    assert lrmix.lark.Lark(grammar).parse(text) == first


def test_warm_starts_pay_for_an_earley_parser_only_if_they_take_long(monkeypatch):
    monkeypatch.setattr(grammar_texts, "thread_time", count(0, 0.3).__next__)
    for loading, is_specialized in (100, False), (0, True):
        monkeypatch.setattr(earley, "LOADING", loading)
        for _ in range(5):
            new_run()
            (parser := lrmix.lark.Lark(WORDS)).parse("a")
        assert parser.is_specialized == is_specialized


@pytest.mark.parametrize("specialize", ["never", "now"])
class TestBothTiers:
    def agree(self, specialize, use, grammar=WORDS, **options):
        def result(parser_class, **more):
            try:
                return outcome(
                    lambda: use(parser_class(grammar, parser="lalr", **options, **more)), []
                )
            except (IndexError, EOFError) as error:
                return type(error)

        expected = result(lark.Lark)
        assert result(lrmix.lark.Lark, specialize=specialize) == expected
        return expected

    @pytest.mark.parametrize("text", ["a\n b\n  (c\n)\n", "a#b", "a)\n", "a\n  b\n c\n", "a\n b"])
    def test_indenters(self, specialize, text):
        self.agree(
            specialize, lambda p: p.parse(text), BLOCKS, postlex=Blocks(), propagate_positions=True
        )

    def test_a_callback_may_look_at_the_indenter(self, specialize):
        blocks = Blocks()
        callbacks = {"LPAR": lambda token: token.update(value=len(blocks.indent_level))}
        options = {"postlex": blocks, "lexer_callbacks": callbacks, "keep_all_tokens": True}
        found = self.agree(specialize, lambda p: p.parse("a\n b()\n"), BLOCKS, **options)
        assert "Token('LPAR', 2)" in repr(found)

    def test_a_callback_may_end_the_input(self, specialize):
        def end(token):
            raise EOFError

        for text in "a #b\n$", "(a #b\n)":
            self.agree(specialize, lambda p: p.parse(text), lexer_callbacks={"NOTE": end})  # noqa: B023

    def test_a_method_s_syntax_error_goes_to_on_error(self, specialize):
        class Picky(lark.Transformer):
            def W(self, token):
                if token == "no":
                    raise lark.UnexpectedToken(token, set())
                return token

        def use(parser):
            seen = []
            with pytest.raises(lark.UnexpectedToken):
                parser.parse("a no b", on_error=seen.append)
            return [
                (error.token, error.interactive_parser.parser_state.value_stack) for error in seen
            ]

        assert self.agree(specialize, use, transformer=Picky())[0]

    def test_a_postlexer_may_catch_the_lexer_s_error(self, specialize):
        class Forgiving(lark.lark.PostLex):
            def process(self, stream):
                try:
                    yield from stream
                except lark.UnexpectedCharacters as error:
                    yield lark.Token("W", f"at {error.column}")

        assert "at 3" in repr(self.agree(specialize, lambda p: p.parse("a $"), postlex=Forgiving()))

    @pytest.mark.parametrize(
        ("regex", "text", "is_ours"),
        [
            (r"[\101-\132]+", "AB", True),
            (r"\101\\1", "A\\1", True),
            (r"(a)(b)\2", "aba", False),
            (r"\W", "\n", False),
            (r"\x41+", "AA", True),
        ],
    )
    def test_only_a_regex_that_lark_reads_otherwise_loses_our_lexer(
        self, specialize, regex, text, is_ours
    ):
        grammar = f"start: X+\nX: /{regex}/"
        self.agree(specialize, lambda p: p.parse(text * 2), grammar)
        engine = lrmix.lark.Lark(
            grammar, parser="lalr", specialize=specialize
        ).parser.tiers.residual
        assert engine is None or engine.lexes == is_ours


def test_a_warm_start_imports_little():
    program = (
        f"import sys, lrmix.lark; lrmix.lark.Lark({WORDS!r}, parser='lalr').parse('a');"
        "print(*sys.modules)"
    )
    python("-c", program)
    imported = python("-c", program).stdout.split()
    heavy = "general_parsers.theory", "general_parsers.runtime", "lrmix.loading", "astor", "pathlib"
    larks = python("-c", "import sys, lark; print(*sys.modules)").stdout.split()
    assert "lrmix.lark.stepping" in imported
    assert [name for name in imported if name.startswith(heavy) and name not in larks] == []


def test_the_first_tier_s_choice_by_first_character_changes_no_token(monkeypatch):
    monkeypatch.setattr(lalr, "FEW_TERMINALS", 0)
    chosen = 0
    for case in islice(cases(0), 120):
        with warnings.catch_warnings(action="ignore"):
            ours = lrmix.lark.Lark(case.source, parser="lalr", specialize="never", **case.options)
            for text in case.runs:
                expected = outcome(partial(case.peer.parse, text), [])
                assert outcome(partial(ours.parse, text), []) == expected, (case.seed, text)
        chosen += bool(ours.parser.first_tier.lexer.firsts)
    assert chosen > 60
