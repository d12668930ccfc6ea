"""Mixture density networks: the MDN, and the ResMDN that starts at the ccODP.

M. T. Al-Mudafer, B. Avanzi, G. Taylor and B. Wong (2022), Stochastic loss reserving with mixture density neural
networks, Insurance: Mathematics and Economics 105, 144-174. Only `paper` and `anchored` load torch.

The anchored recipe departs from the paper in these ways.

- `mdn` starts at a Hoerl curve times a trend, with shrunk effects for origin and development. The networks learn only
  what that misses, in 400 epochs, and fall back to it far from the data.
- It has two layers of 16 ELU units, with a prior on the weights and no early stopping. So no cell is lost to
  validation, where the latest diagonals matter most.
- Log development and calendar period are inputs too. Inflation and changes of pace then need few units.
- Means are fitted by quasi-likelihood, and the mixture around them by likelihood. The likelihood alone gives up on the
  large cells, which make the reserve.
- The mixture is one normal and one lognormal, which serves zeros and skew without a search.
- There are 10 to 40 networks, in pairs that see the increments plus and minus the same noise. They then differ as the
  parameters are uncertain.
"""

from pyreserve.models.mdn.model import Mdn, ResMdn

__all__ = ["Mdn", "ResMdn"]
