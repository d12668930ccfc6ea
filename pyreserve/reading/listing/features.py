"""Numeric and categorical features, encoded as a network's inputs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyreserve.reading.listing.table import Categories, Listing
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed

# By heading, a value for each row.
Features = Mapping[str, Floats | Categories]
MOST_LEVELS = 200


def read_features(table: Listing, names: Iterable[str], categorical: Collection[str] = ()) -> Features:
    """A column of numbers is numeric, unless it is named in `categorical`, as a column of codes should be."""
    coded = [table.heading(name) for name in categorical]
    features: dict[str, Floats | Categories] = {}
    for name in dict.fromkeys([*map(table.heading, names), *coded]):
        features[name] = found = (
            table.numbers(name) if name not in coded and table.is_numeric(name) else table.categories(name)
        )
        if isinstance(found, Categories) and len(found.levels) > MOST_LEVELS:
            raise InputError(f"{name} has {len(found.levels):,} categories; the limit is {MOST_LEVELS}. Group them.")
    return features


def take(features: Features, rows: Ints | Mask | slice) -> Features:
    return {
        name: Categories(each.codes[rows], each.levels) if isinstance(each, Categories) else each[rows]
        for name, each in features.items()
    }


@dataclass(frozen=True)
class Encoding:
    """A number becomes its distance from the training mean, in standard deviations. A category becomes an indicator
    for each level seen in training, less that level's share. So every input has mean zero in training, and an unseen
    category, whose inputs are all zero, is taken as the average mix of the seen ones."""

    scales: Mapping[str, tuple[float, float]]
    shares: Mapping[str, Mapping[str, float]]

    @classmethod
    def learn(cls, features: Features, weights: Floats | None = None) -> "Encoding":
        """Without weights, the order of the rows does not change one bit."""
        scales, shares = {}, {}
        for name, each in features.items():
            if isinstance(each, Categories):
                counts = np.bincount(each.codes, weights, len(each.levels))
                shares[name] = {level: n / counts.sum() for level, n in zip(each.levels, counts, strict=True) if n}
            else:
                values, places = np.unique(each, return_inverse=True)
                counts = np.bincount(places, weights)
                mean = float(np.average(values, weights=counts))
                sd = float(np.average((values - mean) ** 2, weights=counts) ** 0.5)
                scales[name] = (mean, sd if len(values) > 1 and sd else np.inf)  # a constant tells nothing
        return cls(scales, shares)

    @property
    def width(self) -> int:
        return len(self.scales) + sum(map(len, self.shares.values()))

    def read(self, table: Listing) -> Features:
        """The same features from another table, each of the kind that it had in training."""
        numeric: dict[str, Floats | Categories] = {name: table.numbers(name) for name in self.scales}
        return numeric | {name: table.categories(name) for name in self.shares}

    def matrix(self, features: Features) -> NDArray[np.float32]:
        """(rows, width), for at least one feature. Single precision rounds away a change in a feature's unit."""
        blocks = [((np.asarray(features[name]) - mean) / sd)[:, None] for name, (mean, sd) in self.scales.items()]
        for name, shares in self.shares.items():
            codes, levels = features[name]
            is_level = np.array([[level == seen for seen in shares] for level in levels])
            inputs = (is_level - np.array(list(shares.values()))) * is_level.any(axis=1, keepdims=True)
            blocks.append(inputs.astype(np.float32)[codes])
        return np.concatenate(blocks, axis=1, dtype=np.float32)

    def unseen(self, features: Features) -> dict[str, list[str]]:
        """By feature, the categories that these rows have and training did not."""
        found = {}
        for name, shares in self.shares.items():
            codes, levels = features[name]
            found[name] = [levels[code] for code in np.unique(codes) if levels[code] not in shares]
        return {name: levels for name, levels in found.items() if levels}

    def warnings(self, features: Features) -> list[Finding]:
        return [
            Finding(
                "unseen_categories",
                f"{name} has categories unseen in training, which are taken as the average of the others: "
                f"{listed(levels)}.",
            )
            for name, levels in self.unseen(features).items()
        ]
