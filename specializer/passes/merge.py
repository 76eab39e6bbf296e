"""Merge functions that are equal up to names, recursive ones too, by refining a partition."""

from collections.abc import Sequence

from specializer.core.flow import blocks_of, substitute
from specializer.core.remarks import either_comment, share_remarks
from specializer.core.syntax import Atom, Block, Const, Function, Program, Switch, Var, value_key


def _outline(function: Function, blocks: Sequence[Block]) -> tuple[object, list[Function]]:
    """The code without the names of variables and functions, and the functions that it mentions."""
    labels = {block: index for index, block in enumerate(blocks)}
    numbers: dict[Atom, int] = {}
    mentioned: list[Function] = []
    words: list[object] = [function.signature, function.captured, function.type]

    def say(atoms: Sequence[Atom]) -> None:
        for atom in atoms:
            if type(atom) is Var:
                words.append(numbers.setdefault(atom, len(numbers)))
            elif type(atom) is Const:
                words.append((value_key(atom.value),))
            elif type(atom) is Function:
                mentioned.append(atom)
                words.append(Function)

    for block in blocks:
        say(block.params)
        for let in block.lets:
            words.append(let.op)
            say(let.targets)
            say(let.args)
        words.append(type(block.exit))
        say(block.exit.args)
        words.append(tuple(labels[successor] for successor in block.exit.blocks))
        if isinstance(block.exit, Switch):
            is_hashed = block.exit.hashed
            words += [k if is_hashed else tuple(map(value_key, k)) for k in block.exit.keys[:-1]]
    say(list(function.defaults.values()))
    return tuple(words), mentioned


def merge_equal_closures(program: Program) -> None:
    """Other functions stay apart, so that the closures which they take do not mix."""
    merge_equal_functions(program, only_closures=True)


def merge_equal_functions(program: Program, only_closures: bool = False) -> None:
    bodies = {function: blocks_of(function) for function in program.functions}
    outlines = {function: _outline(function, blocks) for function, blocks in bodies.items()}
    # Each class is named by its first function. The goal stays apart, to keep its name.
    first: dict[object, Function] = {}
    leader = {f: first.setdefault(outlines[f][0], f) for f in program.functions[1:]}
    leader[program.functions[0]] = program.functions[0]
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
        new.comment = either_comment(new.comment, old.comment)
    for function in program.functions:
        if not replacements.keys().isdisjoint(outlines[function][1]):
            mentioned = {f: replacements[f] for f in outlines[function][1] if f in replacements}
            substitute(bodies[function], dict(mentioned.items()))
            function.defaults = {n: replacements.get(a, a) for n, a in function.defaults.items()}
