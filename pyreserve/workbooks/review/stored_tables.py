"""The tables of a company's data as JSON, so that a review can take one otherwise without its source."""

import datetime as dt
from dataclasses import replace
from typing import Any

from pyreserve.reading.grid import ErrorValue, Percentage, Range, Value
from pyreserve.reading.lines.pieces import Piece
from pyreserve.review.record.serialising import as_json, from_json
from pyreserve.triangle import Triangle

# These names are part of a review's stored format.
_OF_A_PIECE = (
    *("line", "titled", "role", "place", "texts", "names", "is_role_weak", "is_line_sure", "table", "column"),
    *("develops", "why_not", "amount", "is_doubtful", "stated_scale", "attritional_line"),
)
_OF_A_RANGE = ("top", "left", "separator", "names", "rows", "columns", "encoding", "later", "heading")


def _stored_value(value: Value) -> Any:
    if isinstance(value, dt.date):
        return {"date": value.isoformat()}
    if isinstance(value, ErrorValue):
        return {"error": value.text}
    return {"percentage": float(value)} if isinstance(value, Percentage) else value


def _value_from(stored: Any) -> Value:
    if not isinstance(stored, dict):
        return stored
    if "date" in stored:
        return dt.date.fromisoformat(stored["date"])
    return ErrorValue(stored["error"]) if "error" in stored else Percentage(stored["percentage"])


def stored(piece: Piece) -> dict[str, Any]:
    cells = {name: getattr(piece.cells, name) for name in _OF_A_RANGE}
    cells["values"] = [[_stored_value(cell.value) for cell in row] for row in piece.cells.cells() if piece.cells.values]
    listed = piece.listed and as_json(piece.listed)
    return {name: getattr(piece, name) for name in _OF_A_PIECE} | {"cells": cells, "listed": listed}


def _fields(given: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {
        name: tuple(given[name]) if isinstance(given[name], list) else given[name] for name in names if name in given
    }


def piece_from(given: dict[str, Any]) -> Piece:
    values = [list(map(_value_from, row)) for row in given["cells"]["values"]]
    cells = Range(values, **_fields(given["cells"], _OF_A_RANGE))
    listed: Any = given["listed"] and from_json(given["listed"], Triangle)
    return replace(Piece(cells=cells, **_fields(given, _OF_A_PIECE)), listed=listed)
