"""Every table of a file or a folder, with its role and the names that its line may have."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pyreserve.reading import files, many, words
from pyreserve.reading.amount_columns import numeric_columns
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.grid import Range, Rows, filled, is_blank
from pyreserve.reading.headings import holds_periods
from pyreserve.reading.lines import roles
from pyreserve.reading.lines.blocks import FoundTable, as_range, tables_on
from pyreserve.reading.lines.roles import line_named, role_named
from pyreserve.reading.long import find_columns, heading_keys
from pyreserve.support.errors import InputError
from pyreserve.support.limits import MOST_BYTES

if TYPE_CHECKING:
    from pyreserve.reading.xlsx_file import AnyWorkbook

# So many rows tell what kind of table a sheet holds.
SAMPLE = 200
# A table with no headings is taken for a triangle only if it is titled as one, and has this many amounts in a row.
_LEAST_WIDTH = 4


class DataSheet(NamedTuple):
    """A sheet, or a text file. `cells.names` has its own name, and then its file's."""

    place: str
    cells: Range

    @property
    def sample(self) -> Rows:
        return [row for row in Range(self.cells.values[:SAMPLE]).compact().cells() if not is_blank(row)]


class Piece(NamedTuple):
    """`role` is None where nothing says it, and empty for a table that a review does not use.

    `line` is the name that its sheet, file or key gives, and `titled` the one that its own titles give. `texts` are all
    that describe it, the nearest first.
    """

    line: str
    titled: str
    role: str | None
    cells: Range
    place: str
    texts: Sequence[str]


def sheets_in(path: Path, encoding: str | None) -> Iterator[DataSheet]:
    for each in many.files_in(path) if path.is_dir() else [path]:
        file = files.File(each, encoding)
        if file.is_workbook:
            yield from sheets_of(file.workbook(), each.stem, f"{each.name}, " if path.is_dir() else "")
        else:
            rows, like = file.rows(MOST_BYTES)
            stem = each.name.removesuffix(".gz").rpartition(".")[0] or each.name
            yield DataSheet(each.name, replace(files.select(rows, None, like), names=(stem,)))


def sheets_of(book: "AnyWorkbook", stem: str, file: str = "") -> Iterator[DataSheet]:
    """Each visible sheet that has anything on it."""
    for name in book.visible:
        if any(rows := book.rows(name)):
            yield DataSheet(f'{file}sheet "{name}"', files.select(rows, None, Range((), names=(name, stem))))


def pieces_on(sheet: DataSheet) -> Iterator[Piece]:
    if any(map(heading_keys, sheet.sample[:50])) and find_columns(sheet.sample):
        yield from _of_long_table(sheet)
        return
    tables, titles = tables_on(sheet.cells.compact().cells())
    for table in tables:
        texts = [*table.texts, *titles, *sheet.cells.names]
        named = [text for text in texts if text.startswith(roles.NAMED)]
        line, place = _first_name([*named, *sheet.cells.names]), f"{sheet.place}, {table.address}"
        own = [
            text for text in table.texts if not (words.ORIGIN(text) or words.DEVELOPMENT(text)) or role_named([text])
        ]
        piece = Piece(line, _first_name(own), role_named(texts), as_range(table.rows, sheet.cells), place, texts)
        yield from _of_table(piece, table)
    if not tables:
        yield Piece("", "", "", sheet.cells, sheet.place, ())


def _first_name(texts: Sequence[str]) -> str:
    return next(filter(None, map(line_named, texts)), "")


def _of_table(piece: Piece, table: FoundTable) -> Iterator[Piece]:
    is_wide = max(sum(map(is_amount, row)) for row in table.rows) >= _LEAST_WIDTH
    if table.has_headings and piece.role in ("premium", "net_premium") and len(table.rows) < _LEAST_WIDTH * 2:
        yield piece
    elif table.has_headings:
        yield piece._replace(role="") if piece.role in ("premium", "net_premium") else piece
    elif any(map(words.PREMIUM, piece.texts)) and (columns := list(_premium_columns(piece, table.rows))):
        yield from columns
    elif piece.role in ("premium", "net_premium") or (piece.role and is_wide and _is_ragged(table.rows)):
        yield piece
    else:
        yield piece._replace(role="")


