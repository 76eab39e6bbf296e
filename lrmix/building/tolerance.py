"""What `tolerant=True` takes at build time: another entry class, and its vocabulary."""

from dataclasses import replace
from string import ascii_letters
from typing import Any

from general_parsers.lexing.regex_analysis import parse_pattern
from general_parsers.lexing.regex_openings import ASCII, characters
from general_parsers.lexing.regex_syntax import (
    CHARACTERS,
    REPEATS,
    Item,
    compiler,
    group_flags,
    syntax,
    with_flags,
    written,
)
from general_parsers.runtime.tolerant.entry import TolerantParser
from general_parsers.runtime.tolerant.vocabulary import Exit, Vocabulary
from general_parsers.steps import steering
from general_parsers.theory.analysis import Shortest
from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.grammar import END, INITIAL, INVALID, Grammar
from lrmix.errors import UsageError
from lrmix.imports import import_whole
from lrmix.options import Options
from lrmix.styles import Style

# The characters of a stand-in, by preference. An action may well divide by a number.
_PREFERRED = "1" + ascii_letters + "".join(sorted(ASCII, key=lambda each: not each.isprintable()))


def tolerant_style(style: Style, grammar: Grammar, options: Options) -> Style:
    """Return `style` with the tolerant entry points, or raise `UsageError` if it cannot be."""
    switching = (r for r in grammar.rules if getattr(r.action, "switches_mode", False))
    if options.bare:
        raise UsageError("--tolerant needs the lexer and the diagnosis, which --bare leaves out")
    if style.plan.searches or not style.deterministic or not style.plan.diagnose:
        raise UsageError(
            f"the style {style.name} cannot be tolerant: that takes a deterministic one, like fast"
        )
    if options.k > 1:
        raise UsageError("a tolerant parser needs -k 1")
    if grammar.lexing.includes:
        raise UsageError("a tolerant parser repairs one text: it cannot have yypush_buffer_state")
    if rule := next(switching, None):
        raise UsageError(
            f"{rule.position}: a tolerant parser reads ahead of this action, which switches the "
            "lexer's mode: switch it in a token's action"
        )
    if not options.native:
        return replace(style, entry=TolerantParser)
    native = import_whole("general_parsers.runtime.tolerant.native")
    return replace(style, entry=native.TolerantNativeParser)


def settings(automaton: Automaton) -> dict[str, Any]:
    """Return the further keywords of a tolerant entry class."""
    return {"vocabulary": _vocabulary(automaton)._asdict()}


def _vocabulary(automaton: Automaton) -> Vocabulary:
    """Return what repairs need to know of the terminals, and the exits of each state."""
    grammar = automaton.grammar
    literals = {kind: text for kind, text in grammar.literals.items() if kind and kind > INVALID}
    stand_ins: dict[int, str] = {}
    initials: dict[int, int] = {}
    beginnings: dict[str, str] = {}
    converted = []
    for pattern in grammar.patterns:
        action, parsed = pattern.action, parse_pattern(pattern, grammar.lexing.regex_flags)
        kinds = [] if pattern.ignored else [pattern.terminal or END]
        kinds = sorted(action.kinds) if action else kinds
        for kind in (kind for kind in kinds if kind > INVALID):
            initials[kind] = initials.get(kind, 0) | parsed.first
            if kind not in literals and INITIAL in pattern.modes:
                whole, cut = (with_flags(x, parsed.flags) for x in (parsed.tree, _cut(parsed.tree)))
                beginnings[written(whole)] = written(cut)
            if len(kinds) == 1 and kind not in stand_ins and INITIAL in pattern.modes:
                stand_ins[kind] = _short_match(parsed.tree, parsed.tree.state.flags)
                converted += [kind] * bool(action and action.sets_value)
    shortest = Shortest(grammar)
    has_modes = len(grammar.lexing.modes) > 1
    return Vocabulary(
        literals,
        {kind: text for kind, text in stand_ins.items() if kind not in literals},
        {kind: bits for kind, bits in initials.items() if kind not in literals},
        beginnings,
        tuple(converted),
        tuple(_exits(state, shortest) for state in automaton.states),
        in_step=bool(grammar.token_actions or has_modes or steering(grammar) - {"errok"}),
    )


def _exits(state: State, shortest: Shortest) -> tuple[Exit, ...]:
    """Return the cheapest way to finish the state's items, for each thing that they then pop."""
    least: dict[tuple[int, int], int] = {}
    for rule, dot in state.kernel:
        cost = shortest.length(symbol for symbol in rule.rhs[dot:] if symbol != END)
        way = (0, 0) if rule.number < len(state.automaton.starts) else (dot, rule.lhs)
        if cost < least.get(way, Shortest.UNWRITABLE):
            least[way] = cost
    return tuple((cost, *way) for way, cost in least.items())


def _cut(items: Any) -> list[Item]:
    """Return a regex in which the end of the text may stand for whatever is still to come."""
    return [_cut_item(operator, argument) for operator, argument in items]


def _cut_item(operator: Any, argument: Any) -> Item:
    if operator is syntax.BRANCH:
        return operator, (None, [*map(_cut, argument[1])])
    if operator is syntax.ATOMIC_GROUP:
        return operator, _cut(argument)
    if operator in (syntax.SUBPATTERN, *REPEATS) or (operator is syntax.ASSERT and argument[0] > 0):
        return operator, (*argument[:-1], _cut(argument[-1]))
    if operator is syntax.GROUPREF_EXISTS:
        return operator, (argument[0], _cut(argument[1]), _cut(argument[2] or ()))
    return syntax.BRANCH, (None, [[(operator, argument)], [(syntax.AT, syntax.AT_END_STRING)]])


def _short_match(items: Any, flags: int) -> str:
    """Return a shortest text that a regex matches, if its lookaround and references agree."""
    return "".join(_short_item(operator, argument, flags) for operator, argument in items)


def _short_item(operator: Any, argument: Any, flags: int) -> str:
    if operator is syntax.LITERAL:
        return chr(argument)
    if operator in CHARACTERS:
        members = characters((operator, argument), flags)
        if narrow := next((each for each in _PREFERRED if members >> ord(each) & 1), ""):
            return narrow
        alone = compiler.compile(syntax.SubPattern(syntax.State(), [(operator, argument)]), flags)
        return next(filter(alone.match, map(chr, range(128, 0x110000))), "")
    if operator is syntax.BRANCH:
        texts = (_short_match(branch, flags) for branch in argument[1])
        return min(texts, key=lambda text: (len(text), text == "0"))
    if operator is syntax.SUBPATTERN:
        return _short_match(argument[3], group_flags(argument, flags))
    if operator is syntax.ATOMIC_GROUP:
        return _short_match(argument, flags)
    return str(argument[0] * _short_match(argument[2], flags)) if operator in REPEATS else ""
