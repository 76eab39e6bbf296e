def power(x):
    root = x * 1
    root = x * (root * root)
    root = root * root
    return x * (root * root)
