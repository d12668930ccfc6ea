"""The sheets of a file or a folder, and the Piece: one table of a company's data, with what is known of it."""

import datetime as dt
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pyreserve.reading import files, many, units
from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Range, Rows, frame_rows, is_blank
from pyreserve.reading.lines.roles import line_named
from pyreserve.reading.listing.largest_claims import LargestClaims
from pyreserve.reading.triangles import Triangle
from pyreserve.support.errors import naming

if TYPE_CHECKING:
    from pyreserve.reading.listing.claims import Claims
    from pyreserve.reading.xlsx_file import AnyWorkbook

# So many rows tell what kind of table a sheet holds.
SAMPLE = 200
UNNAMED = "Claims"
_OF_A_LISTING = "Triangle"


class DataSheet(NamedTuple):
    """A sheet, or a text file. `cells.names` has its own name, and then its file's.

    Where it has a `file`, the cells are only its first rows. `why_not` says why it is not looked at, and one that
    `is_doubtful` might have been meant as data. One that `is_of_a_listing` has a triangle that we made from one.
    """

    place: str
    cells: Range
    file: files.File | None = None
    why_not: str = ""
    is_doubtful: bool = False
    is_of_a_listing: bool = False

    @property
    def sample(self) -> Rows:
        return [row for row in Range(self.cells.values[:SAMPLE]).compact().cells() if not is_blank(row)]

    @property
    def whole(self) -> "DataSheet":
        if self.file is None:
            return self
        return self._replace(cells=files.select(list(self.file.streamed_rows()[0]), None, self.cells), file=None)


@dataclass(frozen=True, eq=False)
class Piece:
    """`role` is None where nothing says it, and empty for a table that a review cannot use.

    `line` is the name that its sheet, file or key gives, and `titled` the one that its own titles give. `texts` are all
    that describe it, the nearest first. `names` are what the user may call it; the first, its label, is its alone.
    """

    line: str
    titled: str
    role: str | None
    cells: Range
    place: str
    texts: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    # Whether only its file's name gives its role; and whether a column of lines gives its line.
    is_role_weak: bool = False
    is_line_sure: bool = False
    # The long table and the column that it is from. The pieces of one column have one form.
    table: str = ""
    column: str = ""
    has_bad_rows: bool = False
    # Whether it is premium by development, of which the latest counts.
    develops: bool = False
    # What a listing's rows add up to.
    listed: Triangle | None = None
    # Where the listing has claim numbers. A review never stores this.
    largest_claims: LargestClaims | None = None
    # The listing's rows that make it, where those are payments. A review never stores this either.
    claims: "Callable[[], Claims] | None" = None
    # Of a line's large claims: the line that has the rest of them.
    attritional_line: str = ""
    # Of one that holds no triangle: why it is not used, and its amount.
    why_not: str = ""
    amount: float | None = None
    # Whether the actuary should look at it, if it is not used.
    is_doubtful: bool = False
    # What the user has said of it.
    is_role_stated: bool = False
    is_total: bool = False
    stated_scale: int | None = None
    # As it reads by itself; with its form and its date, where those had to be taken from elsewhere.
    alone: Triangle | None = None
    cumulative: bool | None = None
    is_form_unsure: bool = False
    date: dt.date | None = None
    # Whether its cells are those of another line's shape, filled out with zeros.
    is_padded: bool = False

    @property
    def label(self) -> str:
        return self.names[0] if self.names else self.place

    def is_of_the_line_of(self, other: "Piece") -> bool:
        titles = {line_key(each.titled) for each in (self, other) if each.titled}
        return line_key(self.line) == line_key(other.line) and len(titles) <= 1

    @property
    def is_unnamed(self) -> bool:
        """Whether nothing but its workbook's name stands for its line."""
        of_workbook = [line_named(name) for name in self.cells.names[1:]]
        return not self.is_line_sure and self.line in ("", UNNAMED, *of_workbook)

    @property
    def unit(self) -> units.Unit:
        """A sheet's or a file's name may state a currency. It states a scale only beside one, and with no amount."""
        own = [text for text in self.texts if text not in self.cells.names]
        read = self.listed or self.alone
        found = [units.Unit(read.scale, read.currency)] if read else []
        found.append(units.stated_by(own))
        for name in self.cells.names:
            if units.currency_named(name.replace("_", " ")) and not any(digit in name for digit in "123456789"):
                found.append(units.stated_by([name.replace("_", " ")]))
        scales = [each.scale for each in found if each.scale]
        scale = next((each for each in scales if each > 1), min(scales, default=None))
        return units.Unit(self.stated_scale or scale, next((each.currency for each in found if each.currency), ""))


def sheets_in(path: Path, encoding: str | None) -> Iterator[DataSheet]:
    if not path.is_dir():
        yield from _sheets_of_file(files.File(path, encoding), "")
        return
    taken = many.files_in(path)
    for each in sorted(path.iterdir()):
        if each in taken:
            with naming(f"In {each.name}"):
                yield from _sheets_of_file(files.File(each, encoding), f"{each.name}, ")
        elif not each.name.startswith((".", "~$")):
            why_not = "Folders within the folder are not read." if each.is_dir() else "This kind of file is not read."
            yield DataSheet(each.name, Range([]), why_not=why_not, is_doubtful=each.is_dir())


def _sheets_of_file(file: files.File, in_folder: str) -> Iterator[DataSheet]:
    path = file.path
    if file.is_workbook:
        book = file.workbook()
        if in_folder and many.holds_results(book):
            yield DataSheet(path.name, Range([]), why_not=many.OWN_RESULTS)
        else:
            yield from sheets_of(book, path.stem, in_folder)
        return
    if file.is_parquet:
        rows, like = frame_rows(file.frame().head(SAMPLE)), Range(())
    else:
        streamed, like = file.streamed_rows()
        rows = list(itertools.islice(streamed, SAMPLE))
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    yield DataSheet(path.name, replace(files.select(rows, None, like), names=(stem,)), file)


def sheets_of(book: "AnyWorkbook", stem: str, file: str = "") -> Iterator[DataSheet]:
    """Each visible sheet that has anything on it, and each hidden one."""
    for name in book.sheets:
        place = f'{file}sheet "{name}"'
        if name not in book.visible:
            yield DataSheet(place, Range([]), why_not="Hidden sheets are not read.", is_doubtful=not book.output_kind)
        elif any(rows := book.rows(name)):
            cells = files.select(rows, None, Range((), names=(name, stem)))
            yield DataSheet(place, cells, is_of_a_listing=book.output_kind == _OF_A_LISTING)


def unused(place: str, why_not: str, is_doubtful: bool = False, role: str = "", amount: float | None = None) -> Piece:
    """Something in the data that could not be used, whatever the user says of it."""
    return Piece("", "", role, Range([]), place, why_not=why_not, amount=amount, is_doubtful=is_doubtful)