def _is_ragged(rows: Rows) -> bool:
    return len({count for row in rows if (count := sum(map(is_amount, row)))}) > 2


def _premium_columns(piece: Piece, rows: Rows) -> Iterator[Piece]:
    """Of a table by origin, which may have a column for each line or for gross and net, or a column of lines."""
    first = next(i for i, row in enumerate(rows) if any(map(is_amount, row)))
    above, body = [row for row in rows[:first] if not is_blank(row)], [row for row in rows[first:] if not is_blank(row)]
    origin = next((j for j in range(len(rows[0])) if holds_periods(body, j)), None)
    heading = above[-1] if above and len(filled(above[-1])) > 1 else None
    key = next((j for j, cell in enumerate(heading or ()) if words.LINE(cell.text) and not is_amount(body[0][j])), None)
    if heading and key is not None:
        origin = next((j for j, cell in enumerate(heading) if words.ORIGIN(cell.text) or words.PERIOD(cell.text)), None)
    if origin is None or heading is None:
        return
    context = [text for text in piece.texts if text not in [cell.text for cell in heading]]
    for j, cell in enumerate(heading):
        if j in (origin, key) or not any(is_amount(row[j]) for row in body):
            continue
        texts = [cell.text, *context]
        role = role_named(texts) if role_named(texts) in ("premium", "net_premium") else ""
        named = "" if words.PREMIUM(cell.text) or words.AMOUNT(cell.text) else line_named(cell.text)
        for line in dict.fromkeys("" if key is None else row[key].text for row in body):
            own = [
                [row[origin], row[j]]
                for row in (heading, *body)
                if key is None or row is heading or row[key].text == line
            ]
            cells, place = as_range(own, piece.cells), f'{piece.place}, "{cell.text}"'
            yield Piece(line or named or piece.line, piece.titled, role, cells, place, texts)


def _joined_name(keys: Sequence[str]) -> str:
    return " ".join(filter(None, map(line_named, keys)))


def _of_long_table(sheet: DataSheet) -> Iterator[Piece]:
    """Each column of amounts, for each value of its keys."""
    names = sheet.cells.names
    sources = list(many.in_rows(sheet.cells.values, replace(sheet.cells, values=()), ("",), ()))
    all_keys = [[key.strip() for key in source.name.split(" / ") if key.strip()] for source in sources]
    # A key that every line has, such as the company, is no part of a line's name.
    shared = set.intersection(*map(set, all_keys)) if all_keys else set()
    for source, keys in zip(sources, all_keys, strict=True):
        cells = source.cells
        assert isinstance(cells, Range)
        grid = cells.cells()
        if (columns := find_columns(grid)) is None:
            raise InputError(f"In {sheet.place}, {' / '.join(keys)} has too few rows for a triangle.")
        line = _joined_name([key for key in keys if key not in shared]) or _joined_name(keys) or _first_name(names)
        context = [*keys, *(cell.text for cell in reversed(columns.titles)), *names]
        amounts = numeric_columns(columns.heading, columns.body, (columns.origin, columns.development))
        premiums = [
            j for j, cell in enumerate(columns.heading) if role_named([cell.text]) in ("premium", "net_premium")
        ]
        for j in dict.fromkeys([*amounts, *premiums]):
            texts = [columns.heading[j].text, *context]
            role, others = role_named(texts), {*amounts, *premiums} - {j}
            if role in ("premium", "net_premium"):
                rows = [[row[columns.origin], row[j]] for row in (columns.heading, *columns.body)]
                rows = _once_each([row for row in rows if row[1].value is not None])
            else:
                top = columns.heading[0].row
                rows = [
                    [c._replace(value=None) if k in others and c.row >= top else c for k, c in enumerate(row)]
                    for row in grid
                ]
            place = ", ".join([sheet.place, *keys, f'"{columns.heading[j].text}"'])
            yield Piece(line, "", role, as_range(rows, cells), place, texts)


def _once_each(rows: Rows) -> Rows:
    """A long table repeats an origin's premium in each of its rows."""
    ordered = sorted(rows, key=lambda row: (row[0].text, row[1].text))
    firsts = [next(same) for _, same in itertools.groupby(ordered, lambda row: (row[0].text, row[1].text))]
    return sorted(firsts, key=lambda row: row[0].row)
