"""Merge functions that are equal up to names, recursive ones too, by refining a partition."""

from collections import Counter
from collections.abc import Sequence

from specializer.core.flow import blocks_of, substitute
from specializer.core.origins import share_origins
from specializer.core.remarks import either_comment, share_remarks
from specializer.core.syntax import Atom, Block, Const, Function, Program, Switch, Var, value_key


def _outline(function: Function, blocks: Sequence[Block]) -> tuple[object, list[Function]]:
    """The code without the names of variables and functions, and the functions that it mentions."""
    labels = {block: index for index, block in enumerate(blocks)}
    words: list[object] = [function.signature, function.captured, function.type, function.origin]
    atoms: list[Atom] = [*function.defaults.values()]
    for block in blocks:
        atoms += block.params
        for let in block.lets:
            words += len(atoms), let.op
            atoms += let.targets
            atoms += let.args
        exit = block.exit
        atoms += exit.args
        words += len(atoms), type(exit), *map(labels.get, exit.blocks)
        if type(exit) is Switch:
            words += [k if exit.hashed else tuple(map(value_key, k)) for k in exit.keys[:-1]]
    spelled: dict[Atom, object] = {}
    count = 0
    for atom in dict.fromkeys(atoms):
        if type(atom) is Var:
            spelled[atom] = count = count + 1
        elif type(atom) is Const:
            spelled[atom] = (value_key(atom.value),)
    mentioned = [atom for atom in atoms if type(atom) is Function]
    return (*words, *map(spelled.get, atoms)), mentioned


def merge_equal_closures(program: Program) -> None:
    """Merge equal closures. Other functions stay apart, or the closures they take would mix."""
    merge_equal_functions(program, only_closures=True)


def merge_equal_functions(program: Program, only_closures: bool = False) -> None:
    """Keep one function of each class of equal ones, with the comments of the others."""
    bodies = {function: blocks_of(function) for function in program.functions}
    # Most functions have a size of their own, and need no closer look.
    sizes = {f: (len(f.params), *[len(b.lets) for b in blocks]) for f, blocks in bodies.items()}
    counts = Counter(sizes.values())
    # The goal stays apart, to keep its name.
    outlines = {f: _outline(f, bodies[f]) for f in program.functions[1:] if counts[sizes[f]] > 1}
    # Each class is named by its first function.
    first: dict[object, Function] = {}
    leader = {f: first.setdefault(outlines[f][0], f) if f in outlines else f for f in bodies}
    while True:
        first = {}
        shared = {function for f, function in leader.items() if f is not function}
        refined = {
            function: first.setdefault((old, *(leader[f] for f in outlines[function][1])), function)
            for function, old in leader.items()
            if old in shared
        }
        leader.update(refined)
        if len(first) == len(shared):
            break
    leader = {old: new for old, new in leader.items() if old.signature or not only_closures}
    replacements: dict[Atom, Atom] = {f: new for f, new in leader.items() if new is not f}
    program.functions = [function for function in program.functions if function not in replacements]
    for old, new in leader.items():
        if old is new:
            continue
        # The reader should learn what else the function now stands for, within reason.
        for kept, lost in zip(bodies[new], bodies[old], strict=True):
            share_remarks(kept, lost)
        share_origins(new, old)
        new.comment = either_comment(new.comment, old.comment)
    substitute([block for f in program.functions for block in bodies[f]], replacements)
    for function in program.functions:
        function.defaults = {n: replacements.get(a, a) for n, a in function.defaults.items()}
