"""Mixture density networks: the MDN, and the ResMDN that starts at the ccODP.

M. T. Al-Mudafer, B. Avanzi, G. Taylor and B. Wong (2022), Stochastic loss reserving with mixture density neural
networks, Insurance: Mathematics and Economics 105, 144-174. Only `paper` and `anchored` load torch.
"""

from pyreserve.models.mdn.model import Mdn, ResMdn

__all__ = ["Mdn", "ResMdn"]
