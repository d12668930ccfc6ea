"""One line of a review workbook: its data as the cells now have it, and its choices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Judgement
from pyreserve.judgement.ladder import link_ratios
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.selections import WEIGHT_TOLERANCE
from pyreserve.judgement.ultimate_methods import LIVE
from pyreserve.judgement.ultimates import net_to_gross
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.link_ratios import LinkRatios
from pyreserve.reading.triangles import Triangle, checked_again
from pyreserve.review.choices.as_run import beyond_the_formulas, ultimates_as_run
from pyreserve.review.choices.factors import BLEND, THRESHOLDS, FactorChoices, TailChoice, averages, existing
from pyreserve.review.choices.grid import BY_ORIGIN, FIGURES, GridChoices
from pyreserve.review.choices.line import Choices, bases_of, selections_of, sides_of
from pyreserve.review.choices.worked import Worked
from pyreserve.review.spec.specs import LineSpec
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed
from pyreserve.triangle import core
from pyreserve.triangle.basis import Basis, Measure, Side
from pyreserve.workbooks.review import names, proposals
from pyreserve.workbooks.review.inputs import Inputs, Typed
from pyreserve.workbooks.review.link_ratios import KEPT, MARK, keeps
from pyreserve.workbooks.review.manifest import KEPT_DIGITS
from pyreserve.workbooks.review.tail import MOST_YEARS, TAILS

# A stored ultimate is stale if a refit moves it by more than this share of the largest.
_STALE = 1e-7
_UPDATE = "Press Update methods, or run pyreserve review on this file."
_MOST_LATEST = 600
_NEVER_BLANK = ("premium_level", "claims_level")


class LineReader:
    """`stored` is the line as it was when the workbook was made."""

    def __init__(self, inputs: Inputs, number: int, stored: LineSpec) -> None:
        self._inputs, self._number, self._stored = inputs, number, stored
        self._interim = stored.recipe.judgement.value_of("interim")
        self.triangle = self._data(stored.triangle)
        self._count, self._first = self.triangle.shape[0], int(self.triangle.has_prior_row)

    def _data(self, stored: core.Triangle) -> core.Triangle:
        inputs, number, first = self._inputs, self._number, int(stored.has_prior_row)
        blocks = {basis.array: f"{names.of_basis(number, basis)}data" for basis in bases_of(stored)}
        blocks |= {
            name: names.of_counts(number) + name
            for name in ("reported", "finalised")
            if stored.arrays[name] is not None
        }
        found: dict[str, Floats | None] = {
            name: inputs.amounts(block, stored.observed) for name, block in blocks.items()
        }
        for side in sides_of(stored):
            cells = inputs.column(f"{names.of_grid(number, side)}premium", stored.shape[0])[first:]
            is_given = any(cell.value is not None for cell in cells)
            found[f"{side.prefix}premium"] = (
                np.array([0.0] * first + [cell.number("Premium") for cell in cells]) if is_given else None
            )
        edited: dict[str, Any] = {
            name: values for name, values in found.items() if _differs(values, stored.arrays[name])
        }
        if not edited:
            return stored
        what = listed([stored.basis if name == "values" else name.replace("_", " ") for name in edited])
        text = f"Amounts were typed into the review, and differ from the data that it was made from: {what}."
        warning = Finding("data_typed_over", text)
        assert isinstance(stored, Triangle)
        changed = checked_again(
            replace(stored, **edited), tuple(name for name, each in found.items() if each is not None)
        )
        return changed if warning in changed.findings else changed.with_findings(warning)

    def choices(self) -> Choices:
        triangle, grid = self.triangle, names.of_grid(self._number, Side.GROSS)
        cells = {origin: grid + names.of_earned(self._count - 1 - origin) for origin in range(self._count)}
        earned = {origin: self._figure(name, "earned") for origin, name in cells.items() if self._inputs.has(name)}
        factors = {basis: self._factors(basis) for basis in bases_of(triangle)}
        choices = Choices(factors, {side: self._grid(side) for side in sides_of(triangle)}, self._interim, earned)
        for basis in reversed(bases_of(triangle)):  # incurred first, since a paid tail may come from it
            self._check_factors(basis, choices)
        for side in sides_of(triangle):
            self._check_weights(side, choices)
        as_made = Choices.of(self._stored.triangle, self._stored.recipe)
        return proposals.reviewed(choices, as_made, set(filter(self._is_accepted, choices.grids)))

    def _is_accepted(self, side: Side) -> bool:
        name = names.of_grid(self._number, side) + proposals.ACCEPT
        if not self._inputs.has(name) or not (cell := self._inputs.one(name)).text:
            return False
        if cell.text.casefold() != proposals.YES.casefold():
            raise cell.refuse(f"type {proposals.YES} to accept the proposals, or leave this blank.")
        return True

    def _factors(self, basis: Basis) -> FactorChoices:
        inputs, prefix, triangle = self._inputs, names.of_basis(self._number, basis), self.triangle
        links, own_latest = triangle.edge - 1, inputs.one(f"{prefix}own_latest").whole_number("N", _MOST_LATEST)
        known = {name.casefold(): name for name in averages(triangle, own_latest)}
        selected = list[str | float]()
        for cell in inputs.row(f"{prefix}selected", links):
            if not (cell.is_number or cell.text.casefold() in known):
                held = f'"{cell.text[:40]}" is neither' if cell.text else "a blank is neither"
                raise cell.refuse(f"{held} a factor nor an average. The averages are: {'; '.join(known.values())}.")
            selected.append(cell.number("A factor", 0.01, 10_000) if cell.is_number else known[cell.text.casefold()])
        complete, excluded = self._plain(basis).complete, {}
        for i, row in enumerate(inputs.block(f"{prefix}marks", (self._count, links))):
            for j, cell in enumerate(row):
                if keeps(cell.value) and cell.text and not inputs.has(prefix + KEPT):
                    raise cell.refuse("this sheet leaves the ratio out for any mark. Clear it, or type x.")
                if not keeps(cell.value):
                    if not complete[i, j]:
                        raise cell.refuse("there is no link ratio here to leave out.")
                    excluded[i, j] = "" if cell.text.casefold() == MARK else cell.text
        reasons = tuple(cell.text for cell in inputs.row(f"{prefix}reasons", links))
        return FactorChoices(
            tuple(selected), reasons, own_latest, excluded, self._tail(basis), self._by_link(prefix, links)
        )

    def _by_link(self, prefix: str, links: int) -> dict[str, Floats]:
        cells = {name: self._inputs.row(prefix + name, links) for name in (*THRESHOLDS, *BLEND)}
        weights = cells.pop("benchmark_weight")
        for weight, benchmark in zip(weights, cells["benchmark"], strict=True):
            if weight.number_or(0.0, "A weight", 0, 1) and benchmark.value is None:
                raise weight.refuse("this weight has no benchmark above it.")
        found = {
            name: np.array([cell.number_or(np.nan, "A factor", 0.01, 10_000) for cell in row])
            for name, row in cells.items()
        }
        return found | {"benchmark_weight": np.array([cell.number_or(np.nan, "A weight") for cell in weights])}

    def _plain(self, basis: Basis, choices: FactorChoices | None = None) -> LinkRatios:
        """The link ratios of that triangle, under these choices but for the tail."""
        own = {basis: replace(choices, tail=TailChoice())} if choices else {}
        judgement = Choices(own, {}, self._interim).judgement(self.triangle)
        selections = selections_of(self.triangle, _recipe(judgement), basis)
        return link_ratios(ChainLadder(selections.triangle, is_strict=False), selections)

    def _tail(self, basis: Basis) -> TailChoice:
        prefix, labels = names.of_basis(self._number, basis), self.triangle.developments
        tail, fit_from, attach, years = self._inputs.column(f"{prefix}tail", 4)
        has_incurred = basis.measure is Measure.PAID and Basis(basis.side, Measure.INCURRED) in bases_of(self.triangle)
        known = {
            title.casefold(): name for title, name in TAILS.items() if has_incurred or name != fields.FROM_INCURRED
        }
        if not (tail.is_number or tail.text.casefold() in known):
            raise tail.refuse(f"the tail must be a factor, such as 1 or 1.05, or one of: {', '.join(known)}.")
        chosen = (
            tail.number("A tail", fields.LEAST_TAIL, fields.MOST_TAIL)
            if tail.is_number
            else known[tail.text.casefold()]
        )
        if chosen == "bondy" and fit_from.value is not None:
            raise fit_from.refuse("Bondy's rule here continues one factor, so leave this blank.")
        return TailChoice(
            chosen,
            _label(fit_from, labels[:-1]),
            _label(attach, labels[1:]),
            None if years.value is None else years.whole_number("Years", MOST_YEARS),
            self._inputs.one(f"{prefix}tail_reason").text,
        )

    def _figure(self, name: str, kind: str) -> tuple[float, str]:
        cell, reason = self._inputs.one(name), self._inputs.one(f"{name}_reason").text
        return np.nan if cell.value is None and kind == "level_loss_ratio" else _number(cell, kind), reason

    def _columns(self, side: Side) -> list[str]:
        """The judgement that each column's weight is. A spare column has none."""
        prefix = names.of_grid(self._number, side)
        found = [*self._inputs.manifest.methods[prefix], next(iter(fields.OTHER_FITS))]
        for cell in self._inputs.block(f"{prefix}methods")[0]:
            name = cell.text and fields.WITH + cell.text.casefold()
            if name and (name not in fields.OTHER_FITS or name in found):
                spare = [method for each, method in fields.OTHER_FITS.items() if each not in found]
                raise cell.refuse(f"this column takes a method that no other has: {', '.join(spare)}.")
            found.append(name)
        return found

    def _weights(self, side: Side) -> list[list[Typed]]:
        return self._inputs.block(
            f"{names.of_grid(self._number, side)}weights", (self._count, len(self._columns(side)))
        )

    def _grid(self, side: Side) -> GridChoices:
        inputs, prefix, count = self._inputs, names.of_grid(self._number, side), self._count
        columns, cells = self._columns(side), self._weights(side)
        weights = np.array([[cell.number_or(0.0, "A weight", 0, 1) for cell in row] for row in cells])
        for i, (row, total) in enumerate(zip(cells, weights.sum(axis=1).tolist(), strict=True)):
            if i < self._first and total:
                raise row[int(weights[i].argmax())].refuse("prior origins take no method. Type their IBNR above.")
            if i >= self._first and abs(total - 1) > WEIGHT_TOLERANCE:
                own = f"{row[0].place}:{row[-1].place.rpartition('!')[2]}"
                raise Typed(None, own).refuse(
                    f"the weights of origin {self.triangle.origins[i]} add up to {100 * total:.10g}%, not 100%."
                )
            if spare := [
                cell for cell, name, weight in zip(row, columns, weights[i], strict=True) if weight and not name
            ]:
                raise spare[0].refuse("this column has weight, but no method above it.")

        def texts(name: str) -> tuple[str, ...]:
            return (
                tuple(cell.text for cell in inputs.column(prefix + name, count))
                if inputs.has(prefix + name)
                else ("",) * count
            )

        return GridChoices(
            {
                name: each
                for name, each in zip(columns, weights.T, strict=True)
                if each.any() or name in list(fields.OTHER_FITS)[1:]
            },
            {name: self._by_origin(prefix + name, name, blank) for name, blank in BY_ORIGIN.items()},
            texts("reasons"),
            texts("premium_reasons"),
            texts("ceded_reasons"),
            {
                name: self._figure(prefix + name, name) if inputs.has(prefix + name) else (usual, "")
                for name, usual in FIGURES.items()
            },
            {each: self._by_origin(f"{prefix}{each.prefix}interim_share", "interim_share", np.nan) for each in Measure},
        )

    def _by_origin(self, block: str, name: str, blank: float) -> Floats:
        values, triangle = np.full(self._count, blank), self.triangle
        if not self._inputs.has(block):
            return values
        takes_share = (triangle.latest_of(triangle.calendar) == triangle.valuation) & (
            (triangle.observed[self._first :].sum(axis=0) > 1)[triangle.latest_development]
        )
        for i, cell in enumerate(self._inputs.column(block, self._count)):
            if self._inputs.manifest.was_prefilled(name, cell.value):
                continue
            if i < self._first and name != "ceded":
                if cell.value is not None:
                    raise cell.refuse("prior origins take no such input. Type their IBNR under the ultimates.")
            elif cell.value is not None or name in _NEVER_BLANK or (name == "interim_share" and takes_share[i]):
                values[i] = _number(cell, name)
        return values

    def worked(self, basis: Basis, choices: Choices) -> Worked:
        """Without the weights, whose faults are put down to their own cells."""
        grids = {side: replace(grid, weights={}) for side, grid in choices.grids.items()}
        judgement = replace(choices, grids=grids).judgement(self.triangle)
        return Worked.of(self.triangle, _recipe(judgement), basis)

    def _check_factors(self, basis: Basis, choices: Choices) -> None:
        prefix, own = names.of_basis(self._number, basis), choices.factors[basis]
        found = existing(self._plain(basis, own))
        for cell, chosen, factor in zip(
            self._inputs.row(f"{prefix}selected", len(found)), own.selected, found, strict=True
        ):
            if isinstance(chosen, str) and np.isnan(factor):
                raise cell.refuse(
                    f'there is no average "{chosen}" here, as no ratio is left or none is positive. Type a factor.'
                )
        with self._inputs.column(f"{prefix}tail", 4)[0].naming():
            self.worked(basis, choices)

    def _check_weights(self, side: Side, choices: Choices) -> None:
        grid, cells = choices.grids[side], self._weights(side)
        ladders = {
            basis.measure: self.worked(basis, choices).ladder for basis in bases_of(self.triangle) if basis.side == side
        }
        for k, name in enumerate(self._columns(side)):
            if name in grid.weights and name not in fields.OTHER_FITS:
                if name == fields.FROM_GROSS:
                    ultimates = np.fmax(grid.by_origin[fields.TO_GROSS], net_to_gross(self.triangle))
                elif name == fields.TYPED:
                    ultimates = grid.by_origin["ultimate"]
                else:
                    ultimates = LIVE[name].on(ladders[LIVE[name].measure])
                for i in np.flatnonzero(grid.weights[name]).tolist():
                    if np.isnan(ultimates[i]):
                        raise cells[i][k].refuse(
                            "this method has weight but no ultimate. It lacks its premium, loss ratio or amount."
                        )
                    if name == "expected_loss_ratio" and ladders[Measure.PAID].is_finished[i]:
                        raise cells[i][k].refuse(
                            "the origin has nothing left to develop, so type its ultimate instead."
                        )

    def slots(self, side: Side) -> list[str]:
        """The method in each column for another's fit."""
        known = len(self._inputs.manifest.methods[names.of_grid(self._number, side)])
        return [fields.OTHER_FITS.get(name, "") for name in self._columns(side)[known:]]

    def as_stored(self, choices: Choices, fit: Recipe) -> Choices:
        """Refuses a weight on stored ultimates that are stale.

        Those that an earlier release fitted to the same data stand until they are updated, and so become typed ones.
        """
        grids = dict(choices.grids)
        for side, grid in choices.grids.items():
            stored, columns = self._inputs.block(f"{names.of_grid(self._number, side)}stored"), self._columns(side)
            for slot, method in enumerate(self.slots(side)):
                weights = grid.weights.get(fields.WITH + method, np.zeros(1))
                if not weights.any():
                    continue
                cell = self._weights(side)[int(weights.argmax())][columns.index(fields.WITH + method)]
                worked, (heading, *held) = (
                    self.worked(Basis(side), choices),
                    [row[slot] for row in stored[: 1 + self._count]],
                )
                with cell.naming():
                    own = worked.own_fit(method, fit)
                if not _is_stale(held, own.ultimates):
                    continue
                is_as_made = self.triangle is self._stored.triangle and heading.text == method and not own.has_tail
                if not (is_as_made and self._inputs.manifest.is_of_an_earlier_release):
                    raise cell.refuse(f"{method} has weight, but its stored ultimates are stale. {_UPDATE}")
                ultimates = np.array([each.number("A stored ultimate") for each in held]) * worked.ladder.tail.factor
                grids[side] = grids[side].as_typed(fields.WITH + method, ultimates * worked.selections.earned)
        return replace(choices, grids=grids)

    def check_adjustment(self, line: LineSpec) -> None:
        """The sheets must show the ultimates that are run."""
        for side in sides_of(self.triangle):
            name = names.of_grid(self._number, side) + names.AS_RUN
            if self._inputs.has(name):
                cells = [row[0] for row in self._inputs.block(name, (self._count, 2))]
                with naming(line.name):
                    ultimates = ultimates_as_run(line, side)
                if _is_stale(cells, ultimates):
                    raise cells[0].refuse(f"the adjustment is stale. {_UPDATE}")
            elif cause := beyond_the_formulas(line.recipe):
                raise InputError(
                    f"{line.name}: its sheets do not yet show {cause}. Press New review, or run pyreserve review on "
                    "this file."
                )


def _is_stale(stored: Sequence[Typed], ultimates: Floats) -> bool:
    held = np.array([cell.value if cell.is_number else np.nan for cell in stored])
    return not (np.abs(held - ultimates) <= _STALE * np.abs(ultimates).max()).all()


def _number(cell: Typed, judgement: str) -> float:
    return cell.number(fields.title_of(judgement), *fields.FIELDS[judgement].limits or ())


def _recipe(judgement: Judgement) -> Recipe:
    return replace(Recipe.of(None, {}), judgement=judgement)


def _label(cell: Typed, labels: Sequence[str]) -> str | None:
    if cell.value is None:
        return None
    found = next((label for label in labels if label.casefold() == cell.text.casefold()), None)
    if found is None:
        raise cell.refuse(f"this must be one of the developments from {labels[0]} to {labels[-1]}, or blank.")
    return found


def _differs(values: Floats | None, stored: Floats | None) -> bool:
    if values is None or stored is None:
        return values is not stored
    return not np.allclose(values, stored, rtol=KEPT_DIGITS, atol=0, equal_nan=True)
