"""Origins and developments as a user names them: by a label, or by a span such as "2020 and later"."""

import re

import numpy as np

from pyreserve.reading import labels
from pyreserve.reading.grid import Cell, parse_address
from pyreserve.support.arrays import Mask
from pyreserve.support.errors import InputError
from pyreserve.triangle.core import Triangle

_SPANS = tuple(
    re.compile(form, re.I)
    for form in (
        r"(?:from )?(?P<first>.+?)(?: (?:and|or) (?:later|after|above|over|on|up)| onwards?| ?\+)",
        r"(?:from |>= ?|≥ ?)(?P<first>.+)",
        r"(?:up to |to |<= ?|≤ ?)(?P<last>.+)",
        r"(?P<last>.+?) (?:and|or) (?:earlier|before)",
        r"(?:from )?(?P<first>.+?)(?: to | ?[-–] ?)(?P<last>.+)",
    )
)
LATEST = re.compile(r"(?:latest|last|newest)(?: (\d{1,3}))?", re.I)
_PLAIN_LABEL = re.compile(
    r"(?:[adu][yq]|year|dev|lag|[QH]\d)? ?\d+(?:[ -]?[QH]\d| ?(?:months?|quarters?|years?|[mqy]))?", re.I
)


class Axis:
    """The triangle's origins, developments or calendar periods, found by their labels."""

    def __init__(self, name: str, names: tuple[str, ...]) -> None:
        self.name, self.names = name, names
        self._by_text = {text.casefold(): i for i, text in enumerate(names)}
        self._by_meaning = {self._meaning(text): i for i, text in enumerate(names)}

    def _meaning(self, text: str) -> object:
        if self.name != "development":
            return labels.period(Cell(text, 0, 0))
        age = labels.age(Cell(text, 0, 0))
        return age and age.number

    def find(self, text: str) -> int | None:
        """The label as it is written; or a plain label that means the same, as AY 2020 or 24 months may."""
        if text.casefold() in self._by_text:
            return self._by_text[text.casefold()]
        text = re.sub(r"^(\d+)\.0$", r"\1", text)  # as pandas saves a column of whole numbers with blanks
        meaning = self._meaning(text) if _PLAIN_LABEL.fullmatch(text) else None
        return None if meaning is None else self._by_meaning.get(meaning)

    def unknown(self, place: str, text: str) -> InputError:
        return InputError(
            f'{place}: "{text}" does not name {self.name}s of this triangle, which are labelled {self.names[0]} to '
            f'{self.names[-1]}. Give a label, "{self.names[-2]} and later" or "{self.names[0]} to {self.names[1]}".'
        )

    def chosen(self, place: str, text: str) -> Mask:
        index = np.arange(len(self.names))
        if text.lower() in ("", "all"):
            return index >= 0
        if self.name == "origin" and (latest := LATEST.fullmatch(text)):
            return index >= len(index) - int(latest[1] or 1)
        if (only := self.find(text)) is not None:
            return index == only
        for match in filter(None, (form.fullmatch(text) for form in _SPANS)):
            ends = {"first": 0, "last": len(index)} | {end: self.find(name) for end, name in match.groupdict().items()}
            if ends["first"] is not None and ends["last"] is not None:
                return (index >= ends["first"]) & (index <= ends["last"])
        raise self.unknown(place, text)


def runs_as_usual(triangle: Triangle) -> bool:
    """False where the triangle came with its newest origin first, or on its side."""
    if not triangle.addresses:
        return True
    first, below, beside = (parse_address(triangle.addresses[i][j]) for i, j in ((0, 0), (1, 0), (0, 1)))
    if not (first and below and beside):
        return True
    # Labels that were sorted as text leave a line of cells out of order.
    for line in (triangle.addresses[0], [row[0] for row in triangle.addresses]):
        places = [place for place in map(parse_address, line) if place]
        if beside[0] == first[0] and places != sorted(places):
            return False
    is_turned = below[0] == first[0] and beside[1] == first[1]
    return not is_turned and not (beside[0] == first[0] and (below[0] < first[0] or beside[1] < first[1]))
