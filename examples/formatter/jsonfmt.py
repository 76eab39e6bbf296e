"""Formats JSON with comments: `python jsonfmt.py FILE` prints the result, or all syntax errors."""

import re
import sys
from pathlib import Path
from typing import Any

import lrmix

INDENT = "  "
LONGEST_ROW = 8  # the most values that an array may have on one line
COMMENT = re.compile(r"(\s*)(//[^\n]*|/\*.*?\*/)", re.DOTALL)

parser = lrmix.load(Path(__file__).with_name("jsonc.lark"), lossless=True, tolerant=True)


def respaced(ignored: str, space: str, margin: str) -> str:
    """Return the comments in `ignored`, and then `space`. One that began a line still does."""
    comments = ""
    for before, comment in COMMENT.findall(ignored):
        comments += ("\n" + margin if "\n" in before else " ") + comment.rstrip()
    if comments and "\n" not in space:
        space = "\n" + margin if comment.startswith("//") else " "
    return comments + space


def first_token(item: Any) -> Any:
    while isinstance(item, lrmix.Tree):
        item = item.children[0]
    return item


def fits_on_a_line(node: Any) -> bool:
    """Whether a bracket has only a few plain values in it, and no comment."""
    inner = node.children[1:]
    is_plain = not any(isinstance(item, lrmix.Tree) or item.ignored.strip() for item in inner)
    return is_plain and len(inner) <= 2 * LONGEST_ROW


def spaces(node: Any, margin: str) -> list[str]:
    """Return the white space before each child of `node` but the first."""
    if node.data == "pair":
        return ["", " "]
    is_row = fits_on_a_line(node)
    before_item = " " if is_row else "\n" + margin + INDENT
    inner = ["" if child == "," else before_item for child in node.children[1:-1]]
    return [""] * bool(inner) + inner[1:] + [""] if is_row else [*inner, "\n" + margin]


def formatted(tree: Any) -> str:
    """Return the text of `tree` with new white space. Tokens and comments stay as they are."""
    first = first_token(tree)
    first.ignored = respaced(first.ignored, "\n", "").lstrip()
    tree.trailing = respaced(tree.trailing, "\n", "")
    pending = [(tree.children[0], "")]
    for node, margin in pending:
        if isinstance(node, lrmix.Tree):
            inner = margin if node.data == "pair" else margin + INDENT
            for child, space in zip(node.children[1:], spaces(node, margin), strict=True):
                token = first_token(child)
                token.ignored = respaced(token.ignored, space, inner)
                pending.append((child, inner))
    return str(tree.text())


def main(file: str) -> int:
    try:
        text = Path(file).read_text(encoding="utf-8")
    except (OSError, UnicodeError) as problem:
        sys.exit(f"{file}: {problem}")
    result = parser.parse_tolerant(text)
    for error in result.errors:
        advice = f" ({error.repairs[0]})" if error.repairs else ""
        print(f"{file}:{error.line}:{error.column}: {error.message}{advice}", file=sys.stderr)
    if not result.errors:
        sys.stdout.write(formatted(result.value))
    return 1 if result.errors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
