"""The sheet of one triangle: its link ratios and averages, the selected factors and tail, and its data."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.review.choices.factors import FactorChoices, averages
from pyreserve.review.choices.worked import Worked
from pyreserve.triangle import Triangle
from pyreserve.workbooks.review import link_ratios
from pyreserve.workbooks.review.data import Checksum, write_data
from pyreserve.workbooks.review.link_ratios import RatioRows, link_names
from pyreserve.workbooks.review.page import Page, area, at, first_of, fixed, is_outside, quoted
from pyreserve.workbooks.review.tail import TAILS, TailCells, TailWorkings, write_workings
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.styles import NAVY
from pyreserve.workbooks.writing.table import Placed

LEAST_COLUMNS = 9
# Last period's tail stands under this name among its factors.
TAIL = "Tail"
_BY_LINK = {
    "exclude_above": "Leave out ratios above",
    "exclude_below": "Leave out ratios below",
    "benchmark": "Benchmark factor",
    "benchmark_weight": "Benchmark's weight",
}
# These stay in view, under the links' headings.
_SELECTION = ("Selected", "Selected factor", "Last period's")
_PATTERN = ("With the tail", "To ultimate", "Developed", "Reason")
_HOW = "In Selected, pick an average or type a factor. The + in the margin opens more averages, and the workings."
_TAIL_INPUTS = {
    "Tail": "A factor, or a curve from the list. Incurred takes the oldest origin to its incurred ultimate.",
    "Fit from": "The first development that a curve is fitted to. Blank for all.",
    "Attach at": "The development from which the tail replaces the factors. Blank for the last.",
    "Years": "How long the tail runs past the triangle. Blank for 100 periods.",
}
_CHART_ROWS = 14
# The first averages, by volume and the plain simple one, are never folded away.
_USUAL_AVERAGES = 4


class Factors(NamedTuple):
    """What other sheets need of this one."""

    page: Page
    worked: Worked
    data_top: int
    to_ultimate_row: int
    selected_row: int
    tail_row: int
    tail: str
    checksum: Checksum
    of_selections: Checksum
    status: str

    @property
    def ladder(self) -> SelectedLadder:
        return self.worked.ladder

    def amount(self, origin: int, development: int) -> str:
        return self.page.outside(fixed(self.data_top + origin, 1 + development))

    def share_by(self, development: int) -> str:
        return f"1/{self.page.outside(fixed(self.to_ultimate_row, 1 + development))}"

    @property
    def oldest(self) -> str:
        """The last development's amounts, of the origins that have reached it."""
        triangle = self.worked.triangle
        rows = self.data_top + np.flatnonzero(self.worked.oldest)
        return self.page.outside(area(int(rows[0]), triangle.edge, int(rows[-1]), triangle.edge))


