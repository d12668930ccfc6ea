"""A working workbook: triangles, settings and selections to edit, with live formulas that follow them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlsxwriter.utility import xl_range_abs

from pyreserve.forecast.tables import KEY_LEVELS
from pyreserve.judgement.entries import Entry
from pyreserve.judgement.reading import HEADINGS
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.tables import as_typed_value
from pyreserve.reading.correlation import line_key
from pyreserve.reading.triangles import READING_FIELDS, read_range
from pyreserve.support.errors import InputError
from pyreserve.support.frames import as_rows
from pyreserve.support.text import percent
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import COLUMNS, GRIDS
from pyreserve.triangle.periods import GRAINS
from pyreserve.triangle.tables import grid
from pyreserve.workbooks.names import CORRELATION, INPUT, LINE, OF_LINE, SETTINGS, TERMS_ALONE, TRIANGLE
from pyreserve.workbooks.working.live import Formulas, write_status, write_table
from pyreserve.workbooks.working.template import selections_table
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.sheet import Sheet

Rows = list[list[Any]]
# A range in a formula: its address, and what it holds.
Addressed = tuple[str, Rows]


@dataclass(frozen=True)
class Working:
    """One line's inputs."""

    triangle: Triangle
    recipe: Recipe
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Shared:
    """`settings` are the terms and the other options of the whole. `previous` is an audit record's rows."""

    settings: Mapping[str, Any]
    correlation: Rows = field(default_factory=list)
    previous: Rows = field(default_factory=list)
    notes: Sequence[str] = ()


def stated(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value != defaults.get(name)}


def _fit_options(line: Working) -> dict[str, Any]:
    triangle, recipe = line.triangle, line.recipe
    grain = next(name for name, months in GRAINS.items() if months == triangle.development_months)
    own = stated(recipe.model.settings, type(recipe.model)().settings) | (recipe.bounds.stated if recipe.bounds else {})
    if recipe.spread:
        own["spread"] = recipe.spread.name
    reading = {"basis": triangle.basis, "cumulative": True, "grain": grain}
    return {"method": recipe.model.name, "sims": recipe.model.sims, "seed": recipe.seed, **own, **reading}


def write(book: Book, lines: Mapping[str, Working], shared: Shared, formulas: Formulas) -> None:
    """A lone line has the name "". With a previous record, each triangle has room for another year."""
    # Sheets' and ranges' names allow few characters, so they never hold a line's name as it was typed.
    keys = {name: line_key(name).replace(" ", "_") for name in lines}
    if len({key[:20] for key in keys.values()}) < len(keys) or (len(keys) > 1 and not all(keys.values())):
        raise InputError("The lines' names must differ in their first twenty letters and digits.")
    fronts = {
        name: _sheet(
            book, keys[name], "selections", "Change a blue cell, and the results follow.", [30, 20, 16, 16, 52]
        )
        for name in lines
    }
    data = {name: _data(book, keys[name], line.triangle, bool(shared.previous)) for name, line in lines.items()}
    options = {keys[name]: _fit_options(line) for name, line in lines.items()}
    for name, line in lines.items():
        _check_it_reads_back(line.triangle, data[name], options[keys[name]])
    every = (shared.settings, *options.values())
    lost = sorted({name for each in every for name, value in each.items() if isinstance(value, tuple)} - {"curve"})
    notes = list(shared.notes)
    if lost:
        notes.append(f"These ranges are not in this workbook, nor in its results: {', '.join(lost)}.")
    settings, curve = _settings(book, options, shared)
    if shared.previous:
        write_previous(book, shared.previous)
    for name, line in lines.items():
        sheet, key = fronts[name], keys[name]
        for note in notes:
            sheet.paragraph(note, "warning")
        sheet.section("Judgements")
        rows = [list(HEADINGS), *([*each.key, as_typed_value(each.value), each.reason] for each in line.entries)]
        ranges = {"selections": (selections_table(sheet, _named(key, "selections"), rows[1:]), rows), **data[name]}
        live = _Live(formulas, ranges.pop("values"), ranges, settings[key], None if key else (settings["all"], curve))
        _results(sheet, live)
        if not shared.previous:  # a table in an array formula cannot grow with its triangle
            _factors(
                _sheet(
                    book,
                    key,
                    "factors",
                    f"These follow the sheet {sheet.name}.",
                    [20] + [12] * max(11, line.triangle.shape[1]),
                ),
                live,
                line.triangle,
            )


