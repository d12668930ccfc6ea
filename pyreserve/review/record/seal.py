"""An audit record as the cells of its sheet: compressed, with a checksum for each row and a fingerprint of all."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping
from typing import Any

from pyreserve.review.record import migrations
from pyreserve.review.record.content import RECORD_FORMAT, Record
from pyreserve.review.record.serialising import MALFORMED, as_json, from_json
from pyreserve.support.errors import InputError

SHEET = "Record"
FORMAT_CELL, FINGERPRINT_CELL, FIRST_ROW = "B4", "B5", 8
_CHARACTERS_IN_A_CELL = 8_000
_MOST_BYTES = 500_000_000
# A record inflates to about five times its size. Holding it to this keeps the work in proportion to the file.
_MOST_INFLATION, _ALWAYS_ALLOWED = 100, 4_000_000


class DamagedRecordError(Exception):
    def __init__(self, address: str, cause: str) -> None:
        super().__init__(cause)
        self.address = address


def _checksum(row: int, text: str) -> str:
    return f"crc:{zlib.crc32(f'{row}{text}'.encode()):08x}"


def sealed(record: Record) -> dict[str, Any]:
    """The cells that hold it, by address. All but the format are text, which no spreadsheet rounds or reinterprets."""
    data = json.dumps({"format": RECORD_FORMAT, **as_json(record)}, separators=(",", ":"), allow_nan=False).encode()
    packed = base64.b64encode(zlib.compress(data)).decode()
    cells: dict[str, Any] = {FORMAT_CELL: RECORD_FORMAT, FINGERPRINT_CELL: f"sha256:{hashlib.sha256(data).hexdigest()}"}
    for row, start in enumerate(range(0, len(packed), _CHARACTERS_IN_A_CELL), FIRST_ROW):
        text = "data:" + packed[start : start + _CHARACTERS_IN_A_CELL]
        cells |= {f"A{row}": _checksum(row, text), f"B{row}": text}
    return cells


def opened(cells: Mapping[str, Any]) -> tuple[Record, dict[str, Any]]:
    """From the values on the record's sheet: the record, and what the cells that hold it should be."""
    seal: dict[str, Any] = {}
    unpacker, data, row, most = zlib.decompressobj(), bytearray(), FIRST_ROW, _ALWAYS_ALLOWED
    try:
        while not unpacker.eof:
            text = cells.get(f"B{row}")
            if not isinstance(text, str) or cells.get(f"A{row}") != _checksum(row, text):
                raise ValueError
            most = min(most + _MOST_INFLATION * len(text), _MOST_BYTES)
            data += unpacker.decompress(base64.b64decode(text.removeprefix("data:")), most - len(data))
            if len(data) >= most:
                raise ValueError
            seal |= {f"A{row}": cells[f"A{row}"], f"B{row}": text}
            row += 1
        stored = json.loads(data)
        version = stored["format"]
        if version <= RECORD_FORMAT:
            seal |= {FORMAT_CELL: version, FINGERPRINT_CELL: f"sha256:{hashlib.sha256(data).hexdigest()}"}
            return from_json(migrations.record_as_current(stored), Record), seal
    except (*MALFORMED, RecursionError, zlib.error):
        raise DamagedRecordError(f"A{row}:B{row}", "this part of the record is changed or missing") from None
    raise InputError(f"The audit record has format {version}, from a later pyreserve. Upgrade to verify it.")
