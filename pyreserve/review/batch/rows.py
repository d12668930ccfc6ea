"""The parts of a triangle's row in a batch that are the same however it was reserved."""

from pyreserve.forecast.distributions import Distribution
from pyreserve.triangle import Triangle

LEVELS = {"75%": 0.75, "95%": 0.95, "99.5%": 0.995}


def of_distribution(total: Distribution) -> list[float]:
    return [total.mean, total.sd, *map(total.quantile, LEVELS.values())]


def read_as(triangle: Triangle) -> str:
    used = [name for name in ("premium", "incurred") if getattr(triangle, name) is not None]
    amounts = "Cumulative" if triangle.given_cumulative else "Incremental"
    return ", ".join([f"{amounts} {triangle.basis}", f"{triangle.shape[0]}×{triangle.shape[1]}", *used])
