"""A paid triangle of which only the latest diagonal is known. The earlier ones are estimated from incurred amounts."""

from pyreserve.support.finding import Finding
from pyreserve.triangle.core import Triangle

ESTIMATED = Finding(
    "estimated_payments",
    "It has no paid triangle. Its payments to date are as given, and earlier ones are estimated from its incurred "
    "amounts. No return shows those.",
    "Give its paid triangle, or a triangle of its case reserves, if there is one.",
)


def has_estimated_payments(triangle: Triangle) -> bool:
    return any(each.code == ESTIMATED.code for each in triangle.findings)
