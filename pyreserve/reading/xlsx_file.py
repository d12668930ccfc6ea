"""Workbooks: the stored values of each sheet. Nothing in a workbook is ever run or recalculated."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openpyxl.reader.excel import ExcelReader

from pyreserve.reading.encrypted_or_strict import refuse_encrypted_or_strict
from pyreserve.reading.grid import ErrorValue, Percentage
from pyreserve.reading.other_workbooks import OtherWorkbook
from pyreserve.support.errors import InputError
from pyreserve.support.lazy import lazy
from pyreserve.support.limits import MOST_BYTES, MOST_CELLS
from pyreserve.support.recent import Recent, digest

_NOT_CALCULATED = ErrorValue("a formula with no stored value (open the workbook, recalculate and save it)")
# An edit to one line of a review leaves the other lines' sheets as they were. Sizes are in bytes.
_entries: Recent[dict[str, Any]] = Recent(200_000_000, lambda entries: 1_000 + 400 * len(entries))


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise
        raise InputError(f"The workbook is damaged, or is not an .xlsx file ({type(error).__name__}).") from error


def _archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
        raise InputError(f"Unzipped, the workbook is over the limit of {MOST_BYTES / 1e6:,.0f} MB.")
    return archive


def any_workbook(data: bytes) -> "AnyWorkbook":
    """By what it holds, whatever its file is called."""
    refuse_encrypted_or_strict(data)
    with _damage_refused():
        is_other = not data.startswith(b"PK") or {"xl/workbook.bin", "content.xml"} & set(_archive(data).namelist())
    return OtherWorkbook(data, MOST_CELLS) if is_other else Workbook(data)


def _opened(data: bytes, as_stored: bool) -> ExcelReader:
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=as_stored, keep_links=False)
    reader.read()
    return reader


class Workbook:
    def __init__(self, data: bytes) -> None:
        refuse_encrypted_or_strict(data)
        self.data = data
        with _damage_refused():
            archive = _archive(data)
            # A program that cannot calculate asks for this, and may store a zero for every formula.
            self._is_uncalculated = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read(
                "xl/workbook.xml"
            )
            self._reader = _opened(data, as_stored=True)
            self._values, self._formulas = self._reader.wb, _opened(data, as_stored=False).wb
        self.sheets = [sheet.title for sheet in self._values.worksheets]
        self.visible = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]
        self.names = {name: str(each.attr_text) for name, each in self._values.defined_names.items()}
        self._ranges: dict[str, tuple[str, str] | None] = {}
        # Its title, if pyreserve wrote it.
        self.output_kind = str(self._values.properties.title) if "pyreserve_format" in self.names else None

    def named_range(self, name: str) -> tuple[str, str] | None:
        """The sheet and the address that a defined name stands for."""
        if (key := name.lower()) not in self._ranges:
            definitions = (each for known, each in self._values.defined_names.items() if known.lower() == key)
            with _damage_refused():
                places = list(definition.destinations) if (definition := next(definitions, None)) else []
            self._ranges[key] = (places[0][0].replace("''", "'"), places[0][1]) if len(places) == 1 else None
        return self._ranges[key]

    def _cells(self, sheet: str, with_values: bool = True) -> Iterator[tuple[int, int, Any, Any]]:
        """The row and column of each cell that holds anything, and that cell as stored and as written."""
        values, formulas, count = self._values[sheet], self._formulas[sheet], 0
        with _damage_refused():
            # The size that a sheet declares is often wrong.
            values.reset_dimensions()
            formulas.reset_dimensions()
            rows: Iterator[tuple[Any, Any]]
            if with_values:
                rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
            else:
                rows = ((row, row) for row in formulas.iter_rows())
            for i, (stored, written) in enumerate(rows):
                if not written:
                    continue
                used = [j for j, cell in enumerate(written) if cell.value is not None]
                count += used[-1] + 1 if used else 0
                if count > MOST_CELLS:
                    raise InputError(f'Sheet "{sheet}" has more than {MOST_CELLS:,} cells. Copy the triangle out.')
                yield from ((i, j, stored[j], written[j]) for j in used)

    def rows(self, sheet: str) -> list[list[Any]]:
        """Every row from A1, each as long as its last value. The blank ones are one and the same list."""
        used: dict[int, list[Any]] = {}
        for i, j, cell, source in self._cells(sheet):
            row = used.setdefault(i, [])
            row += [*[None] * (j - len(row)), _value(cell, source, self._is_uncalculated)]
        rows: list[list[Any]] = [[]] * (max(used, default=-1) + 1)
        for i, row in used.items():
            rows[i] = row
        return rows

    def entries(self, sheet: str, with_values: bool = True) -> dict[str, Any]:
        """By address: a constant, or a list of a formula and its stored value. Those values double the time."""
        key = self._sheet_key(sheet), with_values
        return dict(_entries.get(key, lambda: self._read_entries(sheet, with_values)))

    def _sheet_key(self, sheet: str) -> bytes:
        """Of all that a sheet's entries come from: its own part, and the workbook's texts, styles and calendar."""
        with _damage_refused():
            parts = [link.target for each, link in self._reader.parser.find_sheets() if each.name == sheet]
            return digest((list(map(self._reader.archive.read, parts)), self._shared_key))

    @lazy
    def _shared_key(self) -> bytes:
        archive, texts = self._reader.archive, json.dumps(self._reader.shared_strings)
        styles = [archive.read(name) for name in archive.namelist() if name.endswith("styles.xml")]
        return digest((texts, styles, self._values.epoch.isoformat()))

    def _read_entries(self, sheet: str, with_values: bool) -> dict[str, Any]:
        found = {}
        for _, _, cell, source in self._cells(sheet, with_values):
            if source.value == "":
                continue
            formula = str(getattr(source.value, "text", source.value))
            stored = cell.value if with_values else None
            found[source.coordinate] = [formula, stored] if source.data_type == "f" else cell.value
        return found


AnyWorkbook = Workbook | OtherWorkbook


def _is_percentage(number_format: str) -> bool:
    """A percent sign in quotes, or after a backslash, is only shown: it does not multiply by 100."""
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)


def _value(cell: Any, source: Any, is_uncalculated: bool) -> Any:
    if cell.data_type == "e":
        return ErrorValue(str(cell.value))
    # A formula that gave "" is stored as text with no value, and is a blank.
    is_missing = cell.value is None or (is_uncalculated and cell.value == 0)
    if is_missing and source.data_type == "f" and cell.data_type not in ("s", "str"):
        return _NOT_CALCULATED
    if type(cell.value) in (int, float) and cell.has_style and _is_percentage(cell.number_format):
        return Percentage(cell.value)
    return cell.value
