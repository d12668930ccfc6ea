"""What titles and headings say that the numbers are: their measure, unit, currency and period.

Every reader asks here. A title also holds words that say nothing of the measure, as "net of recoveries" and "years in
which losses were incurred" do. Those are set aside first.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pyreserve.reading import units, words
from pyreserve.reading.grid import Cell
from pyreserve.reading.words import Words

# What is neither paid nor incurred, as a message names it.
ULTIMATES = "estimates of ultimate claims"
CASE_RESERVES = "case reserves"
RESERVES = "reserves"
CEDED = "ceded amounts"
AVERAGES = "average amounts"
FACTORS = "factors or shares"
PREMIUMS = "premiums"

_LESS = (
    r"(?:net\w*|gross|brut\w*|lordo) (?:of|de|des|du|di|del\w*|dei|van|von|vor|nach)|exclu\w+|excl?|without|less|before"
    r"|after|hors|avant|apres|sans|ohne|vor|nach|abzuglich|sin|antes de|despues de|senza|esclus\w+|zonder|na"
)
_PLUS = r"plus|and|inclu\w+|incl|et|y compris|und|inkl\w*|zuzuglich|zzgl|y|mas|e|piu|en|with|avec|mit|con|met"
_DOCUMENT = r"analysis|review|study|report|return|projections?|model|method|calculations?|ltd|limited|plc|company"
# What is taken off is named in a word or two, such as "ceded reinsurance" or "case reserves".
_DEDUCTIONS = Words(rf"(?:{_LESS})(?: (?!paid|incurred|cumul|increment)\w+){{1,4}}")
_ASIDES = Words(
    r"years? in which (?:\w+ ){1,4}incurred|(?:years?|date|quarter|month|period) incurred"
    r"|incurred (?:years?|date|quarter|month|period)(?! to)|(?:as )?reported (?:in|at|as|on|under|to the)|as reported"
    r"|(?<!paid )(?:to|for|estimating|projecting) (?:the )?(?:ultimates?|outstanding|reserves?)|paid to ultimate$"
    r"|(?:expected|initial|priori|plan|target|selected|and|with) (?:loss|claims?) ratios?"
    rf"|(?:ultimates?|outstanding|unpaid|ibnr|reserves?|ratios?|factors?|estimates?) (?:\w+ ){{0,2}}(?:{_DOCUMENT})"
    r"|with(?:out)? (?:loss )?payments?"
)
_CASE = rf"(?:{words.CASE_RESERVE.pattern}|{words.RESERVE.pattern}|case|os)"
_NAMES_CASE = Words(_CASE)
_PAID_PLUS_CASE = Words(
    rf"{words.PAID.pattern} (?:\w+ ){{0,6}}(?:{_PLUS}) (?:\w+ ){{0,2}}{_CASE}"
    rf"|{_CASE} (?:\w+ ){{0,2}}(?:plus|and|et|und|y|mas|piu) (?:\w+ )?{words.PAID.pattern}"
)
_WITH_IBNR = Words(rf"(?:{_PLUS}) (?:\w+ ){{0,2}}{words.IBNR.pattern}")
_TRIANGLE_OF = Words(
    r"cumul\w*|increment\w*|gross|net|total|claims?|loss|losses|amounts?|triangles?|development|of|the|in|by|at|year"
    r"|end|accident|thousands?|millions?|[mk]|eur|gbp|usd|\d+|des?|sinistres"
)
_NET_OF_REINSURANCE = Words(
    rf"(?:{words.NET.pattern} (?:of|de|du|di|del\w*|van|von)|after|nach|apres|despues de|na) (?:\w+ ){{0,4}}"
    rf"{words.REINSURANCE.pattern}|fur eigene rechnung|eigen (?:rekening|behoud)"
)
_GROSS_OF_REINSURANCE = Words(
    rf"(?:{words.GROSS.pattern} (?:of|de|du|di|del\w*|van|von)|before|vor|avant|antes de|voor) (?:\w+ ){{0,4}}?"
    rf"{words.REINSURANCE.pattern}"
)
_GROSS_OF = Words(rf"{words.GROSS.pattern} (?:of|de|du|di|del\w*|van|von)(?! (?:sinistr|siniestr))")


class NamedMeasure(NamedTuple):
    """What one text says. `bases` holds "paid", "incurred" or both. `other` is what it names in their place.

    `is_bare` says that the text holds little else.
    """

    bases: frozenset[str] = frozenset()
    other: str = ""
    is_loss_ratio: bool = False
    is_count: bool = False
    is_bare: bool = False


def _spelt_out(text: str) -> str:
    text = re.sub(r"/ ?(?=(?:earned )?premium)", " over ", text, flags=re.I) if "/" in text else text
    folded = words.fold(text.replace("+", " plus ").replace("&", " and ").replace("%", " percent "))
    return folded.replace("incurred but not reported", "ibnr").replace("incurred but not enough reported", "ibnr")


@lru_cache(maxsize=1024)
def measure(text: str) -> NamedMeasure:
    # Punctuation ends a deduction: in "Net of reinsurance: case reserves", the last two words count.
    clauses = text.replace(" - ", ",").translate(str.maketrans("():;–—", ",,,,,,")).split(",")
    said = " ".join(_DEDUCTIONS.removed_from(_spelt_out(clause)) for clause in clauses if clause.strip())
    if not said:
        return NamedMeasure()
    is_factor, is_paid = words.FACTOR(said), words.PAID(said)
    said = _ASIDES.removed_from(said)
    bases = {"paid"} if is_paid and (words.PAID(said) or "paid to ultimate" in words.fold(text)) else set()
    if words.INCURRED(said) or (words.REPORTED(said) and not bases):
        bases.add("incurred")
    if "paid" in bases and _NAMES_CASE(said) and _PAID_PLUS_CASE(said):
        bases = {"incurred"}
    if (
        bases == {"paid", "incurred"}
        and "siniestralidad" in said
        and not words.INCURRED(said.replace("siniestral", ""))
    ):
        bases = {"paid"}  # "siniestralidad pagada": alone, the word means the cost of claims
    is_loss_ratio = words.LOSS_RATIO(said) or (bool(bases) and text.endswith(("(%)", " in %", " en %")))
    rest = _TRIANGLE_OF.removed_from(said)
    other = FACTORS if is_factor and words.FACTOR(said) else _other(said, rest, bases, is_loss_ratio)
    is_bare = len(rest.split()) <= 2
    return NamedMeasure(frozenset(() if other else bases), other, is_loss_ratio, words.CLAIM_COUNT(said), is_bare)


def _other(said: str, rest: str, bases: set[str], is_loss_ratio: bool) -> str:
    if words.CEDED(said) and not (words.GROSS(said) and words.NET(said)):
        return CEDED
    if words.AVERAGE(said):
        return AVERAGES
    if "paid" in bases:
        return ""
    if words.ULTIMATE(said) or (bases and words.IBNR(said) and _WITH_IBNR(said)):
        return ULTIMATES
    if bases and not (words.IBNR(said) and words.RESERVE(said)):
        return ""
    if words.IBNR(said) or words.BEST_ESTIMATE(said):
        return RESERVES
    if words.CASE_RESERVE(said):
        return CASE_RESERVES
    if rest and not words.RESERVE.removed_from(rest):
        return RESERVES
    if not is_loss_ratio and words.PREMIUM(rest) and not words.EARNED.removed_from(words.PREMIUM.removed_from(rest)):
        return PREMIUMS
    return ""


def basis_named(text: str) -> frozenset[str]:
    """Which of "paid" and "incurred" a text names. "Reported" means incurred only where nothing says paid."""
    return measure(text).bases


def reinsurance_named(texts: Sequence[str]) -> str:
    """Gives "gross" or "net", or nothing. "Net" alone does not tell: it may be of salvage, or of deductibles."""
    sides = set()
    for text in texts:
        is_gross_of_it = words.REINSURANCE(text) and _GROSS_OF_REINSURANCE(text)
        if is_gross_of_it or (words.GROSS(text) and not _GROSS_OF(text)):
            sides.add("gross")
        if not is_gross_of_it and (words.REINSURANCE(text) or "eigen" in text.lower()) and _NET_OF_REINSURANCE(text):
            sides.add("net")
    return sides.pop() if len(sides) == 1 else ""


def months_named(text: str) -> int | None:
    """The length of the period that a text names."""
    return next((months for months, names in words.PERIOD_LENGTHS.items() if names(text)), None)


def _months_of_axis(texts: Sequence[str], axis: Words) -> int | None:
    """From the word for an axis and those next to it: "Accident quarter", "Trimestre de survenance"."""
    for text in reversed(texts):
        for part in text.replace("\\", "/").replace(" by ", "/").replace(",", "/").split("/"):
            found = words.fold(part).split()
            for i, word in enumerate(found):
                if axis(word) or (axis(" ".join(found[i : i + 2])) and not axis(" ".join(found[i + 1 : i + 2]))):
                    near = (found[i : i + 1], found[i : i + 3], found[max(i - 2, 0) : i])
                    if months := next(filter(None, (months_named(" ".join(each)) for each in near)), None):
                        return months
    return None


@dataclass(frozen=True)
class Titles:
    """The text that stands over a table of numbers, from the furthest to the nearest."""

    cells: Sequence[Cell]

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Titles":
        return cls([cell for cell in cells if isinstance(cell.value, str)])

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def unit(self) -> units.Unit:
        return units.stated_in(self.cells)

    @property
    def bases(self) -> tuple[frozenset[str], Cell | None]:
        """A title that names both, as a report's may, gives way to one that names one."""
        naming = [cell for cell in self.cells if basis_named(cell.text)]
        naming = [cell for cell in naming if len(basis_named(cell.text)) == 1] or naming
        return frozenset(name for cell in naming for name in basis_named(cell.text)), next(iter(naming), None)

    @property
    def other(self) -> Cell | None:
        """The title that names something other than paid or incurred, unless a nearer or a plainer one overrides it."""
        names_basis = bool(self.bases[0])
        for cell in reversed(self.cells):
            said = measure(cell.text)
            if said.other == CEDED and said.is_bare:
                return cell  # "Ceded" over "Paid claims" is both
        for cell in reversed(self.cells):
            said = measure(cell.text)
            if said.other and (said.is_bare or not names_basis):
                return cell
            if said.bases:
                return None
        return None

    @property
    def loss_ratio(self) -> Cell | None:
        return next((cell for cell in reversed(self.cells) if measure(cell.text).is_loss_ratio), None)

    @property
    def count(self) -> Cell | None:
        return next((cell for cell in reversed(self.cells) if measure(cell.text).is_count), None)

    @property
    def says_percent(self) -> bool:
        return any("%" in text or words.PERCENT(text) for text in self.texts)

    @property
    def cumulative(self) -> tuple[bool, Cell] | None:
        """Whether the amounts are cumulative, and the title that says so; None unless the titles agree."""
        naming = [cell for cell in self.cells if words.CUMULATIVE(cell.text) != words.INCREMENTAL(cell.text)]
        said = {words.CUMULATIVE(cell.text) for cell in naming}
        return (said.pop(), naming[0]) if len(said) == 1 else None

    @property
    def origin_months(self) -> int | None:
        return _months_of_axis(self.texts, words.ORIGIN)

    @property
    def development_months(self) -> int | None:
        return _months_of_axis(self.texts, words.DEVELOPMENT)

    @property
    def period_months(self) -> int | None:
        """From a word such as "quarterly", unless that describes the report."""
        named = [text for text in self.texts if words.EVERY_PERIOD(text) and not Words(_DOCUMENT)(text)]
        return months_named(named[-1]) if named else None
