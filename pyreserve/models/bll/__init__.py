"""The Bayesian last layer, for triangles and for tables of policies or claims.

F. Fiedler and S. Lucia (2023), Improved uncertainty quantification for neural networks with Bayesian last layer, IEEE
Access, arXiv:2302.10975. `model`, `forecast`, `loading` and `checks` load torch only to train.
"""

from pyreserve.models.bll.model import Bll

__all__ = ["Bll"]
