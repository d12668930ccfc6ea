"""A review workbook, from its draft."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.ultimates import net_to_gross
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.lines.roles import ROLES
from pyreserve.reading.units import Unit
from pyreserve.review.choices.as_run import beyond_the_formulas, ultimates_as_run
from pyreserve.review.choices.draft import Draft
from pyreserve.review.choices.line import Choices, bases_of, sides_of
from pyreserve.review.choices.worked import Worked
from pyreserve.review.spec.currencies import currency_of
from pyreserve.review.spec.previous import Previous
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.support import work
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import INCURRED, NET_INCURRED, Basis, Measure, Side
from pyreserve.triangle.tables import decimals
from pyreserve.workbooks.review import (
    accepting,
    commentary,
    currencies,
    factors,
    front,
    manifest,
    names,
    navigation,
    premium_provision,
    records,
    ultimates,
)
from pyreserve.workbooks.review.briefings import write_briefings
from pyreserve.workbooks.review.data import Checksum, write_data
from pyreserve.workbooks.review.diagnostics import DiagnosticsSheet, Source
from pyreserve.workbooks.review.factors import Factors
from pyreserve.workbooks.review.found import write_found
from pyreserve.workbooks.review.inputs import AsWritten, Inputs
from pyreserve.workbooks.review.manifest import Manifest
from pyreserve.workbooks.review.page import Page
from pyreserve.workbooks.review.side import GridSource, Linked, OfGross, Ultimates, methods_of
from pyreserve.workbooks.review.states import Lineage, digests
from pyreserve.workbooks.review.tail import MOST_YEARS
from pyreserve.workbooks.review.ultimates import UltimatesSheet
from pyreserve.workbooks.review.verdicts import Copies
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.cells import Cells

_HOW = "Type in the yellow cells. Everything else follows at once."
# A column has room for a total of this many times all that is paid.
_ROOM = 10
_FACTOR_WIDTH = 10.5
_DIAGNOSTICS = "diagnostics"


def review_book(draft: Draft, source: str, tables: Sequence[Piece] = (), created: dt.datetime | None = None) -> bytes:
    """`source` names the data, and `tables` are those that were found in it."""
    return _Builder(draft.spec, created).build(draft, source, list(tables), {}).close()


def open_review_book(draft: Draft, source: str, tables: Sequence[Piece], lineages: Mapping[str, Lineage]) -> Book:
    """Of a review that is written again, and may take the user's own work before it is closed."""
    return _Builder(draft.spec, None).build(draft, source, list(tables), lineages)


