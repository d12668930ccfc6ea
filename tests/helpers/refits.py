"""The one-year loss by its definition: each simulated year is added to the triangle, and the whole method refitted."""

import numpy as np

import pyreserve as pr
from pyreserve.risk.one_year import cell_weights, simulated_losses


def refitted_value(line, payments, options):
    """Today's value of the year's payments, and of the cells that a fit from scratch then expects."""
    given, year = line.projections.given, line.forecast.next_year()
    within, paid = year.simulated[:, : given.shape[1]], np.zeros(year.triangle.shape)
    paid[year.simulated] = payments
    values = np.where(within, given.latest_diagonal[:, None] + paid.cumsum(axis=1)[:, : given.shape[1]], given.values)
    months = given.development_months
    rows = [["Origin", *range(given.first_age, given.first_age + months * given.shape[1], months)]]
    rows += [[origin, *row] for origin, row in zip(given.origins, values.tolist(), strict=True)]
    later = pr.Triangle.from_grid(rows, cumulative=True, premium=given.premium)
    refit = pr.fit(later, **{"sims": 10, **options})
    cells = paid + np.where(refit.triangle.future, refit.cell_mean, 0.0)
    years = (year.triangle.periods_ahead - 0.5) * months / 12
    return (cells * (1 + (line.spec.terms.rate or 0.0)) ** -years).sum()


def both_losses(triangle, count, rate=None, **options):
    """Ours and the refits', in the same simulated years."""
    line = pr.Line(triangle, rate=rate, **{"sims": max(count, 1000), **options})
    year = line.forecast.next_year()
    errors, expected = np.hstack([each.errors for each in year.years()]), line.forecast.cell_mean[year.simulated]
    refits = [refitted_value(line, expected + each, options) for each in (0, *errors.T[:count])]
    return simulated_losses(year, cell_weights(year, line.valuation.factors))[0, :count], np.subtract(
        refits[1:], refits[0]
    )
