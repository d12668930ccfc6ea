"""Claims reserve distributions for general-insurance actuaries. The public names are listed in docs/python.md."""

from typing import TYPE_CHECKING, Any

from pyreserve.forecast import Forecast
from pyreserve.judgement.projecting import fit
from pyreserve.models import methods
from pyreserve.reading.triangles import Triangle
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError
from pyreserve.version import __version__

if TYPE_CHECKING:
    from pyreserve.reading.triangle_files import read_triangle
    from pyreserve.review.valuation.review import Review
    from pyreserve.workbooks.api import read_review, verify, write_submission

__all__ = [
    "Forecast",
    "InputError",
    "Line",
    "Review",
    "Triangle",
    "__version__",
    "fit",
    "methods",
    "read_review",
    "read_triangle",
    "verify",
    "write_submission",
]


def __getattr__(name: str) -> Any:
    """These load when they are first used, so that the first formula does not wait for them or for pandas."""
    if name == "read_triangle":
        from pyreserve.reading.triangle_files import read_triangle

        return read_triangle
    if name == "Review":
        from pyreserve.review.valuation.review import Review

        return Review
    if name in ("read_review", "verify", "write_submission"):
        from pyreserve.workbooks import api

        return getattr(api, name)
    raise AttributeError(f"module 'pyreserve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
