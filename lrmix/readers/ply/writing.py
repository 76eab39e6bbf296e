"""Lays out the module that takes the place of PLY for one program."""

import os
from collections.abc import Iterator
from dataclasses import fields

from general_parsers.open_stacks import parse, shapes_for
from general_parsers.runtime.ply import standalone
from general_parsers.theory.notation import printable
from lrmix.building.assembly.support import Fragment, import_lines
from lrmix.building.assembly.text import PARSER_TITLE, UNCHECKED, call, data, joined, section
from lrmix.building.generators import generator_of, support_modules
from lrmix.errors import UsageError
from lrmix.options import Options
from lrmix.readers.ply import notices_of
from lrmix.readers.ply.running import MARK, program_in
from lrmix.readers.result import Notice
from specializer.pipeline import run_extension

DOCSTRING = '''\
"""Takes the place of PLY for one program: `from THIS_MODULE import lex, yacc`.

Its functions are called as PLY calls them. After a change to the grammar, write this file again.
"""
'''
ENDING = """\
lex, yacc = ENGINE.modules
install, parse = ENGINE.install, ENGINE.parse
__all__ = ["install", "lex", "parse", "yacc"]
"""
# The options whose flags have other names.
FLAGS = {
    "k": "-k",
    "starts": "--start",
    "indenter": "--indent",
    "import_paths": "--import-path",
    "maybe_placeholders": "--no-maybe-placeholders",
}


def written_module(file: str, output: str, options: Options) -> tuple[str, tuple[Notice, ...]]:
    """Return the source of the module `output` for the program in `file`, and the notices."""
    os.stat(file)  # a missing file is reported as for any grammar
    if flag := next(_flags_for(options), None):
        raise UsageError(f"{file}: a PLY module gets PLY's parser: leave out {flag}")
    found = program_in(file, None, os.path.basename(output).removesuffix(".py"))
    support = support_modules([standalone.__name__])
    lengths = frozenset(len(rule[1]) for rules, *_ in found.tables.values() for rule in rules)
    taken = {name for module in support for name in module.defines} | {"TABLES", "ENGINE"}
    static = {"shapes": shapes_for(lengths)}
    residual = run_extension(generator_of(parse), static, name="run_parser", reserved=taken)
    imports = import_lines((line for module in support for line in module.imports), {})
    imports += map(str, residual.imports)
    copied = [
        section(module.idea, "\n".join(Fragment(*each).text for each in module.fragments))
        for module in support
    ]
    tables = [f"{key!r}: {call('', [*map(data, table)])}" for key, table in found.tables.items()]
    arguments = [repr(found.name), "TABLES", data(found.openings), "run_parser"]
    source = joined(
        [
            f"{MARK}\n#\n# Grammar: {printable(os.path.basename(file))}\n{UNCHECKED}{DOCSTRING}\n"
            + "\n".join(imports),
            section(PARSER_TITLE, residual.body),
            section(
                "The tables, by the rules that they are for", f"TABLES = {{{', '.join(tables)}}}"
            ),
            *copied,
            f"ENGINE = {call('WrittenEngine', arguments)}\n{ENDING}",
        ]
    )
    return source.text, notices_of(found, file)


def _flags_for(options: Options) -> Iterator[str]:
    """Yield the flag of each option that differs from its default."""
    for given, usual in (options, Options()), (options.lark, Options().lark):
        for name in (field.name for field in fields(given) if field.name != "lark"):
            if getattr(given, name) != getattr(usual, name):
                yield FLAGS.get(name, f"--{name.replace('_', '-')}")