def _check_it_reads_back(triangle: Triangle, data: Mapping[str, Addressed], options: Mapping[str, Any]) -> None:
    beside = {name: rows for name, (_, rows) in data.items()}
    reading = {name: options[name] for name in READING_FIELDS if name in options}
    if read_range(beside.pop("values"), reading, beside).digest != triangle.digest:
        raise InputError(
            "This triangle's labels would be read otherwise in a new workbook. Label it by years and months."
        )


def _named(key: str, name: str) -> str:
    return f"{INPUT}{key}{OF_LINE}{name}" if key else f"{INPUT}{name}"


def _sheet(book: Book, key: str, kind: str, subtitle: str, widths: Sequence[float]) -> Sheet:
    return book.sheet(f"{key[:20].replace('_', ' ')} {kind}".strip().capitalize(), subtitle, widths)


def _inputs(sheet: Sheet, name: str | None, rows: Rows, height: int, width: int, *styles: str) -> Addressed:
    top = sheet.row
    for i in range(height):
        for j in range(width):
            value = rows[i][j] if i < len(rows) and j < len(rows[i]) else None
            is_label = not j or (not i and "amount" in styles)
            sheet.write(
                top + i,
                j,
                as_typed_value(value),
                "input",
                *(["bold", "right" if j else "text"] if is_label else styles),
            )
    sheet.row += height
    if name:
        sheet.define(name, top, 0, sheet.row - 1, width - 1)
    return sheet.outside(xl_range_abs(top, 0, sheet.row - 1, width - 1)), rows


def data_rows(triangle: Triangle) -> dict[str, Rows]:
    grids = {
        name: as_rows(grid(triangle, values), "") for name in GRIDS if (values := triangle.arrays[name]) is not None
    }
    return grids | {
        name: [["Origin", "Amount"], *map(list, zip(triangle.origins, values.tolist(), strict=True))]
        for name in COLUMNS
        if (values := triangle.arrays[name]) is not None
    }


def _data(book: Book, key: str, triangle: Triangle, has_room: bool) -> dict[str, Addressed]:
    height, width, subtitle = triangle.shape[0] + 1, triangle.shape[1] + 1, "Cumulative amounts."
    if has_room:
        height += 12 // triangle.origin_months
        width += triangle.periods_in_a_year
        subtitle += " Add the new diagonals, with their labels, or paste over all of it."
    sheet, found = (
        _sheet(
            book, key, "data", subtitle, [max(book.width_for(float(abs(triangle.latest_diagonal).max())), 11)] * width
        ),
        {},
    )
    for name, rows in data_rows(triangle).items():
        sheet.section((triangle.basis if name == "values" else name).replace("_", " ").capitalize())
        defined = _named(key, name) if name != "values" else LINE + key if key else TRIANGLE
        found[name] = _inputs(sheet, defined, rows, height, width if name in GRIDS else 2, "amount")
    return found


