"""A method with its options, seed, judgements and bounds: with a triangle, it fixes the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyreserve.judgement import kinds
from pyreserve.judgement.bounds.reading import Bounds
from pyreserve.judgement.reading import NAMES, Judgement
from pyreserve.judgement.selections import Selections
from pyreserve.models import DEFAULT_METHOD, model_class
from pyreserve.models.base import Model
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.triangle import Triangle

# Those of its options that may be given as a range.
RANGES = (*Bounds.option_names(), *NAMES, "priors")
_parse_seed = options.integer(0, 10**15 - 1)  # a cell keeps 15 digits
# How alike an unknown option and a judgement's name must be, for the message to suggest it.
_LIKENESS = 0.75


@dataclass(frozen=True)
class Recipe:
    """Every part is in canonical form, so two recipes that mean the same are equal.

    `spread` is the default method, where its spread is put around another's mean.
    """

    model: Model[Any]
    seed: int
    bounds: Bounds | None = None
    judgement: Judgement = field(default_factory=Judgement)
    spread: Model[Any] | None = None

    @classmethod
    def of(cls, method: Any, given: Mapping[str, Any], others: Sequence[str] = ()) -> "Recipe":
        """`others` are options that the caller has dealt with, named only to make the message complete."""
        model = model_class(method)
        spread = _spread(model.name, given)
        known = [*model.option_names(), "seed", *Bounds.option_names(), "spread"]
        judgement = Judgement.of(given)
        for name in given:
            if name not in known and name not in NAMES:
                raise _unknown(name, model.name, [*known, *others])
        own, bounding = (
            {name: given[name] for name in each.option_names() if name in given} for each in (model, Bounds)
        )
        bounds = Bounds(**bounding)
        seed = _parse_seed("seed", given.get("seed", 0))
        return cls(model(**own), seed, bounds if bounds.given else None, judgement, spread)

    @property
    def settings(self) -> dict[str, Any]:
        """As options that give it again."""
        bounds = self.bounds.given if self.bounds else {}
        return {**self.method_settings, **self.judgement.given, **bounds, "seed": self.seed}

    @property
    def method_settings(self) -> dict[str, Any]:
        """The method, its own options, and any spread that is not its own."""
        spread = {"spread": self.spread.name} if self.spread else {}
        return {"method": self.model.name, **self.model.settings, **spread}

    @property
    def track_record(self) -> str:
        """How far its quantiles can be trusted."""
        return (self.spread or self.model).track_record

    @property
    def without_bounds(self) -> "Recipe":
        return replace(self, bounds=None)

    @property
    def ladder_method(self) -> str:
        """What an origin takes when no method is named for it."""
        return self.model.ladder_method or "chain_ladder"

    @property
    def selects_ladder(self) -> bool:
        """Whether the model stands on anything but the plain chain ladder."""
        return bool(self.judgement.first_in(*kinds.IN_THE_LADDER)) or self.ladder_method != "chain_ladder"

    def selections(self, triangle: Triangle) -> Selections:
        return Selections(triangle, self.judgement, self.ladder_method)


def _spread(method: str, given: Mapping[str, Any]) -> Model[Any] | None:
    name = options.choice("own", DEFAULT_METHOD)("spread", given.get("spread", "own"))
    if name in ("own", method):
        return None
    model = model_class(name)
    return model(**{each: given[each] for each in model.option_names() if each in given})


def _unknown(name: str, method: str, known: Sequence[str]) -> InputError:
    import difflib

    if name == "calibration":
        return InputError(
            "There is no option calibration, since each release has one. Leave it out. To reproduce an earlier figure, "
            "use the release that made it."
        )

    near = "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(name, NAMES, 1, _LIKENESS))
    return InputError(
        f'Unknown option "{name}". {method} takes {", ".join(known)}, and judgements such as latest and tail.{near}'
    )
