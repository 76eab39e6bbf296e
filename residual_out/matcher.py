DONE = object()


def find(text):
    items = iter(enumerate(text))
    for item in items:
        position, character = item
        while not character != 'a':
            item = next(items, DONE)
            if item is DONE:
                return -1
            position, character = item
            while not character != 'b':
                item = next(items, DONE)
                if item is DONE:
                    return -1
                position, character = item
                if character != 'a':
                    break
                item = next(items, DONE)
                if item is DONE:
                    return -1
                position, character = item
                if not character != 'c':
                    return position + 1 - 4
    return -1
