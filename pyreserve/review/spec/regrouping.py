"""Last period's valuation of lines that have since been merged or split, as that of each line that they have become.

Merged lines are added up, and take the largest one's selections. A split line's payments are shared cell by cell as
today's data has them, and all that it had outstanding by the chain ladder's reserves. So the parts add up to what was
signed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.review.spec import accounts
from pyreserve.review.spec.history import Amounts, Past
from pyreserve.review.spec.line_mapping import laid_on
from pyreserve.review.spec.previous import Previous
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.errors import InputError
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import COLUMNS, GRIDS

# The signed figures that add up over lines.
_ADDITIVE = ("best_estimate", "present_value", "claims_provision", "premium_provision", "to_date", "ultimate")
# A past valuation's amounts by origin, each with the one that stands for it on a line without reinsurance.
_TO_DATE = {"paid": "", "incurred": "", "net_paid": "paid"}
_OUTSTANDING = {
    "provisions": "",
    "undiscounted": "",
    "net_provisions": "provisions",
    "net_undiscounted": "undiscounted",
}
_ULTIMATES = {"ultimates": "", "net_ultimates": "ultimates"}
_GROSS_OF = {"net": "values", "net_incurred": "incurred", "net_premium": "premium"}
_Balances = TypeVar("_Balances", bound=tuple[Any, ...])


class Inheritance(NamedTuple):
    """What a line takes over. `former_name` is that of the largest of the lines that it comes from."""

    previous: Previous
    history: tuple[Past, ...]
    former_name: str


def _by_origin(like: Sequence[str], origins: Sequence[str], amounts: Any) -> Floats:
    own = dict(zip(origins, amounts, strict=True))
    return np.array([own.get(origin, 0.0) for origin in like])


def _triangles_added(triangles: Sequence[Triangle]) -> Triangle:
    like, arrays = max(triangles, key=lambda each: each.observed.sum()), dict[str, Any]()
    kinds = {(each.origin_months, each.development_months, each.currency, each.has_prior_row) for each in triangles}
    if len(kinds) > 1 or not all({*each.origins} <= {*like.origins} for each in triangles):
        raise InputError("Lines of different grains, origins or currencies cannot be merged. Say that one is closed.")
    for name in (*GRIDS, *COLUMNS):
        is_any_net = name in _GROSS_OF and any(each.net is not None for each in triangles)
        parts = [each.arrays[_GROSS_OF[name] if is_any_net and each.net is None else name] for each in triangles]
        laid = [
            laid_on(like, each, part) if name in GRIDS else _by_origin(like.origins, each.origins, part)
            for each, part in zip(triangles, parts, strict=True)
            if part is not None
        ]
        arrays[name] = np.sum(laid, axis=0) if len(laid) == len(triangles) else None
    return replace(like, **arrays)


def _balances(parts: Sequence[_Balances | None], combine: Callable[[Sequence[float]], float]) -> _Balances | None:
    known = [each for each in parts if each is not None]
    if len(known) < len(parts):
        return None
    kind: Callable[..., _Balances] = type(known[0])
    return kind(*(None if None in each else combine(each) for each in zip(*known, strict=True)))


def _pasts_added(pasts: Sequence[Past]) -> Past:
    like, found = max(pasts, key=lambda each: len(each.origins)), dict[str, Any]()
    for name, instead in (_TO_DATE | _OUTSTANDING | _ULTIMATES).items():
        parts = [getattr(each, name) or (instead and getattr(each, instead)) for each in pasts]
        found[name] = () if name == "paid" else None
        if all(parts) and any(getattr(each, name) for each in pasts):
            laid = [_by_origin(like.origins, each.origins, part) for each, part in zip(pasts, parts, strict=True)]
            found[name] = tuple(np.sum(laid, axis=0).tolist())
    names = dict.fromkeys(name for each in pasts for name in each.accounts)
    together = {
        name: accounts.added(accounts.from_stored(each.accounts.get(name, {})) for each in pasts) for name in names
    }
    return like._replace(
        **found,
        balance=_balances([each.balance for each in pasts], sum),
        unexpired=_balances([each.unexpired for each in pasts], sum),
        accounts={name: accounts.as_stored(each) for name, each in together.items()},
    )


def merged(lines: Sequence[Inheritance]) -> Inheritance:
    """An earlier valuation is kept only if all of the lines that existed by then had it."""
    if len(lines) == 1:
        return lines[0]
    main = max(lines, key=lambda each: abs(each.previous.signed.get("best_estimate", 0.0)))
    dates = sorted({past.date for each in lines for past in each.history})
    history = []
    for date in dates:
        existing = [each for each in lines if each.history[0].date <= date]
        pasts = [past for each in existing for past in [own for own in each.history if own.date == date][-1:]]
        if len(pasts) == len(existing):
            history.append(_pasts_added(pasts))
    signed = {
        name: sum(each.previous.signed[name] for each in lines)
        for name in _ADDITIVE
        if all(name in each.previous.signed for each in lines)
    }
    triangle = _triangles_added([each.previous.triangle for each in lines])
    return _inheritance(
        replace(main.previous, triangle=triangle, signed=signed, recipe=main.previous.without_amounts()),
        history,
        main.former_name,
    )


def _inheritance(previous: Previous, history: Sequence[Past], former_name: str) -> Inheritance:
    last = history[-1]
    return Inheritance(
        replace(previous, signed_ultimates=last.net_ultimates or last.ultimates), tuple(history), former_name
    )


def _shares(parts: Sequence[Any]) -> Floats:
    sizes = np.abs(np.nan_to_num(parts))
    return ratio(sizes, sizes.sum(axis=0), 1 / len(parts))


def _past_shared(past: Past, of_paid: dict[str, float], of_reserve: float) -> Past:
    def scaled(amounts: Amounts | None, shares: Floats | float) -> Amounts | None:
        return amounts and tuple((np.array(amounts) * shares).tolist())

    to_date = np.array([of_paid.get(origin, of_reserve) for origin in past.origins])
    found: dict[str, Any] = {name: scaled(getattr(past, name), to_date) for name in _TO_DATE}
    found |= {name: scaled(getattr(past, name), of_reserve) for name in _OUTSTANDING}
    for name, paid in zip(_ULTIMATES, (past.paid, past.net_paid), strict=True):
        if ultimates := getattr(past, name):
            own = np.array(paid or ultimates)
            found[name] = tuple((own * to_date + (ultimates - own) * of_reserve).tolist())
    return past._replace(
        **found,
        balance=_balances([past.balance], lambda each: each[0] * of_reserve),
        unexpired=_balances([past.unexpired], lambda each: each[0] * of_reserve),
        accounts={
            name: {step: amount and amount * of_reserve for step, amount in each.items()}
            for name, each in past.accounts.items()
        },
    )


def split(whole: Inheritance, into: Sequence[Triangle]) -> list[Inheritance]:
    if len(into) == 1:
        return [whole]
    then = whole.previous.triangle
    of_paid, arrays = _shares([laid_on(then, each, each.values) for each in into]), [dict[str, Any]() for _ in into]
    latest = then.latest_of(of_paid)
    for name, values in then.arrays.items():
        if values is None:
            continue
        given = [(each, part) for each in into if (part := each.arrays[name]) is not None]
        shares = of_paid if name in GRIDS else latest
        if len(given) == len(into):
            shares = _shares(
                [
                    laid_on(then, each, part) if name in GRIDS else _by_origin(then.origins, each.origins, part)
                    for each, part in given
                ]
            )
        for own, share in zip(arrays, shares, strict=True):
            own[name] = values * share
    triangles = [replace(then, **own) for own in arrays]
    of_reserve, found = _shares([ChainLadder(each, is_strict=False).reserves.sum() for each in triangles]).tolist(), []
    for triangle, to_date, share in zip(triangles, latest.tolist(), of_reserve, strict=True):
        signed = {name: amount * share for name, amount in whole.previous.signed.items() if name in _ADDITIVE[:4]}
        history = [_past_shared(past, dict(zip(then.origins, to_date, strict=True)), share) for past in whole.history]
        previous = replace(whole.previous, triangle=triangle, signed=signed, recipe=whole.previous.without_amounts())
        found.append(_inheritance(previous, history, whole.former_name))
    return found
