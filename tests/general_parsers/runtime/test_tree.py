"""Trees and tokens behave as Lark's do, and at any depth."""

import copy
import pickle

import lark
import pytest

from general_parsers.runtime.tokens import Lines, make_token
from general_parsers.runtime.tree import Tree, make_node

TEXT = "ab\r\n\n\té cd\nef"


def token(start, end, name="WORD"):
    return make_token(name, TEXT[start:end], start, end, Lines(TEXT))


def sample(node, leaf):
    first = node("b", [leaf("x")])
    return node("a", [first, None, node("c", []), node("b", [node("c", []), leaf("y")]), leaf("z")])


OURS = sample(Tree, lambda text: make_token("T", text, 0, 1, Lines(text)))
LARKS = sample(lark.Tree, lambda text: lark.Token("T", text))


@pytest.mark.parametrize(
    "view",
    [
        repr,
        lambda tree: tree.pretty(),
        lambda tree: tree.pretty("| "),
        lambda tree: list(tree.iter_subtrees()),
        lambda tree: list(tree.iter_subtrees_topdown()),
        lambda tree: list(tree.find_data("b")),
        lambda tree: list(tree.find_token("T")),
        lambda tree: list(tree.scan_values(lambda leaf: leaf != "y")),
        lambda tree: tree.copy(),
    ],
)
def test_methods_agree_with_lark(view):
    assert view(OURS) == view(LARKS)


def test_equality_sees_labels_shapes_and_token_types():
    tree = Tree("a", [token(0, 2), Tree("b", [])])
    assert tree == Tree("a", ["ab", Tree("b", [])])
    assert tree != Tree("a", [token(0, 2, "OTHER"), Tree("b", [])])
    assert tree != Tree("a", ["ab", Tree("c", [])])
    assert tree != Tree("a", ["ab", "b"])
    assert tree != Tree("a", ["ab"])
    assert tree != "a"


def test_positions_count_code_points_from_one():
    word = token(8, 13)
    assert (word, word.line, word.column, word.end_line, word.end_column) == ("cd\nef", 3, 4, 4, 3)


def test_a_pickled_token_keeps_its_place_but_not_the_whole_text():
    data = pickle.dumps(token(8, 10).update("NUMBER", 7))
    word = pickle.loads(data)
    assert (word.type, word.value, word.line, word.column, word.end_column) == (
        "NUMBER",
        7,
        3,
        4,
        6,
    )
    assert b"ab\r\n" not in data


def test_a_deep_copy_keeps_sharing_and_shares_nothing_with_the_original():
    shared = Tree("b", [[1]])
    left, right = copy.deepcopy(Tree("a", [shared, shared])).children
    assert left is right
    assert left == shared
    assert left.children[0] is not shared.children[0]


def test_everything_works_20_000_deep():
    depth = 20_000
    tree = token(0, 2)
    for _ in range(depth):
        tree = make_node("nest", [tree])
    assert repr(tree).count("Tree(") == depth
    assert tree.pretty().endswith(f"[{depth - 1}] nest\tab\n")
    unpickled = pickle.loads(pickle.dumps(tree))
    assert unpickled == tree == copy.deepcopy(tree)
    assert hash(unpickled) == hash(tree)
    del tree, unpickled
