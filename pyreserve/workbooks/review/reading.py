"""A review workbook as the request that it stands for. Only its input cells are read, and never a calculated one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.overriding import overridden
from pyreserve.review.choices.own_fits import stored_block
from pyreserve.review.fields import REVIEW_FIELDS
from pyreserve.review.request import LineRequest, Request
from pyreserve.review.several_lines import request_of_lines
from pyreserve.review.starting import dated, interim_at
from pyreserve.risk.terms import LINE_TERMS, Terms
from pyreserve.support.dates import month_end, month_of
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle.basis import Basis
from pyreserve.workbooks.review import names
from pyreserve.workbooks.review.building import review_book
from pyreserve.workbooks.review.inputs import Inputs
from pyreserve.workbooks.review.reading_lines import LineReader
from pyreserve.workbooks.review.reading_settings import Settings, read_settings


class ReviewBook:
    """Making one refuses any input that is not valid."""

    def __init__(self, book: Workbook, may_be_overtyped: bool = False) -> None:
        self._inputs = inputs = Inputs(book)
        if not may_be_overtyped:
            inputs.check_unchanged()
        self._stored = inputs.manifest.request
        self._names = [line.name for line in self._stored.lines]
        self._settings = read_settings(inputs, self._names)
        self._readers = [LineReader(inputs, number, line) for number, line in enumerate(self._stored.lines)]
        self._choices = [
            replace(reader.choices(), others=tuple(entries))
            for reader, entries in zip(self._readers, self._settings.entries, strict=True)
        ]

    @property
    def source(self) -> str:
        """Of the data that it was made from."""
        return self._inputs.manifest.source

    def request(self, given: Mapping[str, Any] | None = None) -> Request:
        """`given` are options in place of the workbook's own. One such as motor.segment is that line's alone."""
        for number, (reader, choices) in enumerate(zip(self._readers, self._choices, strict=True)):
            reader.check_not_stale(choices, self._settings.fit_of(number))
        request = self._request(self._settings.overridden(given or {}, self._names), self._choices)
        months = [line.valuation_month for line in request.lines if line.valuation_month is not None]
        if request.valuation_date and months and month_of(request.valuation_date) != max(months):
            raise self._inputs.one(f"{names.REVIEW}valuation_date").refuse(
                f"the valuation date is {request.valuation_date}, but the data is taken to be at "
                f"{month_end(max(months))}. If its last diagonal covers only part of a period, press New review, or "
                "run pyreserve review on this file."
            )
        return request

    def _request(self, settings: Settings, choices: list[Choices]) -> Request:
        whole, lines = settings.whole, list[LineRequest]()
        for number, (stored, reader) in enumerate(zip(self._stored.lines, self._readers, strict=True)):
            with naming(stored.name):
                judgement = overridden(choices[number], reader.triangle, settings.judgements_of(number))
                recipe = replace(settings.fit_of(number), judgement=judgement)
                terms = Terms(**{name: value for name, value in settings.own[number].items() if name in LINE_TERMS})
            lines.append(replace(stored, triangle=reader.triangle, recipe=recipe, terms=terms))
        shared = {name: value for name, value in whole.items() if name in (*Terms.option_names(), *REVIEW_FIELDS)}
        if len(lines) == 1:  # its own terms come before those for all lines
            shared = {name: value for name, value in shared.items() if name not in settings.own[0]}
        return replace(
            request_of_lines(lines, whole["correlation"] if len(lines) > 1 else None, shared),
            previous=self._stored.previous,
            entity=whole.get("entity", ""),
            currency=whole.get("currency", ""),
            valuation_date=whole.get("valuation_date"),
            unit=whole.get("unit"),
        )

    def written_again(self, given: Mapping[str, Any] | None = None) -> bytes:
        """From its inputs: with every formula restored, other methods fitted afresh, and its valuation date applied."""
        settings, manifest = self._settings.overridden(given or {}, self._names), self._inputs.manifest
        choices, notes = list(self._choices), list(manifest.notes)
        for number, reader in enumerate(self._readers):
            own = list[str]()
            if settings.judgements_of(number):
                raise InputError("Type judgements into the review's own cells. Here it takes only its settings.")
            date = settings.whole.get("valuation_date")
            interim = interim_at(reader.triangle, date, own)
            if date and interim != choices[number].interim:
                choices[number] = dated(choices[number], reader.triangle, settings.fit_of(number), interim, own)
                notes += [f"{self._names[number]}: {text}" for text in own]
        return review_book(self._request(settings, choices), manifest.source, manifest.places, notes)

    def updated_methods(self, checksums: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
        """The stored values of every other method, by the name of their block. `checksums` are the sheets' own."""
        blocks = {}
        for number, (reader, choices) in enumerate(zip(self._readers, self._choices, strict=True)):
            for side in choices.grids:
                prefix, fit = names.of_grid(number, side), self._settings.fit_of(number)
                with naming(self._names[number]):
                    paid = reader.worked(Basis(side), choices)
                    blocks[f"{prefix}stored"] = stored_block(
                        paid, reader.slots(side), fit, checksums[names.CHECKSUM + prefix]
                    )
        return blocks
