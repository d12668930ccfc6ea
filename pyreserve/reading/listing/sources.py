"""From a file, a range or a frame to headed columns whose values are not yet read."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyreserve.reading import csv_file, files
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.encodings import decoded
from pyreserve.reading.grid import Cell, Range, filled
from pyreserve.support.errors import InputError
from pyreserve.support.text import listed

CHUNK = 500_000  # the rows of a text file that are parsed at once
HEAD = 50  # the headings must be within this many rows of the top


class Column(NamedTuple):
    """Row i holds values[codes[i]], so that a value is read once however often it occurs."""

    codes: NDArray[Any]
    values: NDArray[Any]


class Source(NamedTuple):
    headings: list[Cell]
    columns: list[Column]
    separator: str | None = None
    encoding: str = ""


def _headings(head: Range) -> list[Cell]:
    """The first row with the most words, since a title has few and a record has numbers."""

    def words(row: list[Cell]) -> int:
        return sum(isinstance(cell.value, str) and not (cell.value[0].isdigit() or is_amount(cell)) for cell in row)

    row = max(head.compact().cells(), key=words, default=[])
    if not words(row):
        raise InputError("No table found. It needs a row of headings, and then a row for each record.")
    return row


def _column(values: Sequence[Any]) -> Column:
    known: dict[tuple[type, Any], int] = {}  # by type too, since True equals 1
    hashable = (str(value) if isinstance(value, list | dict | np.ndarray) else value for value in values)
    codes = np.fromiter((known.setdefault((type(value), value), len(known)) for value in hashable), np.int32)
    return Column(codes, np.fromiter((value for _, value in known), object))


def from_range(given: Range) -> Source:
    rows = given.values.tolist() if hasattr(given.values, "tolist") else given.values
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("A table must be rows of cells, with headings in the first.")
    headings = _headings(Range(rows[:HEAD], given.top, given.left))
    body, places = rows[headings[0].row - given.top + 1 :], [cell.column - given.left for cell in headings]
    return Source(headings, [_column([row[j] if j < len(row) else None for row in body]) for j in places])


def from_frame(frame: pd.DataFrame) -> Source:
    """Cells are named as if the frame were saved with its headings in row 1."""

    def column(series: "pd.Series[Any]") -> Column:
        if series.dtype == object:
            return _column(series.tolist())
        if series.dtype.kind == "M":
            series = series.dt.tz_localize(None).dt.floor("D")
        codes, values = pd.factorize(series, use_na_sentinel=False)
        is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf"
        return Column(codes.astype(np.int32), np.asarray(values, float if is_plain else object))

    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = Range([list(map(str, frame.columns))]).cells()[0]
    return Source(headings, [column(series) for _, series in frame.items()])


def from_file(path: Path, sheet: str | None, cells: str | None, encoding: str | None) -> Source:
    file = files.File(path, encoding)
    if file.is_workbook:
        return from_range(_sheet(file, sheet, cells))
    if sheet or cells:
        raise InputError(f'"{path.name}" is not a workbook, so it takes neither sheet nor cells.')
    if file.is_parquet:
        return from_frame(file.frame())
    data, shown = decoded(file.data(), encoding)
    return _text(data)._replace(encoding=shown)


def _sheet(file: files.File, sheet: str | None, cells: str | None) -> Range:
    book = file.workbook()
    names, cells = files.chosen_sheets(book, sheet, cells)
    sheets = [rows for rows in map(book.rows, names) if any(rows)]
    if len(sheets) > 1:  # a sheet of notes has nothing side by side
        sheets = [rows for rows in sheets if any(len(filled(row)) > 1 for row in Range(rows[:HEAD]).compact().cells())]
    if len(sheets) != 1:
        raise InputError(f"Choose the sheet that holds the table with sheet=. There are {listed(book.sheets, 20)}.")
    return files.select(sheets[0], cells, Range(()))


def _text(data: bytes) -> Source:
    lines = data[:1_000_000].splitlines(keepends=True)[: 2 * HEAD]
    text = csv_file.stream_rows((b"".join(lines)), "utf-8")
    head, separator = list(itertools.islice(text.rows, HEAD)), text.separator
    if separator == " ":
        raise InputError("No table found. It needs headings and rows, separated by commas, semicolons, tabs or bars.")
    headings = _headings(Range(head[:HEAD]))
    top = headings[0].row
    headings = Range([head[top]], top).cells()[0]
    is_declared = re.match(rb'"?sep=', data, re.I) is not None
    above = csv.reader((line.decode(errors="replace") for line in lines[is_declared:]), delimiter=separator)
    for _ in zip(range(top + 1), above, strict=False):
        pass
    body = io.BytesIO(data)
    body.seek(sum(map(len, lines[: is_declared + above.line_num])))
    # A spare column catches the row in which an unquoted separator has shifted the values.
    parts: list[list[Column]] = [[] for _ in range(len(headings) + 1)]
    cause = "has more values than there are headings. Put quotes around any value that holds a separator."
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            for chunk in pd.read_csv(
                body, sep=separator, names=range(len(parts)), index_col=False, dtype=object, na_filter=False,
                skip_blank_lines=False, skipinitialspace=True, chunksize=CHUNK, low_memory=False,
            ):  # fmt: skip
                for part, (_, series) in zip(parts, chunk.items(), strict=True):
                    codes, values = pd.factorize(series.to_numpy())
                    codes += sum(len(each.values) for each in part)
                    part.append(Column(codes.astype(np.int32), values.astype(np.dtypes.StringDType())))
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        if line := re.search(r"starting at row (\d+)", str(error)):
            raise InputError(f"Row {top + 2 + int(line[1])} has a quotation mark that is never closed.") from None
        line = re.search(r"in line (\d+)", str(error))
        raise InputError(f"Row {top + 1 + (int(line[1]) if line else 1)} {cause}") from None
    *columns, spare = (Column(*map(np.concatenate, zip(*parts.pop(0), strict=True))) for _ in range(len(parts)))
    if (shifted := (spare.values != "")[spare.codes]).any():
        raise InputError(f"Row {top + 2 + shifted.argmax()} {cause}")
    if b'"' in data:
        _check_quotes(columns, separator, top)
    return Source(headings, columns, separator)


def _check_quotes(columns: Sequence[Column], separator: str, top: int) -> None:
    for codes, values in columns:
        has_lines = (np.strings.find(values, "\n") >= 0) | (np.strings.find(values, "\r") >= 0)
        for code in np.flatnonzero(has_lines):
            if csv_file.has_swallowed_rows(str(values[code]), separator, len(columns)):
                raise csv_file.unclosed_quote(top + 2 + int((codes == code).argmax()))
