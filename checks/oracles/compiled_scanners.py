"""Compiles the native scanners of many lexicons into one extension, as a build does for one."""

from dataclasses import replace
from functools import cache, partial
from itertools import accumulate, cycle, islice
from pathlib import Path

from general_parsers.lexing.dfa.machine import build_machine
from general_parsers.lexing.dfa.scanner import next_kind
from general_parsers.runtime.input.regex_fallback import UNICODE
from lrmix.building.generators import generator_of
from lrmix.building.pipeline import Build
from lrmix.building.progress import Phases
from lrmix.native.extension import extension_name, obtain_extension
from lrmix.native.interfaces import SCANNER
from lrmix.native.target import cython_source
from lrmix.native.toolchain import chosen_flags, compile_extension
from lrmix.options import Options
from specializer.native.module import translate
from specializer.pipeline import run_extension

HOST = Path(__file__).parents[2] / "examples" / "g1.y"  # any grammar: it brings the support code
GROUP_SIZES = (1, 1, 8, 8, 8, 8, 8, 8)
DISPATCH = """
def scan_with(int number, tuple constants, int unicode, text, start, int context):
    cdef Reader call = Compiled({}).cursor(text, ())
    call.scanner_constants, call.unicode, call.end = constants, unicode, start
    cdef int kind = -1
%s
    return kind, call.start, call.end
"""


def compiled_scanners(lexicons):
    """For each lexicon, a function from a text, a start and a context to a kind, start and end.

    Most share their automaton with others, as its contexts, since each one takes time to compile.
    """
    stream, sizes = iter(lexicons), cycle(GROUP_SIZES)
    groups = [*iter(lambda: [*islice(stream, next(sizes))], [])]
    joined = [replace(g[0], rivals=sum((each.entries for each in g), ())) for g in groups]
    return [
        partial(_scan_from, scanner, first_context)
        for group, scanner in zip(groups, _compiled(joined), strict=True)
        for first_context in accumulate((len(each.entries) for each in group[:-1]), initial=0)
    ]


def _scan_from(scanner, first_context, text, start, context):
    return scanner(text, start, first_context + context)


def _compiled(lexicons):
    parts, cases, constants = [_support_code()], [], []
    for number, lexicon in enumerate(lexicons):
        static = {"machine": build_machine(lexicon)}
        residual = run_extension(generator_of(next_kind), static, without=["frame_fields"])
        translation = translate(residual, replace(SCANNER, prefix=f"scanner{number}"), ())
        exec("\n".join([*map(str, translation.imports), translation.listing.text]), names := {})
        parts.append(translation.cython.text)
        cases.append(f"    if number == {number}: kind = scanner{number}_goal(call, context)")
        constants.append(names[translation.constants])
    source = "\n\n".join([*parts, DISPATCH % "\n".join(cases)])
    name = extension_name(source, chosen_flags())
    module = obtain_extension(name, None, partial(compile_extension, source, name, Phases()))
    return [partial(module.scan_with, *pair, UNICODE) for pair in enumerate(constants)]


@cache
def _support_code():
    return cython_source(Build(HOST, Options(native=True)), standalone=False)
