"""The net triangle that stands beside a gross one, as a triangle in its own right."""

from dataclasses import replace

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, ratio
from pyreserve.triangle import Triangle

# With less than this share of its amount still to be paid, a development says nothing of what is retained of it.
_LEAST_TO_COME = 1e-3


def net_triangle(gross: Triangle) -> Triangle:
    """Without net_incurred, it holds the retained share of the gross case reserves."""
    values, incurred = gross.net, gross.net_incurred
    assert values is not None
    net = replace(gross, values=values, premium=gross.net_premium, addresses=(), net=None, net_premium=None)
    if incurred is None and gross.incurred is not None:
        incurred = values + (gross.incurred - gross.values) * _retained_of_what_is_unpaid(gross, net)
    neural = replace(gross.neural, shares=gross.neural.net, net=()) if gross.neural and gross.neural.net else None
    return replace(net, incurred=incurred, net_incurred=None, neural=neural)


def _retained_of_what_is_unpaid(gross: Triangle, net: Triangle) -> Floats:
    """By cell. Under excess of loss less is retained of later payments, and the two chain ladders show by how much."""
    overall = net.latest_diagonal.sum() / (gross.latest_diagonal.sum() or np.inf)
    to_date = ratio(net.values_or_zero, gross.values_or_zero, overall)
    of_gross, of_net = (ChainLadder(each, is_strict=False).to_ultimate - 1 for each in (gross, net))
    # A development that says nothing takes the figure of the one before it.
    known = np.maximum.accumulate(np.where(of_gross > _LEAST_TO_COME, np.arange(1, len(of_gross) + 1), 0))
    later = np.append(1.0, ratio(of_net, of_gross, 1.0))[known]
    return np.clip(to_date * later, 0, np.maximum(to_date, 1))
