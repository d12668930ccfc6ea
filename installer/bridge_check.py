"""On Windows: send cells through xlwings' DLL and COM server as the VBA does, and compare the replies with Python's."""

import datetime as dt
import os
import struct
import sys
import tempfile
from pathlib import Path
from typing import Any

from pyreserve import examples, read_triangle
from pyreserve.excel.hosts.com import dispatch
from pyreserve.excel.hosts.protocol import PROTOCOL
from pyreserve.install import excel, windows

rows = read_triangle(examples.path("taylor_ashe")).values.tolist()
cells: list[Any] = ["sZürich €", *map(float, range(12, 121, 12))]
for i, row in enumerate(rows):
    day = dt.date(2015 + i, 12, 31) - dt.date(1899, 12, 30)
    cells += [f"d{day.days}", *(value + 1 / 3 if value == value else None for value in row)]
good, bad = (["cells", 2, 2, 11, 11, *each] for each in (cells, [*cells[:13], "e2042", *cells[14:]]))
messages = [
    [PROTOCOL, "formula", "RESERVE_Q", *good, "cells", 0, 0, 1, 1, 0.995, "omitted"],
    [PROTOCOL, "formula", "RESERVE_SQUARE", *good],
    [PROTOCOL, "formula", "RESERVE_SD", *bad],
    [PROTOCOL, "press", "cancel"],
    [PROTOCOL, "press", "check"],
    [PROTOCOL, "resume", "Book1"],
    [PROTOCOL, "resume", 0, "Sheet1", 11, 11, 0, *bad],
]
library = Path(sys.prefix, f"xlwings{8 * struct.calcsize('P')}-{excel.XLWINGS}.dll")
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    # What may lie beside a received workbook, in Excel's current folder.
    for name in ("pyreserve.py", "xlwings.py", "numpy.py"):
        Path(folder, name).write_text("raise SystemExit(1)")
    os.chdir(folder)
    replies = windows.call_as_excel_does(library, f'"{sys.executable}" {excel.SERVER_ARGUMENTS}', messages)
    os.chdir(sys.prefix)
for message, reply in zip(messages, replies, strict=True):
    if reply != dispatch(message):
        sys.exit(f"{message[1:3]} differs: {reply}")
    print(message[1:3], "agrees:", ascii(reply[:4])[:100])
