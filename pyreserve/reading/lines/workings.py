"""The actuary's own workings among the data: a triangle's link ratios, and its restated or projected versions.

Their titles may well say "paid", so each would otherwise be reserved for as a further line.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.correlation import line_key
from pyreserve.reading.lines.control_totals import are_related
from pyreserve.reading.lines.pieces import Piece
from pyreserve.support.arrays import ratio
from pyreserve.support.errors import InputError

_WORKED = words.Words(
    r"(?:in|de)flat\w+|adjusted|adj|trended|indexed|restated|on ?level\w*|today ?s? (?:money|prices)|real terms"
    r"|constant (?:money|prices)|projected|projection|completed|fitted|expected|smoothed|discounted|berquist"
    r"|patterns?|ratios?|percent\w*|residuals?|differences?|per (?:policy|exposure|unit|vehicle|head)"
    r"|\w*bereinigt\w*|hochgerechnet\w*|projete\w*|retraite[es]+|ajust\w+|proyectad\w+|rivalutat\w+|geindexeerd\w*"
)
# Link ratios are shown to two decimals at least, and so many of them cannot agree by chance.
_ROUNDED_RATIO, _TELLING_RATIOS = 0.0051, 5
# No link ratio of a table of them is typically above this.
_USUAL_MOST_RATIO = 10


def without_workings(pieces: Sequence[Piece], left_out: Sequence[str]) -> list[Piece]:
    """Each such table is marked as not used. One that may be a line of its own is refused, unless it is `left_out`."""
    gone = set(map(line_key, left_out))
    in_use = [each for each in pieces if each.role != "" and not each.why_not and line_key(each.line) not in gone]
    plain = [each for each in in_use if each.role and not _is_named_as_worked(each)]
    found = list(pieces)
    for k, piece in enumerate(pieces):
        if piece not in in_use or piece.is_role_stated or piece.is_total or piece.listed:
            continue
        if source := _source_of_ratios(piece, in_use):
            found[k] = replace(
                piece, role="", why_not=f"It holds the link ratios of {source.place}.", is_doubtful=False
            )
        elif _is_named_as_worked(piece) and (source := _plain_version(piece, plain)):
            why_not = f"By its title it is worked out from {source.place}, which is used in its place."
            found[k] = replace(piece, role="", why_not=why_not, is_doubtful=True)
    return found


def _is_named_as_worked(piece: Piece) -> bool:
    names = piece.column, piece.titled, "" if piece.is_line_sure else piece.line
    return piece.titled == "%" or any(map(_WORKED, names))


def _plain_version(piece: Piece, plain: Sequence[Piece]) -> Piece | None:
    """The table of its own line that has no such title."""
    for other in (each for each in plain if piece.role in (None, each.role)):
        is_of_its_line = line_key(other.line) == line_key(piece.line)
        if is_of_its_line and not other.titled:
            return other
        own, theirs = (piece.titled, other.titled) if is_of_its_line else (piece.line, other.line)
        if _WORKED(own) and theirs and are_related(theirs, own):
            raise InputError(
                f"By its name, {piece.place} may be worked out from {other.place}. If it is, say tables={piece.label}: "
                f"not used. If it is a line of its own, say what it holds, as in tables={piece.label}: paid."
            )
    return None


def _source_of_ratios(piece: Piece, pieces: Sequence[Piece]) -> Piece | None:
    """Its amounts may have been taken for cumulative ones, or for increments."""
    if piece.alone is None:
        return None
    shown = piece.alone.values if piece.alone.given_cumulative else piece.alone.incrementals
    if not 0 < np.nanmedian(shown) < _USUAL_MOST_RATIO:
        return None
    for other in (each for each in pieces if each is not piece and each.alone):
        assert other.alone
        values = other.alone.values
        ratios = ratio(values[:, 1:], values[:, :-1], np.nan)[: shown.shape[0], : shown.shape[1]]
        if ratios.shape == shown.shape:
            gaps = np.abs(ratios - shown)[(shown != 1) & ~np.isnan(ratios + shown)]
            if len(gaps) >= _TELLING_RATIOS and (gaps <= _ROUNDED_RATIO).all():
                return other
    return None
