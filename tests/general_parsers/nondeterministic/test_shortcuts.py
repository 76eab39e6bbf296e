"""Each shortcut of the GLR parser against the plain path, on random Earley grammars."""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from itertools import count, islice
from random import Random
from unittest.mock import patch

import pytest

from checks.oracles.grammars import random_grammar_text
from checks.oracles.lark_peer import outline
from general_parsers.nondeterministic.dynamic_lexicon import OVERLAP, attempts
from general_parsers.runtime.input.scanning import END_CODE, Regex
from general_parsers.runtime.search import agenda, branching, dotted, preference
from general_parsers.theory.grammar import GrammarError
from lrmix.readers.lark_options import LarkOptions
from lrmix.sentences import Sentences
from tests.support.parsers import build_of, outcome
from tests.support.work import lines_run

# Each terminal with some texts that it matches. All beyond ASCII shares a code with `?`.
TERMINALS = {
    '"a"': ["a"],
    '"ab"': ["ab"],
    '"aé"': ["aé"],
    '"a?"': ["a?"],
    '"?"': ["?"],
    '"é"': ["é"],
    '"😀"': ["😀"],
    '"k"i': ["k", "K", "\u212a"],
    "/[ab]+/": ["a", "ab", "bba"],
    "/[a-z][a-zé]*/": ["k", "aé", "bé"],
    r"/\w+/": ["ÿ", "a𐐨", "1k"],
    r"/[^\s,]+/": ["a?b", "?", "😀é", "\0\x7f\x80"],
    r"/[?\xff]+/": ["?ÿ", "??"],
    "/a+(?!b)/": ["a", "aa"],
    "/b.*?,/": ["b,", "b😀?,"],
    '","': [","],
}
ALPHABET = [*map(chr, range(256)), "\u212a", "😀", "𐐨"]


def random_grammar(random):
    terminals = dict(enumerate(random.sample([*TERMINALS], random.randint(3, 6))))
    names = ["start", "x", "y"]
    symbols = [*(f"T{number}" for number in terminals), *names]
    lines = [f"T{number}: {pattern}" for number, pattern in terminals.items()]
    for name in names:
        bodies = {
            " ".join(random.choices(symbols, k=random.choice([0, 1, 1, 2, 2, 2, 3, 3]))): None
            for _ in range(random.randint(1, 2))
        } | {f"T{random.randrange(len(terminals))}": None}
        lines.append(f"{name}{random.choice([''] * 7 + ['.2'])}: {' | '.join(bodies)}")
    lines += random.choice([[], ['%ignore " "'], [r"%ignore /\s+/"]])
    return "\n".join(lines) + "\n", {f"T{n}": TERMINALS[each] for n, each in terminals.items()}


def random_texts(grammar, samples, random):
    sentences = Sentences(grammar, random.randrange(1000))
    for size in range(10):
        kinds = [kind for kind, _ in sentences.pairs(sentences.valid(size % 6))][:7]
        words = [random.choice(samples[kind]) for kind in kinds]
        if size % 3 == 0:
            words.insert(random.randint(0, len(words)), random.choice(ALPHABET))
        yield "".join(word + random.choice(["", "", " ", "\xa0"][: 2 + size % 3]) for word in words)


@cache
def case(seed, **options):
    """A build and its texts; None if there is something wrong with the grammar."""
    random = Random(seed)
    text, samples = random_grammar(random)
    lexer, ambiguity = ("dynamic", "dynamic_complete")[seed % 3 == 0], ("resolve", "explicit")
    lark = LarkOptions(lexer=lexer, ambiguity=ambiguity[seed % 4 == 0], keep_all_tokens=True)
    try:
        build = build_of(text, ".lark", parser="earley", lexer=lexer, lark=lark, **options)
    except GrammarError:
        return None
    return build, [*random_texts(build.grammar, samples, random)]


def outcomes(module, texts):
    found = []
    for text in texts:
        try:
            found.append(outline(module.parse(text, max_work=None)))
        except module.ParseError as error:
            found.append((error.line, error.column, error.expected))
    return found


def all_in_the_graph(plan):
    shifts = tuple(
        row | preferred for row, preferred in zip(plan.rows, plan.preferred, strict=True)
    )
    nothing = (branching.SPLIT,) * len(shifts)
    return replace(plan, rows=({},) * len(shifts), defaults=nothing, preferred=shifts)


def lexing(**makers):
    """What replaces some of the dynamic lexer's tables."""

    def change(plan):
        fields = {name: make(plan) for name, make in makers.items()}
        return replace(plan, dynamic=replace(plan.dynamic, **fields))

    return change


def every_pattern(plan):
    patterns = enumerate(plan.dynamic.patterns)
    return (({}, tuple((n, kind, 1 << kind) for n, (kind, _) in patterns)),) * (END_CODE + 1)


def without_second_characters(plan):
    return tuple(
        ({}, tuple(sorted({*usual}.union(*by_second.values()))))
        for by_second, usual in plan.dynamic.candidates
    )


