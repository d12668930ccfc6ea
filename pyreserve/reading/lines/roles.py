"""What a table is to its line, and what that line is called, from the texts around it."""

import re
from collections.abc import Sequence

from pyreserve.reading import meaning, words
from pyreserve.reading.ibnr import names_ibnr
from pyreserve.reading.meaning import measure, reinsurance_named

PAID = "values"
# By the Triangle's own names for them.
ROLES = {
    PAID: "Paid",
    "incurred": "Incurred",
    "premium": "Premium",
    "net": "Net paid",
    "net_incurred": "Net incurred",
    "net_premium": "Net premium",
    "reported": "Reported claims",
    "finalised": "Closed claims",
}
# With those from which the others can be built.
TITLES = ROLES | {
    "case": "Case reserves",
    "net_case": "Net case reserves",
    "ibnr": "IBNR",
    "ceded": "Ceded paid",
    "ceded_incurred": "Ceded incurred",
    "ceded_premium": "Ceded premium",
}
NET_OF = {PAID: "net", "incurred": "net_incurred", "premium": "net_premium", "case": "net_case"}
CEDED_OF = {PAID: "ceded", "incurred": "ceded_incurred", "premium": "ceded_premium"}
# Paid, and the case reserves that make it up to incurred.
SUMS = ((PAID, "case", "incurred"), ("net", "net_case", "net_incurred"))
PREMIUMS = ("premium", "net_premium", "ceded_premium")
COUNTS = ("reported", "finalised")
BALANCES = ("case", "net_case", "ibnr")
# A title that starts so gives the line's name as it stands.
NAMED = "Line:"

_CLOSED = words.Words(r"closed|settled|finali[sz]ed|clos|geschlossen\w*|erledigt\w*|cerrad\w+|chius\w+|gesloten")
_NOT_REPORTED = words.Words(r"open|outstanding|nil|reopened|offen\w*|ouverts?|abiert\w+|apert\w+")
_NET_OF_OTHER = words.Words(rf"{words.NET.pattern} (?:of|de|du|di|del\w*|van|von)")
_CASE = words.Words(rf"{words.CASE_RESERVE.pattern}|{words.RESERVE.pattern}|{words.IBNR.pattern}|bulk|estimates?")
_SAYS_SIDE = (words.GROSS, words.NET, words.CEDED)
_SAYS_CLAIMS = (words.PAID, words.INCURRED, words.REPORTED, words.CLAIM_COUNT, _CLOSED)
_FILLS = words.Words(
    rf"{words.AMOUNT.pattern}|{words.CUMULATIVE.pattern}|{words.INCREMENTAL.pattern}|{words.EARNED.pattern}"
    rf"|{words.REINSURANCE.pattern}|{_CLOSED.pattern}|triangles?|dreiecke?|data|development|written|of|numbers?|case|ratios?"
)
# What a title says is left out does not name what the table holds.
_EXCLUDED = re.compile(
    r"\b(?:exclu\w+|excl\b\.?|without|hors|sans|ohne|sin|senza|zonder) (?:(?!paid|incurred)[^,;:()–-])+$", re.I
)
_NO_NAME = re.compile(
    r"(sheet|tabelle|feuil|hoja|foglio|blad|table) ?\d*|(19|20)\d\d[\d -]*|data|triangles?|claims|inputs?|cumulative"
    r"|incremental",
    re.I,
)
# What says how a table is laid out, or marks a file as a copy.
_SUFFIX = re.compile(r",? by (accident|underwriting|origin|development)\b.*| ?\(\d\)$", re.I)
# What says how claims are measured, and so is no part of a line's name.
_OF_THE_MEASURE = re.compile(
    r"(?:&|\+|\band|\bincl\w*\.?) A?LAE\b|\bexcl?\w*\.? IBNR\b|\b(?:net|gross) of salvage(?: (?:and|&) subrogation)?"
    r"|(?<=paid )(?:and|plus|&)(?= (?:outstanding|case|o/s))",
    re.I,
)


def is_net(texts: Sequence[str]) -> bool:
    """By the nearest text that says. "Net of salvage" does not."""
    for text in texts:
        if side := reinsurance_named([text]):
            return side == "net"
        if words.NET(text) and not _NET_OF_OTHER(text) and not words.GROSS(text):
            return True
    return False


def _is_ceded(text: str) -> bool:
    return measure(text).other == meaning.CEDED or (words.CEDED(text) and words.PREMIUM(text))


def role_named(texts: Sequence[str]) -> str | None:
    """By the nearest text that says, which is the first. Empty for what a review has no use for; None if none says."""
    for text in (_EXCLUDED.sub("", each) for each in texts):
        said = measure(text)
        if said.is_count or (_CLOSED(text) and not said.bases):
            is_of_other_claims = _NOT_REPORTED(text) or (words.PAID(text) and not _CLOSED(text))
            return "" if is_of_other_claims else "finalised" if _CLOSED(text) else "reported"
        if _is_ceded(text):
            if words.PREMIUM(text):
                return "ceded_premium"
            if (gross := role_named([words.CEDED.removed_from(text)])) is None:
                continue
            return CEDED_OF.get(gross, "")
        if words.PREMIUM(text) and not said.bases and not said.is_loss_ratio:
            role = "premium"
        elif names_ibnr(text) and not said.bases and said.other != meaning.ULTIMATES:
            return "" if is_net(texts) or words.CASE_RESERVE(text) else "ibnr"
        elif said.other == meaning.CASE_RESERVES and not said.is_loss_ratio:
            role = "case"
        elif said.other or (said.is_loss_ratio and not said.bases):
            return ""
        elif len(said.bases) == 1:
            role = PAID if "paid" in said.bases else "incurred"
        else:
            continue
        side = next((each for each in texts if _is_ceded(each) or words.GROSS(each) or words.NET(each)), "")
        if _is_ceded(side) and measure(side).is_bare:
            return CEDED_OF.get(role, "")
        return NET_OF[role] if is_net(texts) else role
    return "ceded" if any(map(_is_ceded, texts)) else None


def line_named(text: str) -> str:
    """What is left of a sheet's, a file's or a table's title without the words for its role. Empty if nothing is.

    "Premium finance paid" names claims, so there "premium" is a word of the line's.
    """
    if text.startswith(NAMED):
        return text.removeprefix(NAMED).strip()
    text = re.sub(r"\b[Oo]/[Ss]\b", "outstanding", _SUFFIX.sub("", text))
    role, text = role_named([text]), _OF_THE_MEASURE.sub("", text)
    parts = re.split(r"([\s_/,:()\[\]–-]+)", text)
    says_role = [*_SAYS_SIDE, *_SAYS_CLAIMS]
    if not any(test(part) for part in parts for test in _SAYS_CLAIMS):
        says_role.append(words.PREMIUM)
    if role in (*BALANCES, "incurred"):
        says_role.append(_CASE)
    if any(test(part) for part in parts for test in says_role):
        kept = [k for k in range(0, len(parts), 2) if not any(test(parts[k]) for test in (*says_role, _FILLS))]
        text = "".join((parts[k - 1] if k - 2 in kept else " ") + parts[k] for k in kept).strip(" _/,:([–-")
    text = " ".join(text.replace("_", " ").split())
    return "" if _NO_NAME.fullmatch(text) else text
