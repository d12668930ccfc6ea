"""The Triangle, and reading one from grids, long tables and files."""

from pyreserve.triangle.core import Triangle
from pyreserve.triangle.files import read_triangle

__all__ = ["Triangle", "read_triangle"]
