"""The size of core code: one for each operation, exit, operand and key."""

from specializer.core.flow import blocks_of
from specializer.core.syntax import Block, Function, Program, Switch


def block_size(block: Block) -> int:
    keys = sum(map(len, block.exit.keys[:-1])) if isinstance(block.exit, Switch) else 0
    return sum(1 + len(let.args) for let in block.lets) + 1 + len(block.exit.args) + keys


def function_size(function: Function) -> int:
    return sum(map(block_size, blocks_of(function)))


def program_size(program: Program) -> int:
    return sum(map(function_size, program.functions))
