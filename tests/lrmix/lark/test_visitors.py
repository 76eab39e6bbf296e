"""Our transformers and visitors make the calls that Lark's make, with the same results."""

import copy
from functools import partialmethod
from random import Random

import lark
import pytest
from lark import Discard, Token, Tree, v_args

import lrmix
import lrmix.lark.visitors
from checks.lark_random import view

LABELS = [Token("RULE", "a"), "a", "b", Token("RULE", "c"), "d", "e"]
TRANSFORMERS = ["Transformer"] + [
    f"Transformer_{name}" for name in ("InPlace", "InPlaceRecursive", "NonRecursive")
]


def random_tree(random, depth=0):
    if depth > 3 or (depth and random.random() < 0.4):
        return random.choice([Token("X", "1"), Token("Y", "y"), Token("Z", "z"), None, "text"])
    children = [random_tree(random, depth + 1) for _ in range(random.randint(0, 3))]
    return Tree(random.choice(LABELS), children)


def random_members(random, log):
    def noting(*seen):
        log.append([view(each) if type(each).__name__ != "Meta" else "meta" for each in seen])
        return len(log)

    def plain(self, *seen):
        return noting(*seen)

    def rebinding(self, *seen):
        self.b = self.Y = lambda *seen: noting("rebound", *seen)

    def failing(self, *seen):
        raise random.choice([KeyError, lark.GrammarError])("no")

    kinds = [
        *(plain, rebinding, failing, lambda self, *_: Discard, staticmethod(noting), str),
        *(classmethod(plain), partialmethod(plain, 1), property(lambda self: noting)),
        *(v_args(**style)(plain) for style in ({"inline": 1}, {"meta": 1}, {"tree": 1}, {})),
        v_args(inline=True, meta=True)(plain),
        v_args(inline=True)(staticmethod(noting)),
        v_args(wrapper=lambda f, data, children, meta: f(data, f.__name__))(plain),
    ]
    members = {name: random.choice(kinds) for name in "abcdXY" if random.random() < 0.6}
    for hook in "__default__", "__default_token__", "_call_userfunc":
        members |= {hook: plain} if random.random() < 0.1 else {}
    if random.random() < 0.1:
        members["__getattr__"] = lambda self, name: noting
    return members | ({"__init__": lambda self: None, "__visit_tokens__": random.random() < 0.9})


def run(module, name, method, seed):
    random, log = Random(seed), []
    tree = random_tree(random)
    visitor = type("User", (getattr(module, name),), random_members(random, log))()
    try:
        result = view(getattr(visitor, method)(tree))
    except lark.exceptions.VisitError as error:
        result = error.rule, view(error.obj), repr(error.orig_exc)
    except Exception as error:
        result = type(error)
    return result, log, view(tree)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "transform") for name in TRANSFORMERS),
        *((name, "visit") for name in ("Visitor", "Visitor_Recursive", "Interpreter")),
        ("Visitor", "visit_topdown"),
    ],
)
def test_random_classes_on_random_trees(name, method):
    for seed in range(150):
        expected = run(lark.visitors, name, method, seed)
        assert run(lrmix.lark.visitors, name, method, seed) == expected, seed


@pytest.mark.parametrize("module", [lark.visitors, lrmix.lark.visitors])
def test_they_work_on_the_trees_of_load(module, tmp_path):
    (path := tmp_path / "items.lark").write_text('start: item+\nitem: N\nN: /\\d/\n%ignore " "')
    tree, seen = lrmix.load(path).parse("1 2"), []
    methods = {"start": staticmethod(sum), "item": staticmethod(max), "N": int}
    for name in TRANSFORMERS:
        transformer = type("Sum", (getattr(module, name),), methods)()
        assert transformer.transform(copy.deepcopy(tree)) == 3
    for name in "Visitor", "Visitor_Recursive", "Interpreter":
        type("Noting", (getattr(module, name),), {"item": seen.append})().visit(tree)
    assert seen == tree.children * 3 and tree.__class__ is type(tree)


def test_a_transformer_serves_the_trees_of_several_parsers():
    class Counting(lrmix.lark.Transformer):
        def start(self, children):
            return len(children)

    trees = [Tree(Token("RULE", "start"), [None] * count) for count in range(3)]
    assert [Counting().transform(tree) for tree in trees * 2] == [0, 1, 2] * 2


@pytest.mark.parametrize("count", [1, 700])
@pytest.mark.parametrize("is_shared", [False, True])
def test_a_visitor_meets_the_nodes_in_larks_order(count, is_shared):
    tree = Tree("a", [Tree("a", [Tree("a", [number])]) for number in range(count)])
    for _ in range(3 * is_shared):
        tree = Tree("a", [tree, tree])
    seen = []
    type("Noting", (lrmix.lark.Visitor,), {"a": seen.append})().visit(tree)
    assert [*map(id, seen)] == [*map(id, tree.iter_subtrees())]


def test_an_interpreter_sees_changes_to_its_class_and_to_a_label():
    class Naming(lrmix.lark.visitors.Interpreter):
        pass

    tree = Tree(label := Token("RULE", "a"), ["leaf"])
    assert Naming().visit(tree) == ["leaf"]
    Naming.a, Naming.b = lambda *_: "a", lambda *_: "b"
    label.value = "b"
    assert Naming().visit(tree) == "a"
