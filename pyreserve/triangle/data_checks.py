"""A line's inputs, checked against each other. A check warns and names its cell, and refuses nothing."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.finding import Finding
from pyreserve.support.text import counted, in_figures
from pyreserve.triangle.core import COLUMNS, GRIDS, DataCheck, Triangle
from pyreserve.triangle.stack import Addresses, Stack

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

# What each triangle that fails a check is told, by its place in the stack.
_Failures = dict[int, str]


def warnings_of(checks: Iterable[DataCheck]) -> list[Finding]:
    """An open basis matters to capital alone, so that finding waits until there is some."""
    return [each for check in checks if check.name != BASIS for each in check.findings()]


def against_each_other(
    triangle: Triangle, addresses: Addresses, names: Collection[str] = (*GRIDS, *COLUMNS)
) -> list[DataCheck]:
    """Every check that the triangle has the inputs for, and that involves one of these."""
    return checks_of(Stack.of(triangle, addresses), names)[0]


def checks_of(stack: Stack, names: Collection[str] = (*GRIDS, *COLUMNS)) -> list[list[DataCheck]]:
    """The same, for each triangle of a stack."""
    failures = dict(_failures(stack, names))
    return [[DataCheck(name, failed.get(k, "")) for name, failed in failures.items()] for k in range(len(stack))]


def _failures(stack: Stack, names: Collection[str]) -> Iterator[tuple[str, _Failures]]:
    for check, pairs in ((_above, _ORDERS), (_loss_ratios, _LOSS_RATIOS)):
        for name, first, second in pairs:
            if first in stack.arrays and second in stack.arrays and (first in names or second in names):
                yield name, check(stack, first, second)
    if "values" in names:
        yield PLACEHOLDERS, _placeholders(stack)


def _place(stack: Stack, k: int, name: str, index: tuple[int, ...]) -> str:
    if name == "values":
        return stack.where(k, *index)
    labels = f"origin {stack.like.origins[index[0]]}"
    if len(index) > 1:
        labels += f", development {stack.like.developments[index[1]]}"
    address = stack.address(k, name, index)
    return f"{address} of {name} ({labels})" if address else labels


def _above(stack: Stack, smaller: str, larger: str) -> _Failures:
    shape = stack.arrays[smaller].shape[1:]
    low, high = (stack.arrays[name].reshape(len(stack), -1) for name in (smaller, larger))
    low_sizes, high_sizes = np.nan_to_num(np.abs(low)), np.nan_to_num(np.abs(high))

    def place(k: int, name: str, cell: np.intp) -> str:
        return _place(stack, k, name, tuple(map(int, np.unravel_index(cell, shape))))

    # Where gross is negative, a share of it is the larger.
    is_share = smaller.startswith("net") and not larger.startswith("net")
    excess = np.nan_to_num(np.abs(low) - np.abs(high) if is_share else low - high)
    is_above = excess > _ROUNDING * high_sizes
    if smaller != "finalised":  # amounts may have been rounded to whole numbers
        has_fractions = ((low_sizes % 1 != 0) | (high_sizes % 1 != 0)).any(axis=1, keepdims=True)
        is_above &= has_fractions | (excess > 1)

    found = {}
    low_name = stack.like.basis if smaller == "values" else smaller.replace("_", " ")
    high_name = "gross" if is_share else larger.replace("_", " ")
    for k, cells in stack.marked(is_above):
        worst = np.where(is_above[k], excess[k], 0).argmax()
        own, other = place(k, smaller, worst), place(k, larger, worst)
        in_other = f" in {other.partition(' (')[0]}" if " (" in other else ""
        found[k] = (
            f"{low_name.capitalize()} is above {high_name} in {counted(len(cells), 'cell')}, most at {own}: "
            f"{in_figures(low[k, worst])} against {in_figures(high[k, worst])}{in_other}."
        )
    largest = low_sizes.max(axis=1)
    for k, _ in stack.marked(is_share & (largest > 0) & (largest < _LOW_RETENTION * high_sizes.max(axis=1))):
        found[k] = (
            f"Net is under {_LOW_RETENTION:.1%} of gross, even at {place(k, smaller, low_sizes[k].argmax())}. "
            "Check that both are in one unit."
        )
    return found


def _loss_ratios(stack: Stack, claims: str, premium: str) -> _Failures:
    latest, premiums = stack.like.latest_of(stack.arrays[claims]), stack.arrays[premium]
    ratios = ratio(latest, np.where(premiums > 0, premiums, 0.0))
    highest, found = ratios.max(axis=1), {}
    for k, _ in stack.marked(~((highest >= _LOW_LOSS_RATIO) & (highest <= _HIGH_LOSS_RATIO))):
        place = _place(stack, k, premium, (int(ratios[k].argmax()),))
        found[k] = (
            f"The highest loss ratio to date is {highest[k]:,.1%}, at {place}, which is implausible. Check that "
            "premium and claims are in one unit, and for the same business."
        )
    for k, (i, *_) in stack.marked((premiums <= 0) & (latest > 0)):
        place = _place(stack, k, premium, (i,))
        found[k] = (
            f"The premium is {in_figures(premiums[k, i])} at {place}, yet the claims are {in_figures(latest[k, i])}."
        )
    return found


def _sum_of_squares(before: Floats, after: Floats) -> float:
    """Of link ratios about their average, weighted as in Mack's sigma."""
    return float(((after - before * after.sum() / before.sum()) ** 2 / before).sum())


def _placeholders(stack: Stack) -> _Failures:
    """The first in each triangle, by development."""
    befores, afters = stack.values_or_zero[..., :-1], stack.values_or_zero[..., 1:]
    are_linked = (befores > 0) & stack.like.observed[:, 1:]
    are_suspect = are_linked & (befores < _TINY * afters)
    are_ordinary = are_linked & ~are_suspect
    found = {}
    for k, links in stack.marked(np.logical_and(are_suspect.any(axis=1), are_ordinary.any(axis=1))):
        for j in links:
            before, after, is_linked = befores[k, :, j], afters[k, :, j], are_linked[k, :, j]
            is_tiny = are_suspect[k, :, j] & (before < _TINY * np.median(before[are_ordinary[k, :, j]]))
            whole, rest = (_sum_of_squares(before[m], after[m]) for m in (is_linked, is_linked & ~is_tiny))
            if is_tiny.any() and whole > _DRIVES * rest:
                i = int(np.where(is_tiny, before, np.inf).argmin())
                found[k] = (
                    f"{stack.where(k, i, j)} holds a tiny amount, {before[i]:.3g}, whose link ratio drives the "
                    "variance of its development. If it is a placeholder for zero, type 0. Otherwise consider "
                    "excluding that ratio."
                )
                break
    return found
