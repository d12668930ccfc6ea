"""Reading files, and writing them so that a failure loses nothing."""

import hashlib
import os
import secrets
from pathlib import Path

from pyreserve.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f'Cannot read "{path}": {error.strerror}.') from None


def write_atomically(path: Path, data: bytes) -> None:
    """Afterwards the file holds either all of the new data, or whatever it held before."""
    partial = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        hint = " If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
        raise InputError(f'Cannot write "{path}": {error.strerror}.{hint}') from None


def unused_path(path: Path) -> Path:
    """The path itself if it is free, else the same with the first free number."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem}_{number}")
    return candidate


def described(path: Path) -> str:
    """As an audit trail names a file."""
    return f"{path.name}, SHA-256 {hashlib.sha256(read_bytes(path)).hexdigest()}"