def write_factors(
    page: Page, worked: Worked, choices: FactorChoices, last: Mapping[str, float], incurred: Factors | None
) -> Factors:
    """`last` has last period's factors, by the development that each starts from. `incurred` is for a paid sheet."""
    sheet, triangle, ladder = page.sheet, worked.triangle, worked.ladder
    names, links = link_names(triangle), triangle.edge - 1
    sheet.write(sheet.row, 1, _HOW, "note", "text")
    sheet.row += 1
    selection_top = page.body_top = page.headings(["", *names, TAIL])
    page.rows(_SELECTION)
    page.worksheet.freeze_panes(sheet.row, 1)
    ratios_top = page.rows(triangle.origins)
    known = averages(triangle, choices.own_latest)
    averages_top = page.rows(list(known), "bold")
    own_latest = page.input("own_latest", page.rows(["N"]), 1, choices.own_latest, "count")
    by_link_top = page.rows(list(_BY_LINK.values()))
    by_link_faults = _by_link(page, choices, by_link_top)
    has_rarer = any(name in choices.selected for name in list(known)[_USUAL_AVERAGES:])
    has_by_link = any(not np.isnan(each).all() for each in choices.by_link.values())
    page.fold(averages_top + _USUAL_AVERAGES, is_open=has_rarer or has_by_link)
    sheet.section("The pattern that is selected")
    pattern_top = page.rows(_PATTERN)
    tail_top = _tail_inputs(page, choices, incurred is not None)
    charts_top = sheet.row
    sheet.row += _CHART_ROWS
    marks_top = link_ratios.write_marks(page, triangle, ladder.ratios, choices)
    data = write_data(page, "data", f"Cumulative {triangle.basis}", triangle, triangle.values)

    sheet.section("Workings")
    workings_top = sheet.row
    rows = RatioRows(ratios_top, marks_top, data.top, own_latest, by_link_top, link_ratios.write_kept(page))
    link_ratios.write_ratios(page, worked, ladder.ratios, rows)
    link_ratios.write_averages(page, worked, ladder.ratios, rows, averages_top, choices.own_latest)
    found = Factors(
        page, worked, data.top, pattern_top + 1, selection_top, tail_top, "", data.checksum, data.checksum, ""
    )
    from_incurred = ""
    if incurred:
        from_incurred = f"SUM({incurred.oldest})*{incurred.tail}/SUM({found.oldest.rpartition('!')[2]})"
    tail, fit_from, attach, years = (fixed(tail_top + k, 1) for k in range(len(_TAIL_INPUTS)))
    cells = TailCells(tail, fit_from, attach, years, area(data.top - 1, 1, data.top - 1, triangle.edge), from_incurred)
    chosen = worked.selected
    selected = [at(selection_top + 1, 1 + j) for j in range(links)]
    workings = write_workings(page, worked, choices.tail, cells, selected)
    page.fold(workings_top)

    _selected(page, choices, chosen.tolist(), selection_top, averages_top, len(known), by_link_top + 2)
    _reasons(page, choices, pattern_top + _PATTERN.index("Reason"))
    factor, fault = _with_tail(page, ladder, workings, selection_top, pattern_top, tail_top + len(_TAIL_INPUTS) + 1)
    for j, label in enumerate([*triangle.developments[:links], TAIL]):
        sheet.write(selection_top + 2, 1 + j, last.get(label), "factor", "note")
    with sheet.at(charts_top):
        sheet.charts(_development(page, triangle, pattern_top, data.top - 1), _tail(page, workings), rows=_CHART_ROWS)
    faults = [
        data.fault,
        *by_link_faults,
        (
            f"IF({is_outside(own_latest, '1', '600')},1=1,{own_latest}<>INT({own_latest}))",
            quoted("N must be a whole number."),
        ),
        (
            f"COUNT({area(selection_top + 1, 1, selection_top + 1, links)})<{links}",
            quoted("A Selected cell needs a factor, or the name of an average that exists."),
        ),
        (f'{fault}<>""', fault),
    ]
    used = page.outside(area(pattern_top, 1, pattern_top, 1 + links))
    of_selections = Checksum.of(used, pattern_top, 1, np.array([[*ladder.factors[:links], ladder.tail.factor]]))
    return found._replace(tail=page.outside(factor), of_selections=of_selections, status=page.status(faults))


def follow(own: Factors, lender: Factors) -> None:
    """Its typed factors and tail become formulas on the lender's, as the actuary might have typed them."""
    links, used_row = own.worked.triangle.edge - 1, lender.to_ultimate_row - 1
    sources = {(own.selected_row, 1 + j): (used_row, 1 + j) for j in range(links)}
    sources[own.tail_row, 1] = lender.to_ultimate_row, 1 + links
    for place, source in sources.items():
        own.page.sheet.formula_in_input(*place, f"={lender.page.outside(fixed(*source))}")


def _by_link(page: Page, choices: FactorChoices, top: int) -> list[tuple[str, str]]:
    """Returns what may be wrong with them."""
    cells, blank = {}, np.full(len(choices.selected), np.nan)
    for row, name in enumerate(_BY_LINK, top):
        look = "share" if name == "benchmark_weight" else "factor"
        cells[name] = page.inputs(name, row, 1, [choices.by_link.get(name, blank).tolist()], look)
    factors, weights = area(top, 1, top + 2, len(blank)), cells["benchmark_weight"]
    is_wrong = (
        f"OR(COUNTA({factors})<>COUNT({factors}),AND(COUNT({factors})>0,MIN({factors})<1/100),MAX({factors})>10000)"
    )
    lacks_factor = f'SUMPRODUCT(({weights}>0)*({cells["benchmark"]}=""))>0'
    return [
        (is_wrong, quoted("A threshold or a benchmark must be a factor.")),
        (
            f"OR(COUNTA({weights})<>COUNT({weights}),MIN({weights})<0,MAX({weights})>1,{lacks_factor})",
            quoted("The weight of a benchmark must be from 0% to 100%, and needs its factor."),
        ),
    ]


def _tail_inputs(page: Page, choices: FactorChoices, has_incurred: bool) -> int:
    page.sheet.section("Tail")
    top, choice = page.rows([*_TAIL_INPUTS, "Reason", "Check"]), choices.tail
    shown = next((title for title, name in TAILS.items() if name == choice.tail), choice.tail)
    page.inputs(
        "tail", top, 1, [[shown], [choice.tail_from], [choice.tail_attach], [choice.tail_years]], "right", "plain"
    )
    page.offer(at(top, 1), list(TAILS)[: None if has_incurred else -1])
    for row, text in enumerate(_TAIL_INPUTS.values(), top):
        page.sheet.write(row, 2, text if has_incurred else text.partition(" Incurred")[0], "note", "indented", "text")
    page.wide_input("tail_reason", top + len(_TAIL_INPUTS), 1, LEAST_COLUMNS, [choice.reason])
    return top


