"""A line's inputs, checked against each other. A check warns and names its cell, and refuses nothing."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.finding import Finding
from pyreserve.support.text import counted, in_figures
from pyreserve.triangle.core import COLUMNS, GRIDS, DataCheck, Triangle
from pyreserve.triangle.stack import Stack

BASIS = "Whether paid or incurred is stated"
TOTALS = "Stated totals against the rows"
DATES = "Valuation dates of the inputs"
PLACEHOLDERS = "Tiny amounts that drive the variance"
# Each check's name; then what should be the smaller, and the larger.
_ORDERS = (
    ("Net against gross", "net", "values"),
    ("Net incurred against gross", "net_incurred", "incurred"),
    ("Net premium against gross", "net_premium", "premium"),
    ("Paid against incurred", "values", "incurred"),
    ("Net paid against net incurred", "net", "net_incurred"),
    ("Finalised claims against those reported", "finalised", "reported"),
)
_LOSS_RATIOS = (
    ("Claims against premium", "values", "premium"),
    ("Net claims against net premium", "net", "net_premium"),
)
# An excess within this share of the amount is taken as rounding.
_ROUNDING = 1e-3
# A catastrophe can pass the first, and a young excess layer stay under the second. A slip of units is likelier.
_HIGH_LOSS_RATIO, _LOW_LOSS_RATIO = 3.0, 0.02
# Net amounts in thousands, beside gross ones in units, are below this share of them.
_LOW_RETENTION = 0.002
# An amount is tiny below this share of both its column's median and its own next amount. It drives the variance when
# leaving out its link ratio would divide the sum of squares by this much.
_TINY, _DRIVES = 0.01, 10

# By the name of an input, the address of each of its cells, shaped as the input is.
Addresses = Mapping[str, np.ndarray]


def warnings_of(checks: Iterable[DataCheck]) -> list[Finding]:
    """An open basis matters to capital alone, so that finding waits until there is some."""
    return [each for check in checks if check.name != BASIS for each in check.findings()]


def against_each_other(
    triangle: Triangle, addresses: Addresses, names: Collection[str] = (*GRIDS, *COLUMNS)
) -> Iterator[DataCheck]:
    """Every check that the triangle has the inputs for, and that involves one of these."""
    arrays = triangle.arrays
    for name, smaller, larger in _ORDERS:
        low, high = arrays[smaller], arrays[larger]
        if low is not None and high is not None and (smaller in names or larger in names):
            yield DataCheck(name, _above(triangle, addresses, smaller, low, larger, high))
    for name, claims, premium in _LOSS_RATIOS:
        amounts, premiums = arrays[claims], arrays[premium]
        if amounts is not None and premiums is not None and (claims in names or premium in names):
            yield DataCheck(name, _loss_ratios(triangle, addresses, amounts, premium, premiums))
    if "values" in names:
        yield DataCheck(PLACEHOLDERS, _placeholder(triangle))


def may_warn(stack: Stack) -> Mask:
    """Wherever `against_each_other` has a finding, and for some triangles where it has none."""
    values = stack.values
    is_doubtful = np.asarray((values[..., :-1] < _TINY * values[..., 1:]).any(axis=(1, 2)))
    if stack.incurred is not None:
        is_doubtful |= (values - stack.incurred > _ROUNDING * stack.incurred).any(axis=(1, 2))
    if stack.premium is not None:
        highest = (stack.latest(values) / stack.premium).max(axis=1)
        is_doubtful |= (highest < _LOW_LOSS_RATIO) | (highest > _HIGH_LOSS_RATIO)
    return is_doubtful


def _place(triangle: Triangle, addresses: Addresses, name: str, index: tuple[int, ...]) -> str:
    if name == "values":
        return triangle.where(*index)
    labels = f"origin {triangle.origins[index[0]]}"
    if len(index) > 1:
        labels += f", development {triangle.developments[index[1]]}"
    address = addresses[name][index] if name in addresses else ""
    return f"{address} of {name} ({labels})" if address else labels


def _above(triangle: Triangle, addresses: Addresses, smaller: str, low: Floats, larger: str, high: Floats) -> str:
    # Where gross is negative, a share of it is the larger.
    is_share = smaller.startswith("net") and not larger.startswith("net")
    excess = np.nan_to_num(np.abs(low) - np.abs(high) if is_share else low - high)
    is_above = excess > _ROUNDING * np.nan_to_num(np.abs(high))
    if smaller != "finalised" and not np.nan_to_num(np.append(low, high) % 1).any():
        is_above &= excess > 1  # amounts that were rounded to whole numbers
    if is_share and 0 < np.nanmax(np.abs(low)) < _LOW_RETENTION * np.nanmax(np.abs(high)):
        largest = tuple(map(int, np.unravel_index(np.nanargmax(np.abs(low)), low.shape)))
        return (
            f"Net is under {_LOW_RETENTION:.1%} of gross, even at {_place(triangle, addresses, smaller, largest)}. "
            "Check that both are in one unit."
        )
    if not is_above.any():
        return ""
    worst = tuple(map(int, np.unravel_index(np.where(is_above, excess, 0).argmax(), excess.shape)))
    low_name = triangle.basis if smaller == "values" else smaller.replace("_", " ")
    high_name = "gross" if is_share else larger.replace("_", " ")
    places = [_place(triangle, addresses, name, worst) for name in (smaller, larger)]
    other = places[1].partition(" (")[0] if " (" in places[1] else ""
    return (
        f"{low_name.capitalize()} is above {high_name} in {counted(int(is_above.sum()), 'cell')}, most at {places[0]}: "
        f"{in_figures(low[worst])} against {in_figures(high[worst])}{f' in {other}' if other else ''}."
    )


def _loss_ratios(triangle: Triangle, addresses: Addresses, amounts: Floats, name: str, premiums: Floats) -> str:
    latest = amounts[np.arange(len(amounts)), triangle.latest_development]
    if (unpriced := (premiums <= 0) & (latest > 0)).any():
        i = int(unpriced.argmax())
        place = _place(triangle, addresses, name, (i,))
        return f"The premium is {in_figures(premiums[i])} at {place}, yet the claims are {in_figures(latest[i])}."
    ratios = np.divide(latest, premiums, out=np.zeros(len(latest)), where=premiums > 0)
    i = int(ratios.argmax())
    if _LOW_LOSS_RATIO <= ratios[i] <= _HIGH_LOSS_RATIO:
        return ""
    return (
        f"The highest loss ratio to date is {ratios[i]:,.1%}, at {_place(triangle, addresses, name, (i,))}, which is "
        "implausible. Check that premium and claims are in one unit, and for the same business."
    )


def _sum_of_squares(before: Floats, after: Floats) -> float:
    """Of link ratios about their average, weighted as in Mack's sigma."""
    return float(((after - before * after.sum() / before.sum()) ** 2 / before).sum())


def _placeholder(triangle: Triangle) -> str:
    values = triangle.values_or_zero
    before, after = values[:, :-1], values[:, 1:]
    is_linked = (before > 0) & triangle.observed[:, 1:]
    is_suspect = is_linked & (before < _TINY * after)
    for j in map(int, np.flatnonzero(is_suspect.any(axis=0))):
        is_ordinary = is_linked[:, j] & ~is_suspect[:, j]
        if not is_ordinary.any():
            continue
        is_tiny = is_suspect[:, j] & (before[:, j] < _TINY * np.median(before[is_ordinary, j]))
        whole, rest = (
            _sum_of_squares(before[m, j], after[m, j]) for m in (is_linked[:, j], is_linked[:, j] & ~is_tiny)
        )
        if is_tiny.any() and whole > _DRIVES * rest:
            i = int(np.where(is_tiny, before[:, j], np.inf).argmin())
            return (
                f"{triangle.where(i, j)} holds a tiny amount, {before[i, j]:.3g}, whose link ratio drives the variance "
                "of its development. If it is a placeholder for zero, type 0. Otherwise consider excluding that ratio."
            )
    return ""
