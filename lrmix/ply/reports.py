"""What `debug` writes: the rules of a lexer, the states of a parser, and the steps of a parse."""

from typing import TYPE_CHECKING, Any

from general_parsers.runtime.ply.lexer import Lexer
from general_parsers.runtime.ply.parser import LRParser, RuleData

if TYPE_CHECKING:
    from lrmix.ply.tables import TableMaker


def report_lexer(lexer: Lexer, log: Any) -> None:
    log.info("lex: tokens = %r", sorted(lexer.lextokens))
    log.info("lex: literals = %r", lexer.lexliterals)
    for state, regexes in lexer.lexstateretext.items():
        for regex in regexes:
            log.info("lex: the %s state %r tries %r", lexer.lexstateinfo[state], state, regex)


def _rule(rule: RuleData, dot: int | None = None) -> str:
    lhs, rhs, _, _ = rule
    symbols = rhs if dot is None else (*rhs[:dot], ".", *rhs[dot:])
    return f"{lhs} -> {' '.join(symbols) or '<empty>'}"


def _step(step: int | None, rule: object) -> str:
    if not step:
        return "syntax error" if step is None else "accept"
    return f"shift, and go to state {step}" if step > 0 else f"reduce by rule {-step} ({rule})"


def report_states(maker: "TableMaker", log: Any) -> None:
    """Write the rules, and each state with its items, actions and conflicts."""
    rules, actions, gotos, _ = maker.tables
    lines = ["Grammar", "", *(f"Rule {n:<5} {_rule(rule)}" for n, rule in enumerate(rules))]
    for core, state in maker.numbers.items():
        lines += ["", f"state {state}", ""]
        for rule, dot in maker.automaton.items[core]:
            lines.append(f"    ({rule.number}) {_rule(rules[rule.number], dot)}")
        lines.append("")
        for token, step in actions[state].items():
            lines.append(f"    {token:<15} {_step(step, _rule(rules[max(-(step or 0), 0)]))}")
        lines += [f"    {name:<15} go to state {to}" for name, to in gotos[state].items()]
        for place, token, loser, winner in maker.conflicts:
            if place == state:
                kind, lost = "reduce" if winner else "shift", _rule((loser.lhs, loser.rhs, "", 0))
                lines.append(f"  ! {kind}/reduce conflict for {token}: {lost} loses")
    for line in lines:
        log.info("%s", line)


class Trace:
    """Logs each step of a parse."""

    def __init__(self, parser: LRParser, log: Any) -> None:
        self.parser, self.log = parser, log

    def step(self, state: int, token: Any, step: int | None) -> None:
        stack = " ".join(str(symbol.type) for symbol in self.parser.symstack[1:])
        self.log.debug("State  : %s", state)
        self.log.debug("Stack  : %s", f"{stack} . {token or ''}".strip())
        text = _step(step, self.parser.productions[max(-(step or 0), 0)])
        write = self.log.error if step is None else self.log.debug if step > 0 else self.log.info
        write("Action : %s", text)
