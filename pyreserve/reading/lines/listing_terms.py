"""The options that say which claims of a listing are reserved for, and how. They go on to the next period.

Left out by oversight, they would change the reserve: without its retention, a line's net is its gross.
"""

from collections.abc import Mapping
from typing import Any

from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.triangle import Triangle

_INDEXED = ("threshold", "retention", "limit")
OF_THE_NETWORKS = ("features", "categorical")
LISTING_TERMS = (
    *("only", "start", "origins", "grain", "origin_grain", "year_end"),
    *(*_INDEXED, "indexation", *OF_THE_NETWORKS),
)


def is_ended(name: str, value: Any) -> bool:
    return name in LISTING_TERMS and value is not None and str(value).strip().lower() == "none"


def still_in_force(carried: Mapping[str, str], stated: Mapping[str, Any]) -> dict[str, str]:
    replaced = set(stated)
    if is_ended("retention", stated.get("retention")):
        replaced.add("limit")
    if "features" in stated:
        replaced.add("categorical")
    return {name: text for name, text in carried.items() if name in LISTING_TERMS and name not in replaced}


def check_not_outdated(terms: Mapping[str, str], indexation: Any, then: Triangle, now: Triangle) -> None:
    """Carried amounts are those of last period's newest origin. On an index, a newer origin has others."""
    amounts = {name: options.number(name, terms[name]) for name in _INDEXED if name in terms}
    rate = options.number("indexation", indexation or 0)
    if not (amounts and rate) or then.start is None or now.start is None:
        return
    first = then.start + (then.shape[0] - 1) * then.origin_months
    last = now.start + (now.shape[0] - 1) * now.origin_months
    if last != first:
        growth = (1 + rate) ** ((last - first) / 12)
        indexed = "; ".join(f"{name}={amount * growth:.10g}" for name, amount in amounts.items())
        raise InputError(
            f"Last period's {' and '.join(amounts)} belonged to origin {then.origins[-1]}, and the listing now "
            f"reaches {now.origins[-1]}. Give that origin's own. By the index, they would be {indexed}."
        )
