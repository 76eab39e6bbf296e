def run(argument):
    store = 0
    while 1 < argument:
        if argument % 2:
            argument = 3 * argument + 1
        else:
            argument = argument // 2
        store = store + 1
    return store
