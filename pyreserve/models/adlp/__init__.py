"""The ADLP ensemble: accident-period dependent linear pools of stochastic reserving models.

B. Avanzi, Y. Li, B. Wong and A. Xian, Stochastic ensemble loss reserving.
"""

from pyreserve.models.adlp.model import Adlp

__all__ = ["Adlp"]
