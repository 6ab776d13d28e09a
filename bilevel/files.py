"""Write files so that a failure leaves the old contents in place."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .errors import DataError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same name, which replaces `path` if the block succeeds."""
    with writing(path):
        target = Path(path).resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder:
            draft = Path(folder) / target.name
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)


def check_writable(path: PathLike) -> None:
    """Raise now, before any work, if `path` is no place for a file. Nothing is left behind."""
    with writing(path):
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder:
            (Path(folder) / target.name).touch()


def is_same(first: Path, second: Path) -> bool:
    """Whether two paths lead to one place, though nothing may be there yet."""
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise DataError(f"cannot write {os.fspath(path)}: {error.strerror or error}.") from None
