"""The uncertainty of a portfolio, from a last layer that is fitted to a table of policies or claims."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.forecast.distributions import Sample
from pyreserve.models.bll import checks, conformal, records
from pyreserve.models.bll.checks import FitCheck
from pyreserve.models.bll.loading import UncertaintyLoading, noise_scales, standard_draws
from pyreserve.models.bll.options import LEAST_FREEDOM, stream
from pyreserve.models.bll.records import Records, TableOptions
from pyreserve.models.bll.regression import FLOOR, Regression
from pyreserve.reading.listing.table import Listing
from pyreserve.support.arrays import Floats
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy


class Estimates(NamedTuple):
    """For some rows: means and variances. `centres` and `spreads` are what the conformal scores are measured from."""

    rows: Records
    means: Floats
    epistemic: Floats
    aleatoric: Floats
    total_epistemic: float
    centres: Floats
    spreads: Floats
    floored: int


class Study:
    """`known` are the rows that it learns from. The `portfolio` is the same rows, unless another table is given."""

    def __init__(self, table: Listing, model: TableOptions, portfolio: Listing | None = None) -> None:
        self.model = model
        known, self.response, self.encoding = records.experience(table, model)
        with records.naming_the_portfolio():
            others = None if portfolio is None else records.portfolio(portfolio, model, self.encoding)
        self.regression = Regression(known, self.response, self.encoding, model)
        self.split, self.fit = self.regression.split, self.regression.fit
        prediction = self.regression.predict(known)
        self._measure_noise(known, prediction.means)
        self.known = self.portfolio = self._estimates(known, *prediction)
        if others:
            with records.naming_the_portfolio():
                self.portfolio = self._estimates(others, *self.regression.predict(others))

    def _measure_noise(self, rows: Records, means: Floats) -> None:
        """Each row counts by its exposure: Pearson's own estimate is ruled by claims on the smallest exposures."""
        errors, shares = self.response - means, rows.exposure / rows.exposure.sum()
        variances = self.regression.unit_variances(rows, means)
        squares, spare = errors**2 / variances, max(len(means) - self.fit.effective, 1)
        mean_square = float((shares * squares).sum())
        self.dispersion = mean_square * len(means) / spare
        # Those of the chi-squared that is as uncertain as this estimate. Heavy tails leave far fewer than the rows.
        doubt = float(((shares * (squares / mean_square - 1)) ** 2).sum())
        self.freedom = max(min(spare, 2 / doubt), LEAST_FREEDOM)
        # A Tweedie's third moment is power × variance² / mean. The data's multiple is used where it is greater.
        multiple = (errors**3).sum() / ((self.dispersion * variances) ** 2 / means).sum()
        self._third = max(float(multiple), self.model.power)

    def _estimates(
        self, rows: Records, means: Floats, centres: Floats, anchors: Floats, epistemic: Floats, total: float
    ) -> Estimates:
        epistemic, total = self.dispersion * epistemic, self.dispersion * total
        # An unseen category has an effect of its own, known only from the prior and shared by its rows.
        for name, unseen in self.encoding.unseen(rows.features).items():
            codes, levels = rows.features[name]
            effects = self.model.prior * means * np.isin(levels, unseen)[codes]
            epistemic, total = epistemic + effects**2, total + float((np.bincount(codes, effects) ** 2).sum())
        aleatoric = self.dispersion * self.regression.unit_variances(rows, means)
        spreads = np.sqrt(self.regression.unit_variances(rows, centres))
        return Estimates(rows, means, epistemic, aleatoric, total, centres, spreads, (means <= FLOOR * anchors).sum())

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        rows = len(self.known.means) + len(self.portfolio.means)
        return 8 * rows * (len(self.known.rows.features) + 8) + 2 * self.regression.layer.root.nbytes

    @property
    def is_mostly_zero(self) -> bool:
        return bool((self.response[self.split.training] == 0).mean() > 0.5)

    def intervals(self, of: Estimates, p: float, is_test: bool = False) -> conformal.Intervals:
        """The test rows calibrate too, except for their own test."""
        held_out = self.split.calibration if is_test else np.append(self.split.calibration, self.split.test)
        scores = (np.abs(self.response - self.known.centres) / self.known.spreads)[held_out]
        return conformal.intervals(of.centres, conformal.multiplier(scores, p) * of.spreads, self.is_mostly_zero)

    @lazy
    def skew(self) -> float:
        """Of the portfolio's total, given the parameters."""
        variances = self.portfolio.aleatoric
        return float(self._third * (variances**2 / self.portfolio.means).sum() / variances.sum() ** 1.5)

    def loading(self, level: float) -> UncertaintyLoading:
        """The total's mean is linear in the last layer, so one normal draws it for all rows at once."""
        random, sims, rows = stream(self.model.seed, "total"), self.model.sims, self.portfolio
        best, process = float(rows.means.sum()), math.sqrt(rows.aleatoric.sum())
        scales = noise_scales(random, self.freedom, sims)
        given = best + math.sqrt(rows.total_epistemic) * scales * random.standard_normal(sims)
        total = Sample(given + process * scales * standard_draws(random, self.skew, sims))
        horizon = "one new period of exposure, undiscounted"
        return UncertaintyLoading(horizon, level, best, process, self.skew, given, scales, total)

    @property
    def diagnostics(self) -> dict[str, float]:
        return {
            "Rows learnt from": len(self.response),
            "Their fitted total over the actual": float(self.known.means.sum() / self.response.sum()),
            **self.fit.diagnostics,
            "Dispersion, at the mean rate": self.dispersion,
            "Its degrees of freedom": round(self.freedom),
        }

    @lazy
    def checks(self) -> list[FitCheck]:
        known, encoding = self.known, self.encoding
        # The mean square of a row's inputs. The total would not serve: its level has no prior.
        inputs = sum(math.isfinite(sd) for _, sd in encoding.scales.values())
        before = inputs + sum(share * (1 - share) for each in encoding.shares.values() for share in each.values())
        after = known.epistemic / known.means**2
        return [
            checks.collapse(after),
            *([checks.learning(math.sqrt(np.median(after) / before) / self.model.prior)] if before else []),
            *checks.proportion(self.response - known.means, known.rows.exposure),
            *self.total_checks,
        ]

    @property
    def total_checks(self) -> list[FitCheck]:
        return checks.total(math.sqrt(self.portfolio.total_epistemic) / float(self.portfolio.means.sum()), self.skew)

    @lazy
    def warnings(self) -> list[Finding]:
        """About the data. The checks have their own."""
        known, rows = self.known.rows, self.portfolio.rows
        found = list(known.notes.warnings)
        if rows is not known:
            found += [each.within("In the portfolio") for each in rows.notes.warnings]
            found += [
                replace(each, text=f"{each.text} Each adds the prior's variance.")
                for each in self.encoding.warnings(rows.features)
            ]
        for name in self.encoding.scales:
            seen, values = np.asarray(known.features[name]), np.asarray(rows.features[name])
            if len(beyond := rows.numbers[(values < seen.min()) | (values > seen.max())]):
                found.append(
                    Finding(
                        "extrapolated",
                        f"{name} lies outside the data's {seen.min():.10g} to {seen.max():.10g} in {len(beyond):,} of "
                        f"the portfolio's rows, the first being row {beyond[0]}. Their means are extrapolated.",
                    )
                )
        if count := self.portfolio.floored:
            found.append(
                Finding(
                    "mean_held", f"The mean is held at {FLOOR:.0%} of the log-linear model's in {count:,} of the rows."
                )
            )
        if self.is_mostly_zero:
            found.append(
                Finding(
                    "zero_responses",
                    f"{(self.response == 0).mean():.0%} of responses are zero, so every interval starts at zero. "
                    "It says little about a claim's size: for that, fit the rows with claims alone.",
                )
            )
        return found
