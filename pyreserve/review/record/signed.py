"""A signed valuation, from its audit record: in its submission, or copied into cells of another workbook."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Range, filled
from pyreserve.reading.triangles import is_triangle
from pyreserve.review.history import Past
from pyreserve.review.previous import Previous
from pyreserve.review.record import inputs, seal
from pyreserve.review.record.content import NOT_A_SUBMISSION, TOOL, Record
from pyreserve.review.record.seal import DamagedRecordError
from pyreserve.review.request import LineRequest, Request
from pyreserve.support.dates import month_end
from pyreserve.support.errors import InputError
from pyreserve.triangle.horizon import valuation_month

# The figures of several lines together that the next period is compared with, and what its sheet calls them.
COMPARED = {"best_estimate": "Best estimate", "present_value": "Present value", "scr": "SCR", "margin": "Margin"}


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (DamagedRecordError, KeyError, TypeError, ValueError, IndexError, AttributeError):
        raise InputError(
            "The previous audit record is changed or incomplete. Take all of it from the signed file."
        ) from None


@dataclass(frozen=True)
class Signed:
    """`rows` are the record's own cells."""

    record: Record
    fingerprint: str
    rows: list[list[str]]

    @classmethod
    def of(cls, given: Any) -> "Signed":
        """From any range that holds the record's rows, such as the whole of its sheet."""
        if isinstance(given, Signed):
            return given
        texts = ([cell.text for cell in filled(row)] for row in Range.of(given).cells())
        rows = [row for row in texts if len(row) == 2 and row[0].startswith("crc:")]
        if not rows:
            raise InputError(f"previous must hold the cells of a submission's {seal.SHEET} sheet.")
        entries: dict[str, str] = {}
        for number, (checksum, text) in enumerate(rows, seal.FIRST_ROW):
            entries |= {f"A{number}": checksum, f"B{number}": text}
        with _sound():
            record, cells = seal.opened(entries)
        if TOOL in record.inputs:
            raise InputError(f"This workbook {NOT_A_SUBMISSION}")
        return cls(record, cells[seal.FINGERPRINT_CELL], rows)

    @classmethod
    def in_submission(cls, data: bytes) -> "Signed":
        from pyreserve.reading.xlsx_file import Workbook  # openpyxl is slow to import, and formulas never need it

        book = Workbook(data)
        if seal.SHEET not in book.sheets:
            raise InputError("This is not a submission: it has no audit record. Open last period's, as Run wrote it.")
        return cls.of(book.rows(seal.SHEET))

    @property
    def request(self) -> Request:
        with _sound():
            return inputs.request_from(self.record.inputs)

    def has(self, name: str) -> bool:
        with _sound():
            return line_key(name) in (line_key(each) for each in self.record.lines if each)

    def _own_name(self, name: str) -> str:
        """A line that was alone needs no naming, but one that had a name is not taken for another."""
        names = list(self.record.lines)
        if self.has(name):
            return next(each for each in names if line_key(each) == line_key(name))
        if len(names) == 1 and not (name and names[0]):
            return names[0]
        if len(names) == 1:
            raise InputError(f"previous is of {names[0]}, not {name}. If they are one line, say line={names[0]}.")
        raise InputError(f"previous has several lines. Say which, with line=: {', '.join(names)}.")

    def line(self, name: str = "") -> Previous:
        with _sound():
            own = self._own_name(name)
            signed = float(self.record.line_results[own]["best_estimate"])
            return Previous(
                *inputs.fit_from(self.record.lines[own]), signed, self.fingerprint, self.record.default_calibration
            )

    def history(self, name: str = "") -> tuple[Past, ...]:
        """The line's earlier valuations, and then this one. This replaces any that had the same date."""
        with _sound():
            own = self._own_name(name)
            stored, results = self.record.lines[own], self.record.line_results[own]
            last = Past.restored(results["as_past"]) if "as_past" in results else _past_of_format_1(stored, results)
            earlier = map(Past.restored, stored.get("history", ()))
            return (*(each for each in earlier if not each.date or each.date != last.date), last)

    def before(self, line: LineRequest, name: str = "") -> LineRequest:
        """The line with this as its previous valuation. `name` is what it was called then, if that differs."""
        return replace(line, previous=self.line(name or line.name), history=self.history(name or line.name))

    @property
    def figures(self) -> dict[str, float]:
        with _sound():
            results = self.record.results["review"]
            return {name: float(results[name]) for name in COMPARED if name in results}


def is_record(given: Any) -> bool:
    if is_triangle(given):
        return False
    return any(cell.text.startswith("crc:") for row in Range.of(given).cells() for cell in row)


def _past_of_format_1(stored: Mapping[str, Any], results: Mapping[str, Any]) -> Past:
    """That held ultimates for a lone line only, and those net of any reinsurance."""
    triangle, recipe, _ = inputs.fit_from(stored)
    month = valuation_month(triangle, recipe.judgement.value_of("interim"))
    date = "" if month is None else month_end(month).isoformat()
    past = Past(date, triangle.origins, tuple(triangle.latest_diagonal.tolist()), None)
    ultimates = results["ultimates"] and tuple(results["ultimates"])
    if triangle.net is not None or recipe.judgement.value_of("ceded") is not None:
        return past._replace(net_ultimates=ultimates)
    return past._replace(ultimates=ultimates)
