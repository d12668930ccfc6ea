"""The default's SCR at each quarter-end, over that of the December before, on the real quarterly books.

    python benchmarks/quarter_ends.py DATA_FOLDER

Each book is grouped into annual origins, and developed by quarter or by year.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from outcomes import other_books

import pyreserve as pr
from pyreserve.support.arrays import Floats

QUARTERS = 40


def scr(paid: Floats, quarters: int, by_year: bool) -> float:
    """After so many quarters of a book that has quarterly origins."""
    steps, values = np.diff(paid, axis=1, prepend=0), np.zeros((-(-quarters // 4), quarters))
    for origin in range(quarters):
        values[origin // 4, origin % 4 : quarters - origin // 4 * 4] += steps[origin, : quarters - origin]
    values = values.cumsum(axis=1)
    ends = np.arange(4, quarters + 4, 4) if by_year else np.arange(1, quarters + 1)
    is_future = 4 * np.arange(len(values))[:, None] + ends - (4 if by_year else 1) >= quarters
    values = np.where(is_future, np.nan, values[:, np.minimum(ends, quarters) - 1])
    triangle = pr.Triangle.from_grid(values, True, grain="year" if by_year else "quarter")
    return pr.Line(triangle, interim=3 * (quarters % 4) if by_year and quarters % 4 else None).scr()


def main(folder: Path) -> None:
    found = []
    for book in (each for each in other_books(folder) if each.months == 3):
        for first in range(0, len(book.paid) - QUARTERS - 2, 4):
            for by_year in (False, True):
                try:
                    december, *later = (scr(book.paid[first:], QUARTERS + more, by_year) for more in range(4))
                except pr.InputError as error:
                    print(f"{book.line}, from quarter {first}: {error}")
                    continue
                found.append(["year" if by_year else "quarter", *(each / december for each in later)])
    ratios = pd.DataFrame(found, columns=["by", "March", "June", "September"]).groupby("by")
    print(ratios.size(), ratios.quantile(np.array([0.1, 0.5, 0.9])).round(2), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
