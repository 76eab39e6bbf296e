"""`--bare`: the grammar and its residual parser, with just enough around them to run."""

from textwrap import indent

from general_parsers.runtime import bare, tree
from general_parsers.runtime.run import Run
from general_parsers.steps import steering
from general_parsers.theory.grammar import ERROR, INVALID, BuildNode
from lrmix.building.assembly.layout import ModuleText
from lrmix.building.assembly.text import PARSER_TITLE, call, data
from lrmix.building.targets import Materials, ModuleTarget
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.result import Notice
from lrmix.styles import Style
from specializer.core.flow import lets_of
from specializer.core.operations import Attribute
from specializer.core.syntax import Program

# What the residual parser may ask of its run, besides tokens, and the code that provides it.
SERVICES = {"node": "make_node", "recover": "no_recovery", "errok": "lambda: None", "room": "2**62"}


class BareTarget(ModuleTarget):
    """Only the parser, behind `parse_tokens`: no lexer, no diagnosis and no recovery."""

    def fitted(self, style: Style, options: Options) -> Style:
        if style.plan.searches:
            raise UsageError(f"--bare takes a deterministic style, such as fast, not {style.name}")
        for flag, given in (
            ("--native", options.native),
            ("--push", options.push),
            ("--indent", options.indenter),
        ):
            if given:
                raise UsageError(f"{flag} needs a whole module: leave out --bare")
        return style

    def interface(self, style: Style, pushes: bool) -> tuple[str, ...]:
        return "ParseError", "parse_tokens"

    def support(self, build: Materials) -> list[str]:
        builds_trees = any(isinstance(rule.action, BuildNode) for rule in build.grammar.rules)
        return [bare.__name__, *[tree.__name__] * builds_trees]

    def notices(self, build: Materials) -> list[Notice]:
        rules = [rule for rule in build.grammar.rules if ERROR in rule.rhs and build.style.recovers]
        message = "a bare parser does not recover from errors: leave out --bare for that"
        return [Notice(rule.position, message) for rule in rules[:1]]

    def text(self, build: Materials) -> ModuleText:
        entry = _entry(build)
        return build.laid_out({PARSER_TITLE: [build.parser]}, lambda action_lines: entry)


def _entry(build: Materials) -> str:
    """Return `parse_tokens`, which gives the parser a run with just what it asks for."""
    parsing, language = build.parser, build.language
    if build.grammar.located or build.grammar.needs_environment:
        raise UsageError(
            f"{build.path}: locations, modes and %parse-param need a whole module: leave out --bare"
        )
    asked = _attributes_read(parsing.residual.program) & {*dir(Run)} - {*dir(object)}
    asked |= steering(build.grammar)
    if lacking := sorted(asked - {"read", "source", "descend", *SERVICES}):
        raise UsageError(
            f"{build.path}: this parser needs `{lacking[0]}` at run time, which a bare module "
            "lacks: leave out --bare"
        )
    kinds = {name: kind for kind, name in enumerate(language.names) if kind > INVALID}
    kinds = {"$end": 0, **language.aliases, **kinds}
    services = [f"{name}={code}" for name, code in SERVICES.items() if name in asked]
    services += [f"k={language.k}"] * (language.k > 1)
    run = "WindowRun" if language.k > 1 else "BareRun"
    table = build.names.claim("KINDS")
    starts = language.starts
    parameters = f"pairs: Iterable[tuple[str, Any]], start: str = {starts[0]!r}"
    arguments = [parsing.name, f"{starts!r}.index(start)", *services]
    body = indent("return " + call(f"{run}(pairs, {table}).parse", arguments), "    ")
    return f"{table} = {data(kinds)}\n\n\ndef parse_tokens({parameters}) -> Any:\n{body}\n"


def _attributes_read(program: Program) -> set[str]:
    """The attributes that the parser's own code reads. Actions are pasted, and so do not count."""
    operations = (let.op for function in program.functions for let in lets_of(function))
    return {operation.name for operation in operations if type(operation) is Attribute}
