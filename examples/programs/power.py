"""The first example of every partial evaluator.

lrmix mix examples/programs/power.py power --static n=13
"""


def power(x: float, n: int) -> float:
    if n == 0:
        return 1
    if n % 2 == 0:
        root = power(x, n // 2)
        return root * root
    return x * power(x, n - 1)
