def find(text):
    items = iter(enumerate(text))
    for item in items:
        _, character = item
        while not character != 'a':
            item = next(items, DONE)
            if item is DONE:
                return -1
            _, character = item
            while not character != 'b':
                item = next(items, DONE)
                if item is DONE:
                    return -1
                _, character = item
                if character != 'a':
                    break
                item = next(items, DONE)
                if item is DONE:
                    return -1
                position, character = item
                if not character != 'c':
                    return position + 1 - 4
    return -1


DONE = object()
