"""Published triangles. Each file's first rows name its source."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.csv"))


def path(name: str) -> Path:
    return _FOLDER / f"{name}.csv"
