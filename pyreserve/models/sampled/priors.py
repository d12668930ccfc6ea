"""Sets of priors: the published ones, those that are shipped, and a user's own from a range or a file.

A set is rows of a name, a mean and a standard deviation. A row `base` names the set that supplies the rest, and a row
`format` gives the layout's version. A shipped set never changes: a new one gets a new name.
"""

import csv
import functools
import io
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pyreserve.reading import words
from pyreserve.reading.files import read_cells
from pyreserve.reading.grid import Cell, Range, filled
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import Read

FORMAT = 1
DEFAULT_SET = "cas1_all"
LINES = ("comauto", "medmal", "othliab", "ppauto", "prodliab", "wkcomp")
SETS = ("paper", DEFAULT_SET, *(f"cas1_{line}" for line in LINES))
# A constant, not a prior. It belongs to a set because it gives the set's variance priors their meaning.
POWER = "variance_power"
OF_LOSS_RATIOS = ("walk_", "reversion_", "noise", "premium_noise", "loss_ratio")
_MEAN, _SD = words.Words("means?|location"), words.Words("sd|std|stdev|standard deviations?|scale")


class Prior(NamedTuple):
    mean: float
    sd: float


# Haines, Goold and Shoun's equations 4 to 7 and 9, then Meyers. They leave loss_ratio to the data: ours is vague.
PUBLISHED = {
    POWER: Prior(1, 0),
    "factor": Prior(0, 1),
    "body_level": Prior(-3, 0.25),
    "body_slope": Prior(-1, 0.1),
    "tail_size": Prior(0, 1),
    "tail_decay": Prior(-2, 0.5),
    "tail_level": Prior(-3, 0.25),
    "tail_slope": Prior(-1, 0.1),
    "walk_start": Prior(0, 1),
    "walk_step": Prior(-0.5, 1),
    "reversion_start": Prior(0, 1),
    "reversion_step": Prior(-0.5, 1),
    "reversion_target": Prior(-1, 1),
    "reversion_persistence": Prior(0, 1),
    "noise": Prior(-2, 1),
    "premium_noise": Prior(-2, 1),
    "loss_ratio": Prior(0.7, 0.7),
    "csr_level": Prior(-0.4, math.sqrt(10)),
    "csr_origin": Prior(0, math.sqrt(10)),
    "csr_development": Prior(0, math.sqrt(10)),
    "csr_gamma": Prior(0, 0.05),
    "csr_variance": Prior(0.5, math.sqrt(1 / 12)),
}


def parse(name: str, given: Any) -> str | Read:
    """A shipped set's name, or else the rows by value."""
    if isinstance(given, os.PathLike):
        given = read_cells(Path(given))
    rows = [row for row in Range.of(given).cells() if filled(row)]
    if not rows:
        raise InputError(f"{name} is blank.")
    if len(rows) == len(filled(rows[0])) == 1:
        return options.Choice(*SETS)(f"{name}, unless it is a range,", filled(rows[0])[0].text)
    used = [j for j in range(len(rows[0])) if filled(row[j] for row in rows)]
    found: dict[str, tuple[Any, ...]] = {}
    for row in ([*(row[j] for j in used), Cell(None, row[0].row, row[-1].column + 1)] for row in rows):
        key = re.sub(r"[ -]", "_", row[0].text.lower())
        if not found and _is_heading(key, row):
            continue
        if key in found:
            raise row[0].refuse(f"in {name}, {key} is given twice.")
        found[key] = _entry(name, key, row)
    if not found:
        raise InputError(f"{name} holds no prior. Each row is a name, a mean and a standard deviation.")
    whole = {"base": (DEFAULT_SET,), "format": (FORMAT,)} | found
    return Read(Read((key, *values)) for key, values in sorted(whole.items()))


def _is_known(key: str) -> bool:
    return key in (*PUBLISHED, "base", "format") or bool(re.fullmatch(r"factor_([2-9]|[1-9]\d{1,2})", key))


def _is_heading(key: str, row: list[Cell]) -> bool:
    """A title, or the columns' names."""
    if _is_known(key) or _has_numbers(row):
        return False
    if len(filled(row)) > 1 and not (len(row) > 3 and _MEAN(row[1].text) and _SD(row[2].text)):
        raise row[1].refuse("the columns of priors must be a name, a mean and a standard deviation, in that order.")
    return True


def _has_numbers(row: list[Cell]) -> bool:
    return any(re.search(r"\d", cell.text) for cell in row[1:3])


def _entry(name: str, key: str, row: list[Cell]) -> tuple[Any, ...]:
    def read(cell: Cell, what: str, parser: options.Parser) -> Any:
        try:
            return parser(what, cell.value if isinstance(cell.value, float) else cell.text.replace("−", "-") or "blank")
        except InputError as error:
            raise cell.refuse(f"in {name}, {error}") from None

    if not _is_known(key):
        raise row[0].refuse(f'"{row[0].text}" is not a prior. They are {", ".join(PUBLISHED)}, and factor_2 and so on.')
    if key == "base":
        return (read(row[1], key, options.Choice(*SETS)),)
    if key == "format":
        if read(row[1], key, options.Integer(1, 1000)) > FORMAT:
            raise row[1].refuse("these priors were saved by a later version of pyreserve.")
        return (FORMAT,)
    if key == POWER:
        if filled(row[2:3]) and read(row[2], "a standard deviation", options.number):
            raise row[2].refuse(f"{key} is a constant, so it has no standard deviation.")
        return read(row[1], key, options.Between(0, 1)), 0.0
    # A fourth column may hold a remark. A number there suggests that the columns are not what we take them for.
    if len(row) < 4 or re.fullmatch(r"[-+.,\d%]+", row[3].text):
        cell = row[0] if len(row) < 4 else row[3]
        raise cell.refuse(f"{name} needs three columns: a name, a mean and a standard deviation.")
    limits = {"loss_ratio": (0.01, 10), "csr_variance": (1e-6, 10), "csr_gamma": (-0.5, 0.5)}.get(key, (-30, 30))
    mean = read(row[1], f"the mean of {key}", options.Between(*limits))
    # A uniform distribution of variances must not reach below zero, nor a rate of settlement pass 1.
    widest = {"csr_variance": mean / math.sqrt(3) * 1.001, "csr_gamma": 0.2}.get(key, 30)
    return mean, read(row[2], f"the standard deviation of {key}", options.Between(min(1e-4, widest / 100), widest))


def is_saved_set(path: Path) -> bool:
    """Its names and two columns of numbers could pass for a triangle."""
    try:
        parse("priors", path)
    except InputError:
        return False
    return True


def base_name(chosen: str | Read) -> str:
    return chosen if isinstance(chosen, str) else next(row[1] for row in chosen if row[0] == "base")


@functools.cache
def _shipped(name: str) -> dict[str, Prior]:
    return PUBLISHED if name == "paper" else resolved(parse(name, Path(__file__).parent / "sets" / f"{name}.csv"))


def resolved(chosen: str | Read) -> dict[str, Prior]:
    own = {} if isinstance(chosen, str) else {row[0]: Prior(*row[1:]) for row in chosen if len(row) == 3}
    return _shipped(base_name(chosen)) | own


def as_csv(priors: Mapping[str, Prior], base: str) -> str:
    text = io.StringIO()
    rows = [(name, f"{mean:.4f}", f"{sd:.4f}") for name, (mean, sd) in priors.items()]
    heading = [("Prior", "Mean", "Standard deviation"), ("format", FORMAT, ""), ("base", base, "")]
    csv.writer(text, lineterminator="\n").writerows([*heading, *rows])
    return text.getvalue()
