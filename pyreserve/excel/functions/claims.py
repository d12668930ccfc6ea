"""The formula that makes a triangle from a claims listing."""

from typing import Any

from pyreserve.excel.arguments import named
from pyreserve.excel.functions.shapes import Table, column_of_text
from pyreserve.excel.registry import formula
from pyreserve.reading.grid import Range
from pyreserve.review.spec.stated import by_name
from pyreserve.support.errors import InputError
from pyreserve.support.options import Choice


@formula()
def RESERVE_TRIANGLE(listing: Any, options: Any = None, *pairs: Any) -> Table:
    """The cumulative triangle of a listing of payments, with labels, for any other formula to take. With show=check it
    gives how the listing was read and any warnings, or the cause of an error."""
    from pyreserve.reading.listing.by_claim import read_by_claim
    from pyreserve.reading.listing.claims import as_grid
    from pyreserve.reading.listing.settings import ClaimSettings
    from pyreserve.review.valuation import findings  # the first RESERVE_Q should not wait for it

    given = named(None, options, pairs)
    show = by_name(each for each in given if each[0].lower() == "show").get("show", "triangle")
    is_check = Choice("triangle", "check")("show", show) == "check"
    try:
        settings = ClaimSettings.of(by_name(each for each in given if each[0].lower() != "show"))
        # Never a file: a spreadsheet would not recalculate when it changed.
        triangle = read_by_claim(listing if hasattr(listing, "columns") else Range.of(listing), settings)
    except InputError as error:
        if not is_check:
            raise
        lines = [f"Error: {error}"]
    else:
        if not is_check:
            return as_grid(triangle)
        warnings = [f"Warning: {text}" for text in triangle.warnings]
        lines = [f"OK: {triangle.description}", *warnings, *findings.by_topic(triangle.assumptions)]
    return column_of_text(lines)
