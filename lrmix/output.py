"""Writes files so that a reader sees the old content or the new, and never a part."""

import os
from contextlib import suppress
from functools import partial


def write_atomically(
    path: str | os.PathLike[str], data: str | bytes, mode: int = 0o666, durable: bool = True
) -> None:
    """Replace the file at `path`. A new one gets `mode`, less the umask.

    Unless it is `durable`, a crash of the machine may leave the file damaged.
    """
    content = data.encode() if isinstance(data, str) else data
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device is not to be replaced
        with open(path, "wb") as file:
            file.write(content)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".lrmix-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.unlink(draft)