def _settings(
    book: Book, options: Mapping[str, Mapping[str, Any]], shared: Shared
) -> tuple[dict[str, Addressed], Addressed | None]:
    """Each line's options for its fit; and under "all", a lone line's with its terms."""
    sheet = book.sheet(
        "Settings",
        "The first spare rows take any option of the fit, and the last any term.",
        [24] + [16] * max(len(shared.correlation), 4),
    )
    found: dict[str, Addressed] = {}

    def block(name: str | None, values: Mapping[str, Any]) -> Addressed:
        rows = [[option, as_typed_value(value)] for option, value in values.items() if not isinstance(value, tuple)]
        return _inputs(sheet, name, rows, len(rows) + 2, 2, "right")

    for key, values in options.items():
        sheet.section(f"{key.replace('_', ' ').capitalize()}: the fit" if key else "The fit, and then the terms")
        top, found[key] = sheet.row, block(_named(key, "settings") if key else None, values)
    if "" in options:
        rows = found[""][1] + block(TERMS_ALONE, shared.settings)[1]
        sheet.define(SETTINGS, top, 0, sheet.row - 1, 1)
        found["all"] = sheet.outside(xl_range_abs(top, 0, sheet.row - 1, 1)), rows
    else:
        sheet.section("Terms")
        top = sheet.row
        block(SETTINGS, shared.settings)
        sheet.define(TERMS_ALONE, top, 0, sheet.row - 1, 1)
        sheet.section("Correlation")
        _inputs(sheet, CORRELATION, shared.correlation, len(shared.correlation), len(shared.correlation), "right")
    if not shared.settings.get("curve"):
        return found, None
    sheet.section("Curve: terms in years, and spot rates")
    rows = list(map(list, shared.settings["curve"]))
    return found, _inputs(sheet, f"{INPUT}curve", rows, len(rows) + 5, 2, "rate")


def write_previous(book: Book, rows: Rows) -> None:
    sheet = book.sheet("Previous", "Last period's audit record. Do not edit.", [16, 80])
    for row in rows:
        sheet.write(sheet.row, 0, row[0])
        sheet.write(sheet.row, 1, row[1], "clipped")
        sheet.row += 1
    sheet.define(f"{INPUT}previous", 3, 0, sheet.row - 1, 1)


@dataclass(frozen=True)
class _Live:
    """`terms` are a lone line's settings with its terms, and any curve."""

    formulas: Formulas
    triangle: Addressed
    ranges: Mapping[str, Addressed]
    settings: Addressed
    terms: tuple[Addressed, Addressed | None] | None

    def call(self, name: str, *arguments: Any) -> tuple[str, Any]:
        """The formula, and the value to store with it. An argument is a number or `Addressed`."""
        formula, settings, ranges = self.formulas[name], self.settings, dict(self.ranges)
        if formula.takes_terms and self.terms:
            settings, curve = self.terms
            ranges |= {"curve": curve} if curve else {}
        given = [self.triangle, *(each if isinstance(each, tuple) else (str(each), each) for each in arguments)]
        given += [("", None), settings, *(part for key, cells in ranges.items() for part in ((f'"{key}"', key), cells))]
        return f"{name}({','.join(text for text, _ in given)})", formula.result(*(value for _, value in given))

    def table(self, sheet: Sheet, title: str, name: str, *arguments: Any) -> None:
        sheet.section(f"{title}: {name}")
        write_table(sheet, *self.call(name, *arguments))


def _results(sheet: Sheet, live: _Live) -> None:
    sheet.section("Results, undiscounted")
    write_status(sheet, *live.call("RESERVE_CHECK"))
    figures: list[tuple[Any, ...]] = [("Mean", "RESERVE_MEAN"), ("Standard deviation", "RESERVE_SD")]
    figures += [(f"{percent(p)} quantile", "RESERVE_Q", p) for p in KEY_LEVELS]
    if live.terms and ["basis", "paid"] in live.settings[1]:
        figures.append(("SCR, on the terms in Settings", "RESERVE_SCR"))
    for label, *asked in figures:
        text, value = live.call(*asked)
        sheet.figure(label, value, "amount", formula=text)
    live.table(sheet, "From the chain ladder to the booked amount", "RESERVE_BOOKED")


def _factors(sheet: Sheet, live: _Live, triangle: Triangle) -> None:
    shown = [("Link ratios", "RESERVE_LINKS"), ("Tails", "RESERVE_TAIL")]
    if triangle.premium is not None:
        shown.append(("Ultimates by exposure method", "RESERVE_EXPOSURE"))
    for title, name in (*shown, ("By origin", "RESERVE_TABLE")):
        try:
            live.table(sheet, title, name)
        except InputError as error:
            sheet.paragraph(str(error), "note")
