"""Fitting every member twice, and leaving out, with the reason, those that cannot serve."""

import math
import statistics
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pyreserve.models import model_class
from pyreserve.models.adlp.catalogue import COMPONENTS, fit_component
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.fitted import Component, Member
from pyreserve.models.adlp.glm import CannotFitError
from pyreserve.models.adlp.guests import Guest
from pyreserve.models.adlp.partition import LEAST_CELLS, held_out
from pyreserve.models.adlp.regressions import NotCalledForError
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.odp_glm import OdpGlm
from pyreserve.support import work
from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.errors import InputError
from pyreserve.triangle.holdout import without_latest

# Per mean cell. One cell that a member rules out must not decide its score.
LEAST_LOG_DENSITY = math.log(1e-6)
# A component is out of bounds when its reserve plus its process standard deviation is this many times the median's.
MOST_OVER_MEDIAN = 4.0
# Or this many times all the increments to date, unless the chain ladder's is of that order too.
MOST_OVER_TO_DATE = 10.0
# Beyond this, a lognormal's variance rests on draws too rare to be simulated, and jumps with the seed.
MOST_LOG_SPREAD = 2.0


class Selection:
    """`scored` are the validation cells. Another method sees only an earlier triangle, so they then lie within it."""

    def __init__(self, cells: PoolCells, names: Sequence[str], diagonals: int, sims: int, seed: int) -> None:
        self.cells, self.names, self.diagonals = cells, list(names), diagonals
        self._sims, self._seed = sims, seed
        self._members: dict[str, Member] = {}
        self.training = cells.without(held_out(cells, diagonals))
        scored = self.training.held
        if any(name not in COMPONENTS for name in names):
            self._earlier = without_latest(cells.triangle, diagonals)
            scored = scored & (cells.origin < self._earlier.shape[0]) & (cells.development < self._earlier.shape[1])
        self.scored = np.flatnonzero(scored)
        if len(self.scored) < LEAST_CELLS:
            raise InputError(
                f"The ensemble needs at least {LEAST_CELLS} cells to learn its weights on, but validation={diagonals} "
                f"gives {len(self.scored)}. Hold out another number of diagonals, or try ccodp or mack."
            )

    def _fit(self, name: str, cells: PoolCells) -> Member:
        if name in COMPONENTS:
            return fit_component(name, cells)
        try:
            triangle = self._earlier if cells.held.any() else cells.triangle
            return Guest(cells, model_class(name)(sims=self._sims).fit(triangle, self._seed))
        except InputError as error:
            raise CannotFitError(str(error)) from None

    def member(self, name: str) -> Member:
        """Fitted to the whole triangle."""
        if name not in self._members:
            self._members[name] = self._fit(name, self.cells)
        return self._members[name]

    def _score(self, name: str) -> Floats:
        if isinstance(member := self.member(name), Component) and member.law.kind == "lognormal":
            spreads = np.where(self.cells.triangle.future.ravel() & (member.law.zero < 1), member.log_spread, 0.0)
            if spreads.max() > MOST_LOG_SPREAD:
                raise CannotFitError(
                    f"Its log has a standard deviation of {spreads.max():.1f} at {self.cells.where(spreads.argmax())}, "
                    "which is too wide to simulate."
                )
        try:
            trained = self._fit(name, self.training)
        except CannotFitError as error:
            raise CannotFitError(f"Without the validation cells: {error}") from None
        return np.maximum(trained.log_density(self.cells.amounts[self.scored], self.scored), LEAST_LOG_DENSITY)

    def _out_of_bounds(self, names: Sequence[str]) -> dict[str, str]:
        future = self.cells.triangle.future.ravel()
        sizes = {
            name: abs(member.mean[future].sum()) + math.sqrt(member.law.variance[future].sum())
            for name in names
            if isinstance(member := self.member(name), Component)
        }
        by_ladder = 0.0
        with suppress(InputError):
            ladder = ChainLadder(self.cells.triangle)
            by_ladder = (abs(ladder.reserves.sum()) + OdpGlm(ladder).prediction_errors()[1]) / self.cells.unit
        # The chain ladder votes, so that a lone component can be found out. A zero would make any other look too large.
        median = statistics.median_low([size for size in (*sizes.values(), by_ladder) if size > 1e-9] or [1.0])
        to_date = float(np.nansum(np.abs(self.cells.amounts)))
        reasons = {}
        for name, size in sizes.items():
            start = "Its reserve plus its standard deviation is"
            if size > MOST_OVER_MEDIAN * median:
                reasons[name] = f"{start} {size / median:,.1f} times the median model's."
            elif size > max(MOST_OVER_TO_DATE * to_date, MOST_OVER_MEDIAN * by_ladder):
                reasons[name] = f"{start} {size / to_date:,.1f} times all the increments to date."
        return reasons

    def run(self) -> tuple[list[str], Mask, Floats]:
        """For each name, why it is left out, if it is, and whether that is to be expected. Then the others' scores."""
        scores, reasons, expected = {}, {}, set()
        for done, name in enumerate(self.names):
            work.report(done / len(self.names))
            try:
                scores[name] = self._score(name)
            except CannotFitError as error:
                reasons[name] = str(error)
                if isinstance(error, NotCalledForError):
                    expected.add(name)
        reasons |= self._out_of_bounds(list(scores))
        if len(reasons) == len(self.names):
            first = {reason: name for name, reason in reversed(reasons.items())}
            causes = " ".join(f"{name}: {reason}" for reason, name in list(first.items())[::-1][:4])
            raise InputError(f"No component of the ensemble can be fitted. {causes}")
        return (
            [reasons.get(name, "") for name in self.names],
            np.array([name in expected for name in self.names]),
            np.array([logs for name, logs in scores.items() if name not in reasons]),
        )