def no_rows(plan):
    return (bytes([OVERLAP]) * (END_CODE + 1),) * plan.size


PLAIN_PLANS = {
    "one stack between conflicts": all_in_the_graph,
    "the only pattern for a character": lexing(rows=no_rows),
    "a word of one character": lexing(
        patterns=lambda plan: tuple((kind, None) for kind, _ in plan.dynamic.patterns)
    ),
    "patterns by the first character": lexing(candidates=every_pattern),
    "patterns by the second character": lexing(candidates=without_second_characters),
    "the character after a token": lexing(
        followers=lambda plan: (bytes(range(END_CODE + 1)),) * len(plan.dynamic.followers)
    ),
    "shorter matches by leaps": lexing(looking_ahead=lambda plan: range(len(plan.dynamic.names))),
}


def with_every_family(self, run, phrase, keeps_all, usual=agenda.Agenda.__init__):
    usual(self, run, phrase, True)


def with_every_item(self, policy, usual=dotted.DottedRules.__init__):
    usual(self, policy)
    self.expected = [(symbol, dotted.ANY) for symbol, _ in self.expected]


def only_a_token(forest):
    return None if type(forest) is list else [forest]


PLAIN_CODE = {
    "a forest with one derivation": (branching, "sole_steps", only_a_token),
    "Lark's steps only for a tie": (preference.Preference, "root", preference.Preference.replay),
    "only the first family": (agenda.Agenda, "__init__", with_every_family),
    "items by lookahead": (dotted.DottedRules, "__init__", with_every_item),
}


def module_of(build, change=None):
    usual = build.plan.static
    usual.policy.dotted = None
    with patch.object(build.plan, "static", change(usual)) if change else nullcontext():
        return build.general_module()


@pytest.mark.parametrize("name", [*PLAIN_PLANS, *PLAIN_CODE])
def test_a_shortcut_saves_work_and_changes_nothing(name):
    has_fired = False
    cases = filter(None, (case(seed, style="nondeterministic") for seed in count()))
    for build, texts in islice(cases, 40):
        work, results = [], []
        for is_plain in (False, True):
            module = module_of(build, is_plain and PLAIN_PLANS.get(name))
            patches = is_plain and name in PLAIN_CODE
            with patch.object(*PLAIN_CODE[name]) if patches else nullcontext():
                results.append(outcomes(module, texts))
                work.append(0 if has_fired else lines_run(outcomes, module, texts))
        assert results[0] == results[1], (build.path, texts)
        has_fired = has_fired or work[0] < work[1]
    assert has_fired


def test_rewritten_regexes_match_as_the_written_ones():
    def written(plan):
        return tuple(Regex(each.source, each.flags, "") for _, each in attempts(plan.grammar))

    cases = filter(None, (case(seed, style="nondeterministic") for seed in count()))
    for build, texts in islice(cases, 40):
        plain = module_of(build, lexing(regexes=written))
        assert outcomes(module_of(build), texts) == outcomes(plain, texts)


def test_a_grammar_without_choices_gives_the_same_on_fast():
    picked = ((seed, *each) for seed in count() if (each := case(seed)))
    for seed, build, texts in islice((each for each in picked if each[1].style.name == "fast"), 8):
        graph = module_of(case(seed, style="nondeterministic")[0])
        assert outcomes(build.general_module(), texts) == outcomes(graph, texts), build.path


def test_yaccs_choices_lead_to_the_first_parse():
    def first(build, given, is_plain):
        with patch.object(build.plan.static.policy, "loops", is_plain):  # rules the shortcut out
            return outcome(build.general_module(), given, first=True)

    for seed in range(20):
        build = build_of(random_grammar_text(seed), style="nondeterministic")
        sentences = Sentences(build.grammar)
        for size in range(0 if build.plan.static.policy.loops else 8):
            pairs = sentences.pairs(sentences.damaged(size, edits=size % 2))[:9]
            assert first(build, pairs, False) == first(build, pairs, True), (seed, pairs)
    sums, text = build_of("s: s '😀' s | 'é' ;", style="nondeterministic"), "é😀" * 12 + "é"
    assert first(sums, text, False) == first(sums, text, True)
    assert lines_run(first, sums, text, False) < lines_run(first, sums, text, True)


@pytest.mark.parametrize("seed", range(6))
def test_a_crowded_phrase_needs_no_more_readings(seed):
    random = Random(seed)
    bodies = ["start start", 'start "é" start', "start x start", "x start", 'start x "😀"']
    rules = " | ".join([*random.sample(bodies, 3), '"é"', '"😀"'])
    build = build_of(f'start: {rules}\nx: start | "é" "é"', ".lark", parser="earley")
    texts = ["".join(random.choices("éé😀", k=size)) for size in (9, 14, 20)]
    plain = module_of(build, lambda plan: replace(plan, drops_ties=False))
    assert build.plan.static.drops_ties
    assert outcomes(module_of(build), texts) == outcomes(plain, texts)
    assert lines_run(outcomes, module_of(build), texts) != lines_run(outcomes, plain, texts)
