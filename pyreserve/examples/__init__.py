"""Published triangles. Each file's first rows name its source."""

import csv
from pathlib import Path

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.csv"))


def path(name: str) -> Path:
    return _FOLDER / f"{name}.csv"


def _heading(name: str) -> list[str]:
    return [row[0] for row in csv.reader(path(name).read_text("utf-8-sig").splitlines()[:2])]


def titles() -> dict[str, str]:
    return {name: _heading(name)[0] for name in names()}


def source(name: str) -> str:
    return _heading(name)[1]


def or_file(text: str) -> Path:
    """The file of this name, or else the example."""
    return path(text) if text in names() and not Path(text).exists() else Path(text)
