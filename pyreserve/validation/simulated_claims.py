"""Made-up claims whose mix shifts over the years, with all their payments, for testing against a known outcome."""

import numpy as np
import pandas as pd

FIRST_YEAR = 2010
_LINES = ("Glass", "Property", "Motor", "Liability")


def simulated_claims(count: int, years: int = 12, seed: int = 0, effects: float = 1.0) -> pd.DataFrame:
    """A row for each payment, the future's included, up to development `years`.

    A claim has one or more lognormal payments. The first may be late, and the rest follow at exponential delays that
    grow with its line, its injury and, past 40, its claimant's age. Liability and the old become more common. Cause and
    Region do nothing, and with `effects` at 0 nor does any feature.
    """
    random = np.random.default_rng(seed)
    time = random.random(count)
    line = np.minimum(4 * random.random(count) ** (1.5 - 0.8 * time), 3).astype(np.int8)
    age = np.clip(random.normal(36 + 12 * time, 12), 18, 70).astype(np.int8)
    injury, cause = (np.minimum(random.geometric(0.08, count) - 1, most).astype(np.int8) for most in (44, 49))
    region = random.integers(4, size=count, dtype=np.int8)
    slowness = 0.45 * (line - 1.5) + 0.2 * (injury % 3 - 1) + 0.02 * np.maximum(age - 40, 0) * (line >= 2)
    delay = 0.7 * np.exp(effects * slowness)
    payments = 1 + random.poisson(1.2, count)
    claim = np.repeat(np.arange(count), payments)
    is_first = np.diff(claim, prepend=-1) > 0
    occurred = time[claim] * years
    paid = occurred + random.exponential(delay[claim] * np.where(is_first, 0.25, 1.5))
    amount = random.lognormal(7 + 0.2 * line[claim], 0.9).round(2)
    kept = paid.astype(int) - occurred.astype(int) < years
    claim = claim[kept]

    def dates(when: np.ndarray) -> np.ndarray:
        months, part = np.divmod(12 * when[kept], 1)
        return (np.datetime64(f"{FIRST_YEAR}-01") + months.astype(int)).astype("M8[D]") + (28 * part).astype(int)

    def named(word: str, codes: np.ndarray) -> "pd.Categorical[str]":
        return pd.Categorical.from_codes(codes[claim], pd.Index([f"{word} {code + 1:02}" for code in range(50)]))

    return pd.DataFrame(
        {
            "Claim": claim + 1,
            "Accident date": dates(occurred),
            "Payment date": dates(paid),
            "Paid": amount[kept],
            "Line": pd.Categorical.from_codes(line[claim], pd.Index(_LINES)),
            "Age": age[claim],
            "Injury": named("Injury", injury),
            "Cause": named("Cause", cause),
            "Region": named("Region", region),
        }
    )
