"""The Uncertainty button."""

from pyreserve.excel.arguments import named
from pyreserve.excel.macros import actions, inputs
from pyreserve.excel.macros.actions import Steps
from pyreserve.excel.uncertainty import asked, is_for_table
from pyreserve.review.record.large_inputs import LargeInput
from pyreserve.review.spec.stated import by_name
from pyreserve.support.errors import InputError
from pyreserve.workbooks import named_inputs, study
from pyreserve.workbooks.names import INPUT, PREFIX, SETTINGS
from pyreserve.workbooks.submission.assembly import submission

_PORTFOLIO = f"{INPUT}portfolio"
_FOR_A_TABLE = (
    "For a table of policies or claims, type response=cost; features=age, area; exposure=years in a cell, with your "
    f"own headings, and name that cell {PREFIX}{SETTINGS}."
)


def uncertainty(_: str) -> Steps[str]:
    """As Run with the method bll, but open at its epistemic and aleatoric risk. If reserving_input_settings names a
    response and features, study the selected table of policies or claims, for any reserving_input_portfolio."""
    view = yield from actions.view()
    given = named(None, named_inputs.area(view, SETTINGS).cells if SETTINGS in view.names else None, ())
    if is_for_table(given):
        selected, _around = yield from actions.selection()
        areas = {"table": selected}
        if _PORTFOLIO in view.names:
            areas["portfolio"] = named_inputs.area(view, _PORTFOLIO)
            given.append(("portfolio", areas["portfolio"].cells))

        def make() -> bytes:
            _, fitted, p, level, _ = asked(selected.cells, given)
            assert fitted
            tables = {role: LargeInput.of_cells(area.cells, view.file, area.sheet) for role, area in areas.items()}
            reading = by_name(each for each in given if each[0].lower() == "decimal")
            return study.workbook(fitted, p, level, tables, reading)

        data = yield from actions.in_background(make)
    else:
        triangle = yield from inputs.from_selection(method="bll")
        try:
            triangle.stated.triangle(triangle.cells)
        except InputError as error:
            raise InputError(f"{error}\n\n{_FOR_A_TABLE}") from None
        data = yield from actions.in_background(lambda: submission(triangle.line(), triangle.source, "Uncertainty"))
    yield from actions.open_workbook("Uncertainty", data)
    return ""
