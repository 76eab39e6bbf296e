"""A function, analysed for one division of its arguments."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Block, Const, If, Jump, Let, Return, Var
from specializer.effects import library
from specializer.frontend.definitions import Definition
from specializer.frontend.functions import translate


def value_of(atom: Atom) -> Any:
    """Return the value of a constant, or None for a variable."""
    return atom.value if isinstance(atom, Const) else None


def named_callee(let: Let | None) -> Any:
    """The function, if the let calls one that the source names."""
    return value_of(let.args[0]) if let and isinstance(let.op, ops.Call) else None


class Variant:
    """A function as analysed for one division: a copy of its code, with variables of its own."""

    def __init__(self, definition: Definition, caller: Variant | None = None) -> None:
        self.definition = definition
        self.caller = caller  # the first
        self.core, self.occurrences, self.environments = translate(definition)
        self.blocks = blocks_of(self.core)
        self.result = Var(f"the result of {definition.name}")
        self.origin: Let | None = None  # of a constructor: the call that it serves
        self.gives_code = False  # its callers call its result, or take attributes of it
        self.has_dynamic_control = False
        # It is specialized together with the rest of its caller, rather than to a function.
        self.is_inlined = False
        self.continued: set[Let] = set()  # the calls that have been given continuations
        self.makers = {target: let for let in self.lets() for target in let.targets}
        self._users = {atom: let for let in self.lets() for atom in let.args}
        self._tested = {b.exit.args[0] for b in self.blocks if isinstance(b.exit, If)}

    @property
    def parameters(self) -> list[Var]:
        return self.core.params[self.definition.hidden_count :]

    def lets(self) -> Iterator[Let]:
        for block in self.blocks:
            yield from block.lets

    def callers(self) -> Iterator[Variant]:
        variant: Variant | None = self
        while variant is not None:
            yield variant
            variant = variant.caller

    def maker(self, atom: Atom) -> Let | None:
        return self.makers.get(atom) if isinstance(atom, Var) else None

    def attribute_name(self, atom: Atom) -> str:
        """The `name` of `holder.name`, if that is how the value was got."""
        maker = self.maker(atom)
        return maker.op.name if maker and isinstance(maker.op, ops.Attribute) else ""

    def holder(self, atom: Atom) -> Atom:
        """The `holder` of such a value."""
        assert isinstance(atom, Var)
        return self.makers[atom].args[0]

    def user(self, temporary: Var) -> Let | None:
        """The one let that reads the variable, if the source has no name for it."""
        return None if temporary.name else self._users.get(temporary)

    def is_only_tested(self, variable: Var) -> bool:
        return not variable.name and variable in self._tested and variable not in self._users

    def is_consumed(self, variable: Var) -> bool:
        """Whether the value is only iterated over, once and at once."""
        user = self.user(variable)
        match user and user.op:
            case ops.Iteration("start") | ops.Unpack():
                return True
            case ops.Display(_, starred) if user:
                return starred[user.args.index(variable)]
            case ops.Call() if user:
                function = named_callee(user)
                if function in library.REARRANGERS or function is map or function is filter:
                    return self.is_consumed(user.targets[0])
                name = self.attribute_name(user.args[0])
                is_first = variable is user.args[1] if user.args[1:] else False
                consumes = function in library.CONSUMERS or function in (any, all, next)
                consumes |= function is deque or name in ("join", "extend", "extendleft", "update")
                return is_first and consumes
        return False

    def is_listed(self, variable: Var) -> bool:
        """Whether all of the value's items are taken, before anything else happens."""
        user = self.user(variable)
        lets = next(block.lets for block in self.blocks if user in block.lets) if user else []
        if user is None or self.makers[variable] not in lets[: lets.index(user)][-1:]:
            return False
        if isinstance(user.op, ops.Display):
            return user.op.collection != "set" and user.op.starred == (True,)
        is_join = isinstance(user.op, ops.Call) and self.attribute_name(user.args[0]) == "join"
        is_join = is_join and isinstance(value_of(self.holder(user.args[0])), str | bytes)
        is_lister = named_callee(user) in library.LISTERS or is_join
        return is_lister and user.args[1] is variable

    def is_called(self, variable: Var) -> bool:
        return any(isinstance(x.op, ops.Call) and x.args[0] is variable for x in self.lets())

    def is_used_as_code(self, variable: Var) -> bool:
        """Whether it is called or asked for an attribute, here or by the callers that get it."""
        copies: set[Atom] = {variable}
        for block in self.blocks:
            for let in block.lets:
                name = let.op.name if isinstance(let.op, ops.Attribute) else ""
                is_use = isinstance(let.op, ops.Call) or (
                    name and name not in library.BUILT_IN_METHODS
                )
                if is_use and let.args[0] in copies:
                    return True
            exit = block.exit
            if isinstance(exit, Return) and self.gives_code and exit.args[0] in copies:
                return True
            if isinstance(exit, Jump):
                pairs = zip(exit.args, exit.blocks[0].params, strict=True)
                copies.update(parameter for argument, parameter in pairs if argument in copies)
        return False

    def ask_truth(self, block: Block) -> None:
        """Let the block test `bool(value)` rather than the value."""
        verdict = Var("")
        let = Let((verdict,), ops.call(1), (Const(bool), *block.exit.args), block.exit.span)
        block.lets.append(let)
        block.exit.args, self.makers[verdict] = (verdict,), let
        self._tested.add(verdict)

    def end_block_after(self, block: Block, call: Let) -> None:
        """Give the call a continuation: a block that gets its result and goes on to the rest."""
        self.continued.add(call)
        index = block.lets.index(call) + 1
        rest = Block(list(call.targets), block.lets[index:], block.exit)
        result = Var("")
        continuation = Block([result], [], Jump([result][: len(rest.params)], [rest], call.span))
        call.targets = (Var(""),)
        block.lets, block.exit = block.lets[:index], Jump(call.targets, [continuation], call.span)
        self.blocks = blocks_of(self.core)
