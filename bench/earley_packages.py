"""The Earley grammars of PyPI packages, on Lark and on lrmix: results, errors and times.

    python -m bench.earley_packages [NAME...] [--texts N] [--module]

The texts are the packages' sample files, those strings in their tests that Lark accepts, and a
damaged copy of each. With `--module` ours is the module that `lrmix specialize` would write.
"""

import argparse
import ast
import pickle
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import lark

import lrmix.lark
from bench.contests import markdown
from checks.earley_random import FAULTS, difference, outcome
from checks.packages import unpacked


class Project(NamedTuple):
    requirement: str
    grammars: str  # the files, which are joined
    samples: tuple[str, ...]  # patterns
    options: dict[str, object]
    prepared: Callable[[str], str] = str  # what the package hands to Lark for a text


LOCATED = {"propagate_positions": True}
ASCIIDOC = "asciidoctrine==0.2.0a8", "src/asciidoctrine/grammar.lark"
PROJECTS = {
    "AsciiDoc": Project(
        *ASCIIDOC, ("tests/tck_harness/**/*.adoc",), {"start": "document", **LOCATED}, "{}\n".format
    ),
    "AsciiDoc inline": Project(
        *ASCIIDOC, ("tests/test_inlines_parsing.py",), {"start": "text_content", **LOCATED}
    ),
    "HGVS": Project(
        "mutalyzer-hgvs-parser==0.4.0",
        " ".join(f"*/ebnf/{name}.g" for name in ("top", "dna", "protein", "reference", "common")),
        ("tests/*.py",),
        {"start": "description", "ambiguity": "explicit"},
    ),
    "OPTIMADE": Project(
        "optimade==1.5.0",
        "optimade/grammar/v1.2.0.lark",
        ("tests/server/query_params/test_filter.py",),
        {"maybe_placeholders": False},
        lambda address: address.rpartition("filter=")[2],
    ),
    "ProForma": Project(
        "spectrum-utils==0.5.0",
        "spectrum_utils/proforma.ebnf",
        ("tests/proforma_test.py",),
        {"start": "proforma", "lexer": "dynamic_complete"},
    ),
    "SQL++": Project("lark-sqlpp==0.3", "src/lark_sqlpp/sqlpp.lark", ("tests/*.py",), {}),
    "Structured Text": Project(
        "blark==0.8.3",
        "blark/iec.lark",
        ("blark/tests/source/*.st",),
        {"start": "iec_source", **LOCATED},
    ),
}


def texts_in(file):
    source = file.read_text("utf-8")
    if file.suffix != ".py":
        return [source]
    values = (getattr(node, "value", None) for node in ast.walk(ast.parse(source)))
    return [value for value in values if type(value) is str and len(value) > 8]


def timed(parse, *arguments):
    began = time.process_time()
    return parse(*arguments), time.process_time() - began


def seconds(parser, texts):
    return timed(lambda: [parser.parse(text) for text in texts])[1]


def larks_outcomes(project, root, parser, count):
    """By text; and the seconds for the valid ones. They are kept, since Lark takes long."""
    if (known := root / f"on-lark-{parser.options.start[0]}-{count}.pickle").exists():
        return pickle.loads(known.read_bytes())
    files = sorted(file for pattern in project.samples for file in root.glob(pattern))
    texts = sorted({project.prepared(text) for file in files for text in texts_in(file)})
    found, random = {}, Random(0)
    for text in random.sample(texts, len(texts)):
        if len(found) < 2 * count and len(text) < 3000 and (whole := outcome(parser, text))[0]:
            place, noise = random.randrange(len(text)), random.choice(("", *' \n"()[=,*'))
            damaged = text[:place] + noise + text[place + random.randint(0, 3) :]
            found |= {text: whole, damaged: outcome(parser, damaged)}
    result = found, seconds(parser, [text for text in found if found[text][0]])
    known.write_bytes(pickle.dumps(result))
    return result


def as_module(grammar, path, **options):
    with TemporaryDirectory() as folder:
        (file := Path(folder, "grammar.lark")).write_text(grammar, encoding="utf-8")
        return lrmix.load(file, parser="earley", import_paths=[str(path.parent)], **options)


def module_difference(module, theirs, text):
    """Its errors are lrmix's own, so only the verdict counts."""
    try:
        tree = module.parse(text)
    except module.ParseError:
        return "verdict" if outcome(theirs, text)[0] else "same error"
    return "same tree" if tree == theirs.parse(text) else "other tree"


def check(name, count, standalone):
    """A row of the table, and whether all is well."""
    project = PROJECTS[name]
    root = unpacked(project.requirement, source=True)
    paths = [file for pattern in project.grammars.split() for file in root.glob(pattern)]
    grammar = "\n".join(path.read_text("utf-8") for path in paths)
    options = {"source_path": str(paths[0]), "import_paths": [str(paths[0].parent)]}
    theirs = lark.Lark(grammar, **options, **project.options)
    expected, larks_time = larks_outcomes(project, root, theirs, count)
    if standalone:
        ours, generating = timed(lambda: as_module(grammar, paths[0], **project.options))
        kinds = {text: module_difference(ours, theirs, text) for text in expected}
    else:
        ours = lrmix.lark.Lark(grammar, specialize="now", **options, **project.options)
        _, generating = timed(outcome, ours, "")
        kinds = {text: difference(expected[text], outcome(ours, text)) for text in expected}
        if ours.fallback_reason:
            raise SystemExit(f"{name}: {ours.fallback_reason}")
    for text in sorted((t for t in kinds if not kinds[t].startswith("same")), key=len)[:3]:
        print(f"{name}: {kinds[text]}: {text!r:.300}", file=sys.stderr)
    valid = [text for text in expected if expected[text][0] and kinds[text] != "verdict"]
    counts = ", ".join(f"{n} {kind}" for kind, n in Counter(kinds.values()).most_common())
    ratio = larks_time / (min(seconds(ours, valid) for _ in range(2)) or 1)
    row = [name, len(theirs.rules), f"{generating:.1f}", f"{ratio:.0f}", counts]
    print(*row, file=sys.stderr)
    return row, set(kinds.values()).isdisjoint(FAULTS)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PROJECTS))
    parser.add_argument("--texts", type=int, default=30, help="valid ones, for each grammar")
    parser.add_argument("--module", action="store_true")
    given = parser.parse_args()
    results = [check(name, given.texts, given.module) for name in given.names or PROJECTS]
    head = ["grammar", "rules", "first parse, s", "Lark's time over ours", "texts"]
    print(markdown([head, *(row for row, _ in results)]))
    sys.exit(not all(is_well for _, is_well in results))


if __name__ == "__main__":
    main()
