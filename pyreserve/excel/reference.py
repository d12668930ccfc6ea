"""The reference to formulas, options, buttons and names. The Help button and docs/reference.md both show it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pyreserve.excel.names import INPUT, PREFIX, SETTINGS, TRIANGLE
from pyreserve.excel.registry import ARGUMENT_HELP, formulas
from pyreserve.excel.results import RESULTS
from pyreserve.models import DEFAULT_METHOD, methods, model_class
from pyreserve.triangle.labels import GRAINS


class Setting(NamedTuple):
    help: str
    choices: list[str] | None = None


class Section(NamedTuple):
    title: str
    introduction: str
    entries: list[tuple[str, str]]


def settings() -> dict[str, Setting]:
    """The options that take one value, and so have a row on a template's Settings sheet."""
    return {
        "method": Setting(f"The method. Default: {DEFAULT_METHOD}.", methods()),
        "sims": Setting("How many simulations. Default: 10,000."),
        "seed": Setting("Which random numbers. Default: 0."),
        "basis": Setting("paid or incurred. Default: what a title says, else paid.", ["paid", "incurred"]),
        "cumulative": Setting("TRUE, or FALSE for increments. Default: detected.", ["TRUE", "FALSE"]),
        "grain": Setting("The length of a development period, where no label gives it.", list(GRAINS)),
        "decimal": Setting("The decimal mark of numbers stored as text, where it is unclear.", ["point", "comma"]),
    }


_RANGES = {
    "premium": "One amount for each origin.",
    "incurred": "The incurred triangle beside a paid one, laid out in the same way.",
    "reported": "Counts of reported claims, laid out like the triangle.",
    "finalised": "Counts of finalised claims, laid out like the triangle.",
}


def sections(buttons: Mapping[str, str]) -> Iterator[Section]:
    yield Section(
        "Formulas",
        "Formulas on one triangle with the same options share one fit. One that fails gives an error value, and "
        "RESERVE_CHECK with the same arguments gives the cause.",
        [(each.name, f"{each.syntax}. {each.help}") for each in formulas().values()],
    )
    yield Section("Arguments", "", list(ARGUMENT_HELP.items()))
    yield Section("Methods", "", [(name, model_class(name).description) for name in methods()])
    yield Section("Options", "", [(name, setting.help) for name, setting in settings().items()])
    yield Section("Ranges", "Each is given as a pair of its name and a range.", list(_RANGES.items()))
    yield Section(
        "Buttons",
        "One selected cell stands for the block of data around it or, on a sheet of a template, for its triangle.",
        list(buttons.items()),
    )
    yield Section(
        "Names in a template",
        "Define these for the whole workbook. It needs the triangle, and any of the results. A table's range includes "
        "its row of headings, and may be larger than the table.",
        [
            (PREFIX + TRIANGLE, "The triangle."),
            (PREFIX + SETTINGS, "Two columns: the names of options, and their values."),
            (f"{PREFIX}{INPUT}premium", "Premium. Any other range is named in the same way."),
            *((PREFIX + name, each.help) for name, each in RESULTS.items()),
        ],
    )