def _selected(
    page: Page, choices: FactorChoices, values: list[float], top: int, averages_top: int, count: int, benchmarks: int
) -> None:
    """`benchmarks` is their row, with their weights beneath. A typed factor takes none."""
    last_average, names = averages_top + count - 1, area(averages_top, 0, averages_top + count - 1, 0)
    cells = page.inputs("selected", top, 1, [choices.selected], "wrapped", "right", "factor")
    page.offer(cells, names)
    page.red_where(cells, f"NOT(ISNUMBER({at(top + 1, 1)}))")
    with page.sheet.at(top):
        page.sheet.set_lines(2)
    for j, value in enumerate(values):
        cell = at(top, 1 + j)
        named = f"INDEX({area(averages_top, 1 + j, last_average, 1 + j)},MATCH(TRIM({cell}),{names},0))"
        blended = f"{named}+N({at(benchmarks + 1, 1 + j)})*(N({at(benchmarks, 1 + j)})-{named})"
        typed = f'IF({is_outside(cell, "1/100", "10000")},"",{cell})'
        page.formula(
            top + 1,
            1 + j,
            f'IF(ISNUMBER({cell}),{typed},IFERROR(IF(N({named})>0,{blended},""),""))',
            value,
            "factor",
            "key",
        )


def _reasons(page: Page, choices: FactorChoices, row: int) -> None:
    page.inputs("reasons", row, 1, [choices.reasons], "wrapped")
    with page.sheet.at(row):
        page.sheet.set_lines(min(2 + max(map(len, choices.reasons)) // 10, 8))


def _with_tail(
    page: Page, ladder: SelectedLadder, workings: TailWorkings, top: int, used_row: int, check_row: int
) -> tuple[str, str]:
    """The factors as they are used, and their products. Returns the cells of the tail factor and of its fault."""
    links = len(workings.used)
    factor, fault = fixed(used_row, 1 + links), fixed(check_row, 1)
    page.formula(top + 1, 1 + links, workings.factor, ladder.tail.factor, "factor")
    too_large = f"IFERROR({is_outside(fixed(top + 1, 1 + links), '0', '10')},1=1)"
    text = first_of(
        [(f'{workings.fault}<>""', workings.fault), (too_large, quoted("The tail has no factor up to 10."))]
    )
    page.formula(check_row, 1, text, "", "text")
    page.red_where(area(check_row, 1, check_row, LEAST_COLUMNS), f'{fault}<>""')
    values = [*ladder.factors[:links], ladder.tail.factor]
    for j, used in enumerate([*workings.used, f'IF({fault}="",{at(top + 1, 1 + links)},NA())']):
        to_ultimate = at(used_row, 1 + j) + (f"*{at(used_row + 1, 2 + j)}" if j < links else "")
        page.formula(used_row, 1 + j, used, values[j], "factor", "key")
        page.formula(used_row + 1, 1 + j, to_ultimate, ladder.to_ultimate[j], "factor")
        page.formula(used_row + 2, 1 + j, f"1/{at(used_row + 1, 1 + j)}", 1 / ladder.to_ultimate[j], "share")
    return factor, fault


def _development(page: Page, triangle: Triangle, pattern_top: int, heading_row: int) -> Any:
    chart, name = (
        charts.new_chart(page.book, {"type": "line"}, "Share of the ultimate that is developed"),
        page.sheet.name,
    )
    row = pattern_top + _PATTERN.index("Developed")
    marker = {"type": "circle", "size": 4, "fill": {"color": NAVY}, "border": {"color": NAVY}}
    chart.add_series(
        {
            "categories": [name, heading_row, 1, heading_row, triangle.edge],
            "values": [name, row, 1, row, triangle.edge],
            "line": {"color": NAVY, "width": 1.75},
            "marker": marker,
        }
    )
    chart.set_x_axis(charts.axis("Development", interval_unit=1 + triangle.edge // 13))
    chart.set_y_axis(charts.axis("", "0%", grid=True))
    return chart


def _tail(page: Page, workings: TailWorkings) -> Any:
    table = Placed(page.sheet.name, workings.top, workings.bottom, {"Link": 0, "Selected": 2, "Tail": 6})
    return charts.lines(page.book, table, "Link", ["Tail"], "The later factors", ["Selected"], number_format="0.000")
