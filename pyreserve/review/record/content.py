"""What an audit record holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyreserve.judgement.recipe import latest_calibration

RECORD_FORMAT = 2
# Raised whenever a release corrects a figure: see corrections.py. Release 0.1.0 made revision 1.
REVISION = 3
# The inputs have this key where the record is not of a review, but of a tool for large tables.
TOOL = "tool"
NOT_A_SUBMISSION = "is made from a listing or a table of policies, and is not a submission."


@dataclass(frozen=True)
class Record:
    """`inputs` is the request, and `reports` the returns that were asked for.

    `results` has the signed figures: the whole's under "review", and each line's under
    "lines", in the order of the inputs.

    `cells` holds, by sheet and address, a number, a text, or a formula and its value. `input_cells` and `free_cells`
    (the sign-off and the marked inputs) list addresses by sheet, as do `following_cells`, whose formulas use free ones.
    `scaled_cells` has what each format divides by, and `names` are the defined names. `charts` has each chart's title
    and the cells of its series, or is None in a record from before they were kept. `default_calibration` was the latest
    when it was made, so any other in its inputs was chosen.
    """

    created: str
    environment: dict[str, str]
    source: str
    inputs: dict[str, Any]
    results: dict[str, Any]
    cells: dict[str, dict[str, Any]]
    input_cells: dict[str, list[str]]
    free_cells: dict[str, list[str]]
    names: dict[str, str]
    revision: int = REVISION
    following_cells: dict[str, list[str]] = field(default_factory=dict)
    scaled_cells: dict[str, dict[str, int]] = field(default_factory=dict)
    charts: dict[str, list[dict[str, Any]]] | None = None
    reports: tuple[str, ...] = ()
    default_calibration: int = field(default_factory=latest_calibration)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Record":
        def part(name: str, kind: type) -> Any:
            if not isinstance(stored[name], kind):
                raise TypeError(name)
            return stored[name]

        revision = part("revision", int) if "revision" in stored else 1
        return cls(
            created=part("created", str),
            environment=part("environment", dict),
            source=part("source", str),
            inputs=part("inputs", dict),
            results=part("results", dict),
            cells=part("cells", dict),
            input_cells=part("input_cells", dict),
            free_cells=part("free_cells", dict),
            names=part("names", dict),
            revision=revision,
            following_cells=part("following_cells", dict) if "following_cells" in stored else {},
            scaled_cells=part("scaled_cells", dict) if "scaled_cells" in stored else {},
            charts=None if stored.get("charts") is None else part("charts", dict),
            reports=tuple(part("reports", list)) if "reports" in stored else (),
            # Revisions 1 and 2 did not record it, and each had the calibration of its own number.
            default_calibration=part("default_calibration", int) if "default_calibration" in stored else revision,
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "format": RECORD_FORMAT,
            "revision": self.revision,
            "default_calibration": self.default_calibration,
            "created": self.created,
            "environment": self.environment,
            "source": self.source,
            "inputs": self.inputs,
            "reports": self.reports,
            "results": self.results,
            "cells": self.cells,
            "input_cells": self.input_cells,
            "free_cells": self.free_cells,
            "following_cells": self.following_cells,
            "scaled_cells": self.scaled_cells,
            "charts": self.charts,
            "names": self.names,
        }

    @property
    def lines(self) -> dict[str, dict[str, Any]]:
        """Each line's inputs, by its name."""
        return {line["name"]: line for line in self.inputs["lines"]}

    @property
    def line_results(self) -> dict[str, dict[str, Any]]:
        return dict(zip(self.lines, self.results["lines"], strict=True))
