"""Each shortcut of `fast` changes the code for some grammars, and no result of theirs.

The plain path is the general `direct` parser: a call for each state, and no default reductions.
"""

from functools import cache
from random import Random

import pytest

from general_parsers.fast import corners, exits, layout, plan
from general_parsers.theory.automaton import State
from lrmix.sentences import Sentences
from tests.support.native import grammar_file
from tests.support.parsers import build_of, outcome

SEEDS = range(2)


def language(seed, levels=9):
    """Statements with keywords, over a ladder whose unit rules pass a value on or make a node."""
    random = Random(seed)
    rules = ["start: one | start one", '?one: e0 ";" | ' + " | ".join("abcdefghij")]
    for name in "abcdefghij":
        rest = random.choice(['e0 ";"', '"{" start "}"', 'X X? ";"'])
        rules.append(f'{name}: "{name}" {rest}')
    for n in range(levels):
        own, below = f"e{n}", f"e{n + 1}"
        forms = [f'{own} "<{n}>" {below}', f'{below} "<{n}>" {own}', f'"<{n}>" {own}']
        rules.append(f"{random.choice(['?', '', ''])}{own}: {below} | {random.choice(forms)}")
    rules += [f'?e{levels}: X | "0" | "1" | "2" | "(" e0 ")"', 'X: "x"']
    return grammar_file("\n".join(rules), ".lark")


def shifts_first(self, target, action, plainly=corners.Corner._after):
    is_shift = isinstance(action, corners.Shift)
    return corners.CornerRow({}, target) if is_shift else plainly(self, target, action)


# For each shortcut, what turns it off.
SHORTCUTS = {
    "states in place": (layout, "_LARGEST_FUNCTION", 0),
    "merged states": (layout.Layout, "merged", lambda self, state: state),
    "tables of shifts": (layout.Layout, "tabled", {}),
    "corners": (layout.Layout, "_find_corners", lambda self: {}),
    "bands": (layout, "bands", lambda transitions: [transitions]),
    "skipped unit rules": (corners.Corner, "_passing_rule", lambda self, action: None),
    "tokens passed on": (corners.Corner, "leaf", lambda self, target: None),
    "chains": (corners, "_makes_a_node", lambda rule: False),
    "shifts from a corner": (corners.Corner, "_after", shifts_first),
    "exit codes left out": (exits.Exits, "_announces", lambda self, state: True),
    "unread values dropped": (plan.FastPlan, "used", lambda self, state: (True,) * state.active),
    "default reductions": (State, "default_reduction", None),
}


@pytest.fixture(autouse=True)
def low_bands(monkeypatch):
    monkeypatch.setattr(corners, "_TALLEST", 6)
    monkeypatch.setattr(corners, "_BAND", 4)


@cache
def trials(seed):
    """Inputs, of which some are faulty, with what the plain parser makes of each."""
    plain = build_of(language(seed), style="direct")
    sentences, module = Sentences(plain.grammar, seed), plain.general_module()
    inputs = [sentences.pairs(tokens) for tokens in sentences.mixed(150)]
    inputs.append([(kind, kind) for kind in "(" * 40 + "x" + ")" * 40 + ";"])
    return [(pairs, outcome(module, pairs)) for pairs in inputs]


def checked_code(seed):
    made = build_of(language(seed), style="fast")
    made.terse = True
    module = made.module()
    for pairs, wanted in trials(seed):
        assert outcome(module, pairs) == wanted
    return made.residual_parser.body


usual_code = cache(checked_code)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_shortcuts_together(seed):
    assert usual_code(seed)
    used = {kind for pairs, wanted in trials(seed) if wanted[0] == "value" for kind, _ in pairs}
    assert len(used) > 25 and any(wanted[0] == "error" for _, wanted in trials(seed))


@pytest.mark.parametrize("name", SHORTCUTS)
def test_a_shortcut_fires_and_can_be_left_out(monkeypatch, name):
    usual = [*map(usual_code, SEEDS)]
    monkeypatch.setattr(*SHORTCUTS[name])
    assert any(checked_code(seed) != usual[seed] for seed in SEEDS)


def test_the_code_for_a_ladder_of_rules_grows_no_faster_than_its_automaton():
    made = [build_of(language(0, levels)) for levels in (20, 40)]
    small, large = (len(each.residual_parser.body) for each in made)
    assert large / small < 3  # the transitions more than triple


def random_action(random, count):
    """Statements that assign, overwrite and read the values in any order."""
    names = ["$$", "$$", "x", "y", *(f"${n + 1}" for n in range(count))]
    lines = []
    for _ in range(random.randint(1, 4)):
        a, b, c, d = (random.choice(names) for _ in range(4))
        forms = [f"{a} = {b}", f"{a} = [{b}, {c}]", f"{a}, {b} = {c}, {d}", f"{a} = 'k'"]
        forms += [f"if {b}: {a} = {c},", f"{a} = (x := {b}) is None"]
        forms.append(f"LOG[len(LOG):] = [repr({a})]")
        lines.append(random.choice(forms))
    return "{\n" + "\n".join(["x = y = 0"] * (random.random() < 0.9) + lines) + "\n}"


@pytest.mark.parametrize("style", ["fast", "direct", "typed"])
def test_pasted_actions_do_what_called_ones_do(style):
    random = Random(style)
    sides = [f"'{c}' {random.choice(['o', 'o s', 'o s o'])} ';'" for c in "bcdefghijklm"]
    rules = [f"{side} {random_action(random, len(side.split()))}" for side in ["'a'", *sides]]
    text = f"%{{ LOG = [] %}}\n%%\ns: {' | '.join(rules)};\no: %empty | '1' {{ $$ = 1 }};"
    made = build_of(text, style=style, actions="python")
    assert made.residual_parser.body.count("def pasted") < len(rules) / 2
    modules, sentences = (made.module(), made.general_module()), Sentences(made.grammar, 0)

    def history(module, pairs):
        module.LOG.clear()
        try:
            return outcome(module, pairs), module.LOG
        except UnboundLocalError:
            return "unbound", module.LOG

    for pairs in map(sentences.pairs, map(sentences.valid, range(1, 40))):
        assert history(modules[0], pairs) == history(modules[1], pairs)
