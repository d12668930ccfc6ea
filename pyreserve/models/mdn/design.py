"""The hyper-parameters of the paper's recipe, and its search for them (section 3.2)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

_PENALTIES = (0.0, 0.0001, 0.001, 0.01, 0.1)
_ONE_AT_A_TIME = {
    "weight_penalty": _PENALTIES,
    "sigma_penalty": _PENALTIES,
    "dropout": (0.0, 0.1, 0.2),
    "layers": (1, 2, 3, 4),
}
_NEURONS = (20, 40, 60, 80, 100)
MOST_COMPONENTS = 8


class NetworkDesign(NamedTuple):
    """The defaults are where the paper's search starts."""

    weight_penalty: float = 0.0
    sigma_penalty: float = 0.0
    dropout: float = 0.0
    layers: int = 2
    neurons: int = 60
    components: int = 2


class DesignTrial(NamedTuple):
    """A design that the search tried at a step, counted from 1, and its test error."""

    step: int
    design: NetworkDesign
    error: float


def search(
    start: NetworkDesign, test_errors: Callable[[int, Sequence[NetworkDesign]], Sequence[float]]
) -> tuple[NetworkDesign, list[DesignTrial]]:
    """`test_errors` is given the step's number and all of its designs, so that it can train them together."""
    trials: list[DesignTrial] = []

    def best_of(designs: Sequence[NetworkDesign]) -> DesignTrial:
        step = trials[-1].step + 1 if trials else 1
        tried = [DesignTrial(step, *each) for each in zip(designs, test_errors(step, designs), strict=True)]
        trials.extend(tried)
        return min(tried, key=lambda trial: trial.error)

    design = start
    for name, values in _ONE_AT_A_TIME.items():
        design = best_of([design._replace(**{name: value}) for value in values]).design  # type: ignore[arg-type]

    def best_width(components: int) -> DesignTrial:
        return best_of([design._replace(neurons=each, components=components) for each in _NEURONS])

    best = best_width(1)
    for components in range(2, MOST_COMPONENTS + 1):
        if (larger := best_width(components)).error >= best.error:
            break
        best = larger
    return best.design, trials
