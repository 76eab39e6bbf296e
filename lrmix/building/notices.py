"""What a build has to say when the grammar asks for something that its style or options lack."""

from collections.abc import Iterator

from general_parsers.steps import is_steering
from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import ERROR, Code, Grammar, Rule
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.result import GrammarFile, Notice, conflict_notices
from lrmix.styles import Style


def require_fit(grammar: Grammar, options: Options) -> None:
    if options.k > 1 and any(code.switches_mode for code in grammar.codes):
        file = grammar.rules[0].position.file
        raise UsageError(f"{file}: an action that switches the lexer's mode or text needs -k 1")


def unheeded(grammar: Grammar, style: Style, options: Options) -> Iterator[Notice]:
    """Yield a warning for each thing that the grammar asks for and the build will not do."""

    def warning(rules: list[Rule], message: str) -> list[Notice]:
        return [Notice(rule.position, message) for rule in rules[:1]]

    rules, name = list(grammar.rules), style.name
    is_glr = grammar.glr and options.style in ("", "nondeterministic")
    if grammar.glr and not is_glr:
        message = f"the style {name} does not heed %glr-parser, %dprec or %merge: leave out --style"
        yield from warning(rules, message)
    if not grammar.glr:
        choosing = [rule for rule in rules if rule.dprec or rule.merge]
        yield from warning(choosing, "%dprec and %merge have no effect without %glr-parser")
    for parameter in grammar.parameters if "parse_all" in style.entry.entry_points else ():
        if parameter.name in ("first", "max_work"):
            message = f"`parse` keeps its keyword {parameter.name}: rename that %parse-param"
            yield from warning(rules, message)
    if not (style.recovers or is_glr):
        recovering = [rule for rule in rules if ERROR in rule.rhs]
        yield from warning(recovering, f"the style {name} does not recover from errors")
    if not (style.on_demand or style.plan.searches):
        switching = [r for r in rules if isinstance(r.action, Code) and r.action.switches_mode]
        yield from warning(
            [*switching, *filter(is_steering, rules)],
            f"the style {name} reads a token before it needs one, so this action cannot steer it "
            "or its lexer as in Bison: see `on_demand` in docs/own-parser.md",
        )
    if grammar.dialect == "bison" and grammar.lexing.contextual and options.k != 1:
        yield from warning(rules, "the lexer is contextual only with -k 1")


def on_conflicts(file: GrammarFile, automaton: Automaton, options: Options) -> list[Notice]:
    notices = conflict_notices(file, automaton)
    if file.grammar.dialect != "lark":
        return notices
    if options.parser:  # Lark's LALR mode, too, settles them in silence
        return []
    remedy = (
        ", settled as in Lark's LALR mode, which may reject valid input: choose with "
        '--parser earley (parser="earley"), or confirm with --parser lalr'
    )
    return [notice._replace(message=notice.message + remedy) for notice in notices]
