"""Records a release: run `python record.py COMMIT` with a clone of that commit on the path.

It writes interface-COMMIT.json, and stored/COMMIT.zip with the files that the release itself makes.
"""

import argparse
import inspect
import io
import json
import os
import pickle
import pkgutil
import subprocess
import sys
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path

import inputs

import lrmix
import lrmix.lark
from lrmix.cli import argument_parser

HERE = Path(__file__).parent
STORED = HERE / "stored"
# What the docs import, besides the names in any `__all__`.
DOCUMENTED = {
    "general_parsers.runtime.run": ["Rejected"],
    "general_parsers.semantics": ["evaluate"],
    "general_parsers.steps": ["peek"],
    "general_parsers.theory.grammar": ["ERROR"],
    "lrmix.lark.visitors": [
        *("Interpreter", "Transformer_InPlace", "Transformer_InPlaceRecursive"),
        *("Visitor_Recursive", "merge_transformers", "visit_children_decor"),
    ],
    **{
        f"general_parsers.{style}": ["parse"]
        for style in ("fast", "direct", "imperative", "cps", "stack", "typed")
    },
}


def parameters(value):
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is not p.empty] for p in found]


def names():
    listed = dict(DOCUMENTED)
    for top in ("lrmix", "general_parsers", "specializer"):
        below = pkgutil.walk_packages(import_module(top).__path__, f"{top}.")
        for name in (top, *(m.name for m in below if "__" not in m.name)):
            listed[name] = [*listed.get(name, ()), *getattr(import_module(name), "__all__", ())]
    return {
        f"{module}:{name}": parameters(getattr(import_module(module), name))
        for module, some in listed.items()
        for name in some
    }


def flags(parser):
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{command} {flag}": [action.nargs, [*(action.choices or ())]]
        for command, subparser in commands.choices.items()
        for action in subparser._actions
        for flag in action.option_strings
    }


def raised(parse, text):
    try:
        parse(text)
    except Exception as error:
        return error


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "lrmix", *arguments], stdout=subprocess.PIPE)
    done.check_returncode()
    return done.stdout.replace(os.fsencode(f"{Path(lrmix.__file__).parents[1]}/"), b"")


def pickles(make):
    Path("pairs.lark").write_text(inputs.LARK_GRAMMAR)
    trees = make("json_trees", STORED / "json.y", actions="tree")
    pairs = make("pairs", "pairs.lark", propagate_positions=True)
    sums = make("sums", STORED / "sums.y", style="gll")
    tree = trees.parse(inputs.JSON_TEXT)
    return pickle.dumps(
        {
            "tree": tree,
            "token": next(tree.scan_values(lambda token: token == "1")).update(value=1),
            "error": raised(trees.parse, inputs.FAULTY_JSON),
            "located": pairs.parse(inputs.LARK_TEXT),
            "ambiguity": raised(sums.parse, inputs.AMBIGUOUS_SUM),
        }
    )


def lark_pickles():
    made = {name: lrmix.lark.Lark(g, **options) for name, (g, options, _) in inputs.LARKS.items()}
    made["lalr"].save(saved := io.BytesIO())
    trees = {name: made[name].parse(text) for name, (_, _, text) in inputs.LARKS.items()}
    return {"parsers": made, "trees": trees, "saved": saved.getvalue()}


def written(name, grammar, **options):
    given = [f"--{k.replace('_', '-')}" + f"={v}" * (v is not True) for k, v in options.items()]
    command("specialize", str(grammar), "-o", f"{name}.py", *given)
    return import_module(name)


def extensions(archive):
    programs = Path(lrmix.__file__).parents[1]
    for name, function, static in (
        ("power", "power", "n"),
        ("matcher", "find", "pattern"),
        ("interpreter", "run", "program"),
    ):
        os.chdir(programs / "examples" / "programs")
        archive.write(f"{name}.py")
        archive.writestr(
            f"{name}_cogen.py", command("cogen", f"{name}.py", function, "--static", static)
        )
    os.chdir(STORED)
    archive.writestr(
        "my_parser_cogen.py", command("cogen", "my_parser.py", "parse", "--static=automaton")
    )
    os.chdir(programs)
    for name, module in import_module("lrmix.styles").STYLES.items():
        parse = import_module(module).parse
        file = os.path.relpath(inspect.getfile(parse))
        static, *_ = inspect.signature(parse).parameters
        archive.writestr(f"{name}_cogen.py", command("cogen", file, "parse", "--static", static))


if __name__ == "__main__":
    release = sys.argv[1]
    rows = {**names(), **flags(argument_parser())}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
    (HERE / f"interface-{release}.json").write_text(f"{{\n{lines}\n}}\n")
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(STORED / f"{release}.zip", "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        os.chdir(scratch)
        sys.path.insert(0, scratch)
        archive.writestr(
            "loaded.pickle", pickles(lambda _, g, **o: lrmix.load(g, cache=False, **o))
        )
        archive.writestr("written.pickle", pickles(written))
        archive.write("json_trees.py")
        archive.writestr("larks.pickle", pickle.dumps(lark_pickles()))
        extensions(archive)
