"""Reading files, and writing them so that a failure loses nothing."""

import hashlib
import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyreserve.support.errors import InputError
from pyreserve.support.limits import MOST_BYTES


def _hint(error: OSError) -> str:
    return " If another program has it open, close it there." if isinstance(error, PermissionError) else ""


def cannot_read(path: Path, error: OSError) -> InputError:
    return InputError(f'Cannot read "{path}": {error.strerror}.{_hint(error)}')


def check_size(path: Path, size: int, most: int) -> None:
    if size > most:
        raise InputError(f'"{path.name}" is over the limit of {most / 1e6:,.0f} MB.')


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        check_size(path, path.stat().st_size, most)
        return path.read_bytes()
    except OSError as error:
        raise cannot_read(path, error) from None


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f'Cannot write "{path}": {error.strerror}.{_hint(error)}')


@contextmanager
def _complete_beside(path: Path, data: bytes) -> Iterator[Path]:
    """A hidden file in the same folder, with all of the data on disk. It is deleted unless it has been renamed."""
    partial = path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    """For a file of our own. Afterwards it holds either all of the new data, or whatever it held before."""
    try:
        with _complete_beside(path, data) as complete:
            complete.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_output(path: Path, data: bytes) -> Path | None:
    """Write a file for the user. Any earlier file of that name is kept, and the name that it now has is returned.

    It is moved aside only once the new one is complete, so a failure leaves it where it was.
    """
    try:
        with _complete_beside(path, data) as complete:
            kept = _moved_aside(path) if path.is_file() and path.read_bytes() != data else None
            complete.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    return kept


def _moved_aside(path: Path) -> Path:
    kept = _claimed(path.with_stem(f"{path.stem}_earlier_{number}") for number in itertools.count(1))
    try:
        return path.replace(kept)
    except OSError:
        kept.unlink()
        raise


def write_new(path: Path, data: bytes) -> Path:
    """Under that name if it is free, and else with the first free number after it."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in itertools.count(2))
    try:
        free = _claimed(itertools.chain([path], numbered))
    except OSError as error:
        raise _cannot_write(path, error) from None
    try:
        write_atomically(free, data)
    except BaseException:
        free.unlink(missing_ok=True)
        raise
    return free


def _claimed(names: Iterator[Path]) -> Path:
    """The first free name. An empty file is made there, so that two processes never take the same one."""
    while True:
        name = next(names)
        with suppress(FileExistsError):
            name.touch(exist_ok=False)
            return name


def moved_notice(path: Path, kept: Path) -> str:
    return f"The earlier {path.name} is kept as {kept}."


def described(path: Path) -> str:
    """As an audit trail names a file."""
    return f"{path.name}, SHA-256 {hashlib.sha256(read_bytes(path)).hexdigest()}"
