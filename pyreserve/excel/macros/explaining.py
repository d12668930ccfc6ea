"""The Why button. The host calculates the cell again, so the arguments are the very ones that the formula gets."""

import re
from typing import Any

from pyreserve.excel.arguments import named
from pyreserve.excel.functions import RESERVE_CHECK, RESERVE_TRIANGLE
from pyreserve.excel.hosts.calls import Call, overheard
from pyreserve.excel.macros import actions, messages
from pyreserve.excel.macros.actions import Steps
from pyreserve.excel.registry import formulas
from pyreserve.reading.grid import Range
from pyreserve.review.record.signed import is_record
from pyreserve.review.spec.fields import overridden
from pyreserve.review.spec.stated import scalar
from pyreserve.support.errors import InputError

# The formulas whose method, when none is given, is not the default one.
_OWN_METHODS = {
    "RESERVE_LOSS_RATIO": "bayes",
    "RESERVE_POSTERIOR": "bayes",
    "RESERVE_WEIGHTS": "adlp",
    "RESERVE_UNCERTAINTY": "bll",
    "RESERVE_INTERVAL": "bll",
}
# How RESERVE_CHECK starts a line. Any other line of its result continues the one above.
_NEW_LINE = re.compile(r"[A-Z][\w' ,-]{0,40}: ")


def why(_: str) -> Steps[str]:
    """Calculate the selected cell again, and explain its formula: the cause of its error, or else its warnings and
    all that was assumed."""
    with overheard() as heard:
        typed, host_cause = yield from actions.recalculate_cell()
    names = set(re.findall(r"RESERVE_\w+", typed.upper())) & set(formulas())
    if not names:
        raise InputError("Select a cell with a pyreserve formula, such as RESERVE_Q. This cell has none.")
    if host_cause:
        return f"Error: {host_cause}"
    calls = [call for call in heard if call.formula.name in names]
    if not calls:
        return (
            "The formula did not reach pyreserve. Check its arguments for errors, and the names in it. If it shows "
            "#NAME?, unprotect the sheet and enter the formula again, without any path before its name."
        )
    lines = yield from actions.in_background(lambda: [line for call in calls for line in _explained(call)])
    return (yield from messages.in_full("Why", list(dict.fromkeys(lines))))


def _explained(call: Call) -> list[str]:
    name = call.formula.name
    try:
        call.reply()
    except InputError as error:
        return [f"{name} gives an error. {error}"]
    first, *others = _unwrapped([line for (line,) in _checked(call)])
    return [f"{name} gives a result. {first}", *others]


def _checked(call: Call) -> Any:
    """What RESERVE_CHECK gives for the same cells, method and options."""
    names = [each.name for each in call.formula.arguments]
    own, pairs = dict(zip(names, call.arguments, strict=False)), call.arguments[len(names) :]
    if "correlation" in own:
        return RESERVE_CHECK(*call.arguments)
    stated = named(own.get("method"), own.get("options"), pairs)
    options = {name.lower(): value for name, value in stated if value is not None}
    if "listing" in own:
        return RESERVE_TRIANGLE(own["listing"], options | {"show": "check"})
    if call.formula.name in _OWN_METHODS:
        options.setdefault("method", _OWN_METHODS[call.formula.name])
    if own.get("bounds") is not None:
        options["bounds"] = own["bounds"]
    if is_record(own.get("previous")):
        options["previous"] = own["previous"]
    if "rate" in own:
        is_curve = sum(map(len, Range.of(own["rate"]).cells())) > 1
        options["curve" if is_curve else "rate"] = own["rate"]
    if "regime" in own:
        options = overridden(options, {"regime": scalar("regime", own["regime"])})
    return RESERVE_CHECK(own["range"], None, options)


def _unwrapped(rows: list[str]) -> list[str]:
    """A cell takes only so many characters, so RESERVE_CHECK breaks a long line."""
    lines = rows[:1]
    for row in rows[1:]:
        if _NEW_LINE.match(row):
            lines.append(row)
        else:
            lines[-1] += f" {row}"
    return lines
