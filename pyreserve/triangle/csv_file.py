"""Text files, in the encodings and with the separators that spreadsheets save."""

import codecs
import csv
import io
import re

from pyreserve.errors import InputError

# A comma comes last: it is also a decimal mark, and so appears in files that it does not separate.
_SEPARATORS = ("\t", ";", "|", ",")


def read_rows(data: bytes) -> tuple[list[list[str]], str]:
    """The file's rows, numbered as a spreadsheet would show them, and its separator."""
    text = _decode(data)
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*(?:\r\n|\r|\n)', text, re.I):
        return _split(text[declared.end() :], declared[1]), declared[1]
    tables = {separator: _split(text, separator) for separator in _SEPARATORS if separator in text}
    lines = {separator: sum(len(row) > 1 for row in rows) for separator, rows in tables.items()}
    most = max(lines.values(), default=0)
    for separator, count in lines.items():
        if count > max(1, most / 2):
            return tables[separator], separator
    return [line.split() for line in text.splitlines()], " "


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif data.count(0) > len(data) / 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text.rstrip("\0"):
            return text.rstrip("\0")
    raise InputError("This is neither a text file nor an .xlsx workbook.")


def _split(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return list(reader)
    except csv.Error as error:
        raise InputError(f"Row {reader.line_num} cannot be read: {error}.") from None
