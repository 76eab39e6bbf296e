"""Other projects' tests of Earley's grammars, for `python -m checks.lark_suites`.

`python -m checks.earley_suites` runs Lark's examples on both engines and compares what they print.
"""

import sys

from checks.packages import Suite, run_python

LARK = Suite(
    "lark-earley",
    "lark==1.3.1",
    ("tests/test_parser.py", "tests/test_tree_forest_transformer.py", "-k", "Earley or Forest"),
    ("regex", "interegular"),
)
SYMPY = Suite(
    "sympy",
    "sympy==1.14.0",
    ("sympy/parsing/tests/test_latex_lark.py", "sympy/parsing/tests/test_custom_latex.py"),
    ("mpmath==1.3.0", "hypothesis"),
)
RFC3987 = Suite("rfc3987-syntax", "rfc3987-syntax==1.1.0", ("tests",))
SUITES = [
    *(LARK, SYMPY, RFC3987),
    Suite("blark", "blark==0.8.3", ("blark/tests/test_transformer.py",), ("lxml", "packaging")),
    Suite("hgvs", "mutalyzer-hgvs-parser==0.4.0", ("tests",)),
    Suite("sqlpp", "lark-sqlpp==0.3", ("tests",), ("exceptiongroup",)),
]

# The others use LALR, ask for the forest, or draw.
EXAMPLES = (
    "fruitflies",
    "composition.main",
    "advanced.conf_earley",
    "advanced.dynamic_complete",
    "advanced.error_reporting_earley",
    "advanced.reconstruct_json",
    "advanced.templates",
)


def output_of(example, installs):
    lines = (
        "import runpy, sys",
        "import lrmix.lark; lrmix.lark.install()" * installs,
        "sys.path += 'examples/advanced', 'examples/composition'",
        f"runpy.run_module('examples.{example}', run_name='__main__', alter_sys=True)",
    )
    return run_python(LARK, "\n".join(lines))


def main():
    differing = 0
    for example in EXAMPLES:
        expected, found = output_of(example, False), output_of(example, True)
        differing += expected != found
        verdict = "the same" if expected == found else f"differs:\n{expected}\n{found}"
        print(f"{example}: {len(expected.splitlines())} lines, {verdict}")
    sys.exit(differing)


if __name__ == "__main__":
    main()