class _Builder:
    def __init__(self, spec: ReviewSpec, created: dt.datetime | None) -> None:
        self._spec, self._methods = spec, dict[str, list[str]]()
        self._factors = dict[str, dict[Basis, Factors]]()
        # The sheets that nothing is worked out from, so that changing them does no harm.
        self._only_shown = [names.FOUND, names.LOOK_FIRST]
        self._book = Book("Reserve review", min(decimals(line.triangle) for line in spec.lines), created)
        self._width = self._width_of_totals(spec.lines)

    def _subtitle(self, currency: str) -> str:
        unit = Unit(self._spec.unit, currency).name
        return f"Amounts in {unit}. {_HOW}" if unit else _HOW

    def build(self, draft: Draft, source: str, tables: list[Piece], lineages: Mapping[str, Lineage]) -> Book:
        book, (spec, choices, notes, briefings) = self._book, draft
        subtitle = self._subtitle(spec.currency)
        page = Page(book, names.FRONT, "Reserve review", subtitle, front.widths(spec, self._width), names.REVIEW)
        settings = front.write_settings(page, spec)
        write_briefings(book, briefings, self._width)
        write_found(book, source, spec, tables, notes)
        starts, grids = names.sheet_starts([line.name for line in spec.lines]), []
        for number, line in enumerate(spec.lines):
            work.report(number / len(starts))
            with naming(line.name):
                seed = Checksum(page.outside(settings["seed"]), spec.lines[0].recipe.seed)
                grids.append(self._line(number, line, choices[number], starts[number], seed))
        for line, own in zip(spec.lines, choices, strict=True):
            for basis, chosen in own.factors.items():
                if chosen.lender:
                    factors.follow(self._factors[line.name][basis], self._factors[chosen.lender][basis])
        widths = premium_provision.widths(self._width)
        of_cover = Page(book, premium_provision.SHEET, premium_provision.SHEET, subtitle, widths, names.REVIEW)
        premium = premium_provision.write(of_cover, spec, grids)
        of_rates = Page(book, currencies.SHEET, currencies.SHEET, _HOW, currencies.widths(spec), names.REVIEW)
        translation = currencies.write(of_rates, spec, page.outside(settings["currency"]))
        copies = Copies()
        others = front.Others(
            records.write_options(book, spec, choices, copies), records.write_scenarios(book, spec), copies
        )
        front.write_lines(page, spec, grids, settings, premium, translation, others)
        accepting.write(book, spec)
        commentary.write(book, spec)
        for each in (of_cover, of_rates):
            navigation.write_links(each, {})
        hidden = Cells(book, names.LISTS)
        lists = hidden.worksheet
        lists.write_column(0, 0, range(1, MOST_YEARS * 12 + 1))
        lists.write_column(0, 1, list(fields.OTHER_FITS.values())[1:])
        copies.write(hidden)
        lists.hide()
        fixed = manifest.fixed_cells(book, [name for name in book.sheets if name not in self._only_shown])
        fixed[names.LISTS] = {f"A{k}": k for k in range(1, MOST_YEARS * 12 + 1)}
        records.write_history(book, spec, self._width)
        stored = Manifest(
            spec,
            source,
            tables,
            notes,
            self._methods,
            fixed,
            shown={name: list(sheet.cells) for name, sheet in book.sheets.items() if name not in fixed},
            charts=sum(len(sheet.drawn) for sheet in book.sheets.values()),
            briefings=briefings,
        )
        written = digests(Inputs(AsWritten(book), stored))
        states = {name: lineages.get(name, Lineage()).state(digest) for name, digest in written.items()}
        manifest.write(book, stored._replace(states=states))
        return book

    def _page(self, line: LineSpec, start: str, kind: str, widths: Sequence[float], prefix: str) -> Page:
        subtitle = self._subtitle(currency_of(line, self._spec.currency))
        return Page(self._book, f"{start} {kind}", f"{line.name}: {kind}", subtitle, [22, *widths], prefix)

    def _width_of_totals(self, lines: Sequence[LineSpec]) -> float:
        paid = sum(
            float(np.abs(line.triangle.latest_diagonal).sum()) * max(line.exchange_rate or 1, 1) for line in lines
        )
        return max(self._book.width_for(_ROOM * paid), 12)

    def _widths_of_developments(self, triangle: Triangle) -> list[float]:
        width = max(self._book.width_for(2 * float(np.abs(triangle.latest_diagonal).max())), _FACTOR_WIDTH)
        return [width] * max(triangle.edge, factors.LEAST_COLUMNS)

    def _line(self, number: int, line: LineSpec, choices: Choices, start: str, seed: Checksum) -> dict[Side, Ultimates]:
        """Its sheets are made in the order of the work, and then written in the order that they need each other."""
        triangle, found, others = line.triangle, dict[Side, Ultimates](), [seed]
        on_the_sheets = replace(line.recipe, judgement=choices.judgement(triangle))
        developments, of_totals = self._widths_of_developments(triangle), self._width_of_totals([line])
        pages = {_DIAGNOSTICS: self._page(line, start, _DIAGNOSTICS, developments, "")}
        for side in sides_of(triangle):
            for basis in (each for each in bases_of(triangle) if each.side == side):
                pages[basis.title] = self._page(line, start, basis.title, developments, names.of_basis(number, basis))
            has_incurred = Basis(side, Measure.INCURRED) in choices.factors
            widths = ultimates.widths_of(choices.grids[side], has_incurred, side is Side.NET, of_totals)
            pages[side] = self._page(
                line, start, f"{'net ' if side is Side.NET else ''}ultimates", widths, names.of_grid(number, side)
            )
        sources: dict[str, Source] = {}
        if counts := [name for name in ("reported", "finalised") if triangle.arrays[name] is not None]:
            page = pages["counts"] = self._page(line, start, "counts", developments, names.of_counts(number))
            written = {name: write_data(page, name, ROLES[name], triangle, getattr(triangle, name)) for name in counts}
            page.status([each.fault for each in written.values()])
            others += [each.checksum for each in written.values()]
            sources |= {name: (page, each.top, 1) for name, each in written.items()}
        sheets = self._factors[line.name] = {}
        for side in sides_of(triangle):
            for basis in (each for each in reversed(bases_of(triangle)) if each.side == side):
                worked, last = Worked.of(triangle, on_the_sheets, basis), _last_factors(line.previous, basis)
                incurred = sheets.get(Basis(side, Measure.INCURRED))
                sheets[basis] = factors.write_factors(
                    pages[basis.title], worked, choices.factors[basis], last, incurred
                )
                sources[basis.array] = pages[basis.title], sheets[basis].data_top, 1
            own = {basis.measure: sheets[basis] for basis in bases_of(triangle) if basis.side == side}
            made_from = GridSource(
                sheets=own,
                grid=choices.grids[side],
                earned=choices.earned,
                earned_cells=found[Side.GROSS].earned if side is Side.NET else {},
                takes_ceded=triangle.net is None,
                last=records.last_ultimates(line, side),
                last_earned=records.last_earned(line),
                recipe=line.recipe,
                others=others,
                as_run=ultimates_as_run(line, side) if beyond_the_formulas(line.recipe) else None,
                gross=OfGross(found[Side.GROSS].selected, _net_to_gross(triangle, sheets))
                if side is Side.NET
                else None,
            )
            found[side] = UltimatesSheet(pages[side], made_from).write()
            methods = methods_of(choices.grids[side], Measure.INCURRED in own, side is Side.NET)
            self._methods[names.of_grid(number, side)] = methods
            if triangle.net_incurred is None:  # other methods then take net incurred from the gross triangles
                others = [*others, *(each.checksum for each in own.values())]
        sources["premium"] = pages[Side.GROSS], found[Side.GROSS].premium_top, 1
        DiagnosticsSheet(pages[_DIAGNOSTICS], triangle, sources).write()
        self._only_shown.append(pages[_DIAGNOSTICS].sheet.name)
        for basis, each in sheets.items():
            navigation.write_reserve(each.page, found[basis.side])
        links = {page.sheet.name.removeprefix(start).strip().capitalize(): page.sheet.name for page in pages.values()}
        for page in pages.values():
            navigation.write_links(page, links)
        return found


def _last_factors(previous: Previous | None, basis: Basis) -> dict[str, float]:
    """By the development that each starts from. There are none where last period's selections give none."""
    if previous and basis in bases_of(previous.triangle):
        with suppress(InputError):
            ladder = Worked.of(previous.triangle, previous.recipe, basis).ladder
            by_link = dict(zip(ladder.short.developments, ladder.selected.tolist(), strict=False))
            return by_link | {factors.TAIL: ladder.tail.factor}
    return {}


def _net_to_gross(triangle: Triangle, sheets: Mapping[Basis, Factors]) -> list[Linked]:
    measure = Measure.INCURRED if NET_INCURRED in sheets and INCURRED in sheets else Measure.PAID
    net, gross = (sheets[Basis(side, measure)] for side in (Side.NET, Side.GROSS))
    return [
        Linked(f'IFERROR({net.amount(i, j)}/{gross.amount(i, j)},"")', value)
        for i, (j, value) in enumerate(zip(triangle.latest_development.tolist(), net_to_gross(triangle), strict=True))
    ]
