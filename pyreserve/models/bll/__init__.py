"""The Bayesian last layer, for triangles and for tables of policies or claims.

F. Fiedler and S. Lucia (2023), Improved uncertainty quantification for neural networks with Bayesian last layer, IEEE
Access, arXiv:2302.10975. `forecast` is for a triangle, and loads torch only to train. `study` is for a table.
"""

from pyreserve.models.bll.model import Bll

__all__ = ["Bll"]
