"""What an audit record holds."""

from dataclasses import dataclass, field
from typing import Any

from pyreserve.review.record.results import Results

RECORD_FORMAT = 3
# The inputs have this key where the record is not of a review, but of a tool for large tables.
TOOL = "tool"
NOT_A_SUBMISSION = "is made from a listing or a table of policies, and is not a submission."
# Before the name of a result, in the name that a workbook defines for its cells.
PREFIX = "reserving_"


@dataclass(frozen=True)
class Record:
    """`inputs` is the review's spec as JSON values, and `reports` the returns that were asked for.

    `cells` holds, by sheet and address, a number, a text, or a formula and its value. `input_cells` and `free_cells`
    (the sign-off and the marked inputs) list addresses by sheet, as do `following_cells`, whose formulas use free ones.
    `scaled_cells` has what each format divides by, and `names` are the defined names. `charts` has each chart's title
    and the cells of its series, or is None in a record from before they were kept. `unnamed` has the cells of any
    result that an older release showed without a defined name.
    """

    created: str
    environment: dict[str, str]
    source: str
    inputs: dict[str, Any]
    results: Results
    cells: dict[str, dict[str, Any]]
    input_cells: dict[str, list[str]]
    free_cells: dict[str, list[str]]
    names: dict[str, str]
    following_cells: dict[str, list[str]] = field(default_factory=dict)
    scaled_cells: dict[str, dict[str, int]] = field(default_factory=dict)
    charts: dict[str, list[dict[str, Any]]] | None = None
    reports: tuple[str, ...] = ()
    unnamed: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.environment.keys() >= {"pyreserve", "python"}:
            raise ValueError("A record must say what made it.")

    @property
    def release(self) -> str:
        return self.environment["pyreserve"]

    @property
    def line_names(self) -> list[str]:
        return [line["name"] for line in self.inputs.get("lines", ())]

    @property
    def places(self) -> dict[str, str]:
        """The cells that show each result, by its name."""
        return {name.removeprefix(PREFIX): cells for name, cells in self.names.items()} | self.unnamed
