"""A review workbook as the spec that it stands for. Only its input cells are read, and never a calculated one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyreserve.reading.curve_dates import curve_dates, of_other_dates
from pyreserve.reading.eiopa import with_curve_of_country
from pyreserve.reading.lines.account import Account
from pyreserve.reading.lines.corrections import CORRECTION_FIELDS
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.choices.as_run import ultimates_as_run
from pyreserve.review.choices.borrowing import take_patterns, with_patterns
from pyreserve.review.choices.draft import Draft
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.loss_ratio_forecast import stored_forecast
from pyreserve.review.choices.new_review import NO_ANALYSIS, dated, interim_at
from pyreserve.review.choices.overriding import overridden
from pyreserve.review.choices.own_fits import stored_block
from pyreserve.review.record.serialising import as_json
from pyreserve.review.spec.currencies import discounting_of, is_foreign
from pyreserve.review.spec.data_checks import other_date
from pyreserve.review.spec.fields import REVIEW_FIELDS
from pyreserve.review.spec.several_lines import spec_of_lines
from pyreserve.review.spec.sign_off import SignOff
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.review.spec.stated import take
from pyreserve.review.valuation import cache, kept_lines
from pyreserve.review.valuation.review import Review
from pyreserve.risk.terms import LINE_TERMS, Terms
from pyreserve.support.dates import month_of
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle.basis import Basis
from pyreserve.workbooks.review import accepting, commentary, joining, names, premium_provision, sign_offs
from pyreserve.workbooks.review.building import open_review_book
from pyreserve.workbooks.review.currencies import TypedCurrencies
from pyreserve.workbooks.review.inputs import Inputs
from pyreserve.workbooks.review.manifest import Manifest
from pyreserve.workbooks.review.reading_lines import LineReader
from pyreserve.workbooks.review.reading_settings import Settings, read_settings
from pyreserve.workbooks.review.records import line_options
from pyreserve.workbooks.review.refinding import found_again, typed_on_found
from pyreserve.workbooks.review.staleness import stale_reserves
from pyreserve.workbooks.review.states import SETTINGS, Lineage, lineages
from pyreserve.workbooks.review.user_work import UserWork


class Rewritten(NamedTuple):
    """The user must see the `notices` before the workbook is saved."""

    data: bytes
    notices: list[str]


class ReviewBook:
    """Making one refuses any input that is not valid."""

    def __init__(self, book: Workbook, may_be_overtyped: bool = False) -> None:
        inputs = Inputs(book)
        if not may_be_overtyped:
            inputs.check_unchanged()
        self._read(inputs, sign_offs.read(inputs), [(book, inputs)])
        self._commentary = commentary.read(inputs)

    @classmethod
    def joined(cls, book: Workbook, other: Workbook) -> tuple["ReviewBook", list[str]]:
        """With the names of the lines that come from the other copy. A blank one stands for the settings."""
        ours = Inputs(book)
        with naming("In the other copy"):
            theirs = cls(other, may_be_overtyped=True)._inputs
        joining.check_are_copies(ours, theirs)
        found, our_lineages, their_lineages = cls.__new__(cls), lineages(ours), lineages(theirs)
        taken = joining.changed_in_other(our_lineages, their_lineages)
        signed = joining.sign_offs_of_both(ours, theirs, taken)
        found._read(joining.Joined(ours, theirs, taken), signed, [(book, ours), (other, theirs)])
        found._commentary = joining.commentary_of_both(ours, theirs, taken)
        found._lineages = our_lineages | {name: their_lineages[name] for name in taken}
        return found, taken

    def _read(self, inputs: Inputs, signed: list[tuple[SignOff, ...]], copies: list[tuple[Workbook, Inputs]]) -> None:
        self._inputs, self._sign_offs, self._copies = inputs, signed, copies
        self._lineages: dict[str, Lineage] | None = None
        self._stored = inputs.manifest.spec
        self._names = [line.name for line in self._stored.lines]
        self._settings = read_settings(inputs, self._names)
        self._currencies = TypedCurrencies(inputs)
        self._readers = [LineReader(inputs, number, line) for number, line in enumerate(self._stored.lines)]
        self._choices = [
            replace(reader.choices(), others=tuple(entries))
            for reader, entries in zip(self._readers, self._settings.entries, strict=True)
        ]

    @property
    def source(self) -> str:
        """Of the data that it was made from."""
        return self.manifest.source

    @property
    def manifest(self) -> Manifest:
        return self._inputs.manifest

    @lazy
    def _stored_choices(self) -> list[Choices]:
        return [
            reader.as_stored(own, self._settings.fit_of(number))
            for number, (reader, own) in enumerate(zip(self._readers, self._choices, strict=True))
        ]

    @lazy
    def _lines_as_typed(self) -> tuple[LineSpec, ...]:
        """Before any options that a command gives, which may supply what they lack."""
        return self._spec(self._settings, self._stored_choices).lines

    def spec(self, given: Mapping[str, Any] | None = None) -> ReviewSpec:
        """`given` are options in place of the workbook's own. One such as motor.segment is that line's alone."""
        if changed := typed_on_found(self._inputs)[1]:
            raise changed.refuse(
                "this changes the review's data. Press New review, or run pyreserve review on this file."
            )
        for reader, line in zip(self._readers, self._lines_as_typed, strict=True):
            reader.check_adjustment(line)
        spec = self._spec(self._settings.overridden(given or {}, self._names), self._stored_choices, is_draft=False)
        if cause := other_date(spec):
            raise self._inputs.one(f"{names.REVIEW}valuation_date").refuse(
                f"the {cause} If its last diagonal covers only part of a period, press New review, or run pyreserve "
                "review on this file."
            )
        return spec

    def review(self, given: Mapping[str, Any] | None = None) -> Review:
        """Valued. A line that cannot be compared with its previous valuation is valued all the same, and says why."""
        spec, lines = self.spec(given), []
        month = month_of(spec.valuation_date) if spec.valuation_date else None
        remarks = list(of_other_dates(curve_dates(with_curve_of_country(given or {}, spec.currency)), month))
        for number, each in enumerate(spec.lines):
            with naming(each.name):
                cache.projections(each)  # so that only a fault of its future cover is put down to that
            with naming(premium_provision.place_of_cover(self._inputs, number)), naming(each.name):
                line = kept_lines.line(each)
            try:
                if each.previous:
                    line.roll_forward  # noqa: B018
            except InputError as error:
                remarks.append(Finding("not_compared", f"{error} {NO_ANALYSIS}", line=each.name))
                line = kept_lines.line(replace(each, previous=None))
            lines.append(line)
        remarks += sign_offs.findings(spec.lines)
        remarks += stale_reserves(self._inputs, lines, self._lines_as_typed)
        spec = replace(spec, lines=tuple(line.spec for line in lines), remarks=(*spec.remarks, *remarks))
        return Review.holding(spec, lines)

    def _spec(self, settings: Settings, choices: list[Choices], is_draft: bool = True) -> ReviewSpec:
        """One that `is_draft` is not to be valued, and so may lack what its currencies need."""
        whole, lines = settings.whole, list[LineSpec]()
        for number, (stored, reader) in enumerate(zip(self._stored.lines, self._readers, strict=True)):
            with naming(stored.name):
                fit, judged = settings.fit_of(number), settings.judgements_of(number)
                recipe = overridden(choices[number], reader.triangle, fit, judged)
                terms = Terms(**{name: value for name, value in settings.own[number].items() if name in LINE_TERMS})
            signed = self._sign_offs[number]
            if judged or settings.own[number] != self._settings.own[number]:
                signed = tuple(each.gone_stale() for each in signed)
            line = replace(stored, triangle=reader.triangle, recipe=recipe, terms=terms, sign_offs=signed)
            lines.append(self._currencies.of_line(number, line, settings.own[number]))
        shared = {name: value for name, value in whole.items() if name in (*Terms.option_names(), *REVIEW_FIELDS)}
        reporting, rates = whole.get("currency", ""), self._currencies.rates(whole.get("exchange_rates"))
        lines = self._currencies.discounted(lines, settings.own, reporting)
        if not is_draft:
            self._currencies.check_complete(lines, whole, rates)
        if len(lines) == 1:  # its own terms come before those for all lines
            own = settings.own[0].keys() & set(LINE_TERMS)
            lines = [replace(lines[0], terms=replace(lines[0].terms, **take(shared, set(LINE_TERMS) - own)))]
            shared = {name: value for name, value in shared.items() if name not in own}
        shared |= {"currency": reporting, "exchange_rates": rates}
        return replace(
            spec_of_lines(lines, whole["correlation"] if len(lines) > 1 else None, shared, is_draft),
            previous=self._stored.previous,
            closed=self._stored.closed,
            year_opening=self._stored.year_opening,
            entity=whole.get("entity", ""),
            valuation_date=whole.get("valuation_date"),
            unit=whole.get("unit"),
            remarks=(*settings.remarks, *self._stored.account.remarks),
            account=self._stored.account,
            as_typed=settings.as_typed,
            accepted=accepting.read(self._inputs),
            commentary=self._commentary,
        )

    def written_again(self, given: Mapping[str, Any] | None = None) -> bytes:
        """From its inputs: with every formula restored, other methods fitted afresh, and its valuation date applied."""
        return self.rewritten(self.draft(given)).data

    def draft(self, given: Mapping[str, Any] | None = None) -> Draft:
        """`given` are settings in place of its own, corrections to how its data was read, and patterns to borrow."""
        rest, (corrections, changed) = dict(given or {}), typed_on_found(self._inputs)
        said, lenders = take(rest, CORRECTION_FIELDS), take_patterns(rest)
        if "tables" in said:
            said["tables"] = " | ".join(filter(None, (corrections["tables"], said["tables"])))
        settings, manifest = self._settings.overridden(rest, self._names), self._inputs.manifest
        choices, notes = list(self._choices), [*manifest.notes, *map(str, settings.remarks)]
        for number, reader in enumerate(self._readers):
            own = list[str]()
            if judgements := list(settings.judgements_of(number)):
                raise InputError(
                    f"{judgements[0]} is a judgement, and this takes only the review's settings. Type it into the "
                    "review, in its own cells or on the sheet Options."
                )
            date = settings.whole.get("valuation_date")
            interim = interim_at(reader.triangle, date, own)
            if date and interim != choices[number].interim:
                choices[number] = dated(choices[number], reader.triangle, interim, own)
                notes += [f"{self._names[number]}: {text}" for text in own]
        draft = Draft(self._spec(settings, choices), choices, notes, manifest.briefings)
        if changed or said:
            draft = found_again(draft, manifest.tables, corrections | said)
        return with_patterns(draft, lenders)

    def rewritten(self, draft: Draft, source: str = "", tables: Sequence[Piece] | None = None) -> Rewritten:
        """That draft of it, with the user's own sheets and notes. A `source` and its `tables` are new data."""
        as_read, known = self._spec(self._settings, self._choices), dict(self._lineages or lineages(self._inputs))
        before, lines = {line.name: (line, own) for line, own in zip(as_read.lines, self._choices, strict=True)}, []
        for line, choices in zip(draft.spec.lines, draft.choices, strict=True):
            old, old_choices = before.get(line.name, (None, None))
            signed = sign_offs.sealed(line.sign_offs)
            if old and not (choices is old_choices and _inputs_of(old) == _inputs_of(line)):
                known[line.name] = known[line.name]._replace(is_kept=False)
                signed = tuple(each.gone_stale() for each in signed)
            lines.append(replace(line, sign_offs=signed))
        known[SETTINGS] = known[SETTINGS]._replace(is_kept=_settings_of(as_read) == _settings_of(draft.spec))
        draft = draft._replace(spec=replace(draft.spec, lines=tuple(lines), commentary=self._commentary))
        book = open_review_book(draft, source or self.source, self.manifest.tables if tables is None else tables, known)
        notices, first = list[str](), None
        for copy in self._copies:
            own_work = UserWork(*copy, apart_from=first)
            notices, first = notices + own_work.write(book), own_work
        return Rewritten(book.close(), list(dict.fromkeys(notices)))

    def seals(self, reserves: Sequence[float]) -> Mapping[str, list[list[Any]]]:
        """The cells of the sign-offs with each name sealed, by the names of their blocks."""
        if not any(self._sign_offs):
            raise InputError("Type a name under Prepared by or Reviewed by first, on the sheet Review.")
        return sign_offs.as_blocks(list(map(sign_offs.sealed, self._sign_offs)), reserves)

    def updated_methods(self, checksums: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
        """Every stored value, by the name of its block. `checksums` are the sheets' own."""
        blocks, lines = {}, self._spec(self._settings, self._choices).lines
        for number, (reader, choices) in enumerate(zip(self._readers, self._choices, strict=True)):
            if self._inputs.has(forecast := premium_provision.forecast_name(number)):
                blocks[forecast] = [[each] for each in stored_forecast(lines[number])]
            for side in choices.grids:
                prefix, fit = names.of_grid(number, side), self._settings.fit_of(number)
                with naming(self._names[number]):
                    paid = reader.worked(Basis(side), choices)
                    blocks[f"{prefix}stored"] = stored_block(
                        paid, reader.slots(side), fit, checksums[names.CHECKSUM + prefix]
                    )
                    if weighted := checksums.get(names.CHECKSUM + prefix + names.AS_RUN):
                        as_run = ultimates_as_run(lines[number], side).tolist()
                        blocks[prefix + names.AS_RUN] = list(map(list, zip(as_run, weighted, strict=True)))
        return blocks


def _inputs_of(line: LineSpec) -> Any:
    """Other than its choices."""
    return line.triangle.digest, line.triangle.currency, line_options(line)


def _settings_of(spec: ReviewSpec) -> Any:
    foreign = {
        line.triangle.currency: (line.exchange_rate, line.exchange_reason, discounting_of(line.terms))
        for line in spec.lines
        if is_foreign(line, spec.currency)
    }
    return as_json(replace(spec, lines=(), remarks=(), account=Account(), commentary={})), foreign


def joined(book: Workbook, other: Workbook, given: Mapping[str, Any] | None = None) -> Rewritten:
    """That review, with the work that was done in the other copy of it."""
    review, taken = ReviewBook.joined(book, other)
    written = review.rewritten(review.draft(given))
    what = listed([name or "the settings" for name in taken], len(taken)) if taken else "no line"
    return written._replace(notices=[*written.notices, f"Taken from the other copy: {what}."])
