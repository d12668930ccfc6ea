"""Splitting a triangle's cells for training, early stopping and testing: section 3.1 and Appendix B.

The paper's counts are for 40 diagonals. Here they are in proportion to the triangle's.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.models.mdn.cells import NetworkCells
from pyreserve.support.arrays import Mask


class CellPartition(NamedTuple):
    training: Mask
    validation: Mask
    test: Mask


def _scaled(count: int, size: int) -> int:
    return max(1, int(count * size / 40 + 0.5))


def _diagonals(cells: NetworkCells) -> int:
    return len(np.unique(cells.age[cells.known]))


def rolling(cells: NetworkCells, held_out: int = 0) -> CellPartition:
    """The triangle as it stood `held_out` diagonals ago, tested on the cells of its own square that are known now."""
    seen = cells.known & (cells.age >= held_out)
    test = cells.known & ~seen & (cells.origin <= cells.origin[seen].max())
    test &= cells.development <= cells.development[seen].max()
    recent = _scaled(4, _diagonals(cells))
    # The newest origins and the last developments are seen only on the latest diagonals, so they stay in training.
    origins, developments = (_scaled(3, size) for size in cells.shape)
    validation = seen & (cells.age < held_out + recent)
    validation &= (cells.origin >= origins) & (cells.development >= developments)
    for development in range(1, developments):
        column = np.flatnonzero(seen & (cells.development == development))
        places = np.linspace(0, len(column) - 1, min(recent, len(column) // 3) + 2)[1:-1]
        validation[column[places.astype(int)]] = True
    return CellPartition(seen & ~validation, validation, test)


def _chosen(random: np.random.Generator, among: Mask, count: int) -> Mask:
    chosen = np.zeros_like(among)
    chosen[random.permutation(np.flatnonzero(among))[:count]] = True
    return chosen


def recent(cells: NetworkCells, random: np.random.Generator, is_tested: bool) -> list[CellPartition]:
    """Appendix B's pair, which leave some of the latest diagonals in training. Their test sets do not overlap."""
    latest = cells.known & (cells.age < _scaled(11, _diagonals(cells)))
    tenth = int(cells.known.sum() / 10 + 0.5)
    partitions, tested = [], np.zeros_like(latest)
    for _ in range(2):
        test = _chosen(random, latest & ~tested, min(tenth, int(latest.sum()) // 3) if is_tested else 0)
        validation = _chosen(random, latest & ~test, tenth // 2)
        validation |= _chosen(random, cells.known & ~test & ~validation, tenth - tenth // 2)
        partitions.append(CellPartition(cells.known & ~test & ~validation, validation, test))
        tested |= test
    return partitions


def for_search(cells: NetworkCells, kind: str, random: np.random.Generator) -> list[CellPartition]:
    if kind == "recent":
        return recent(cells, random, is_tested=True)
    return [rolling(cells, _scaled(count, _diagonals(cells))) for count in (10, 4)]


def for_ensemble(cells: NetworkCells, kind: str, random: np.random.Generator, networks: int) -> list[CellPartition]:
    """One for each network. Of five under Appendix B, three have one partition and two the other."""
    distinct = recent(cells, random, is_tested=False) if kind == "recent" else [rolling(cells)]
    return [distinct[i % len(distinct)] for i in range(networks)]
