"""Every judgement that an actuary can give: its name, what it applies to, and the values that it takes."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from pyreserve.judgement.ultimate_methods import BESIDE_FIT, IN_FIT, LIVE
from pyreserve.models import methods
from pyreserve.models.selected_ladder import EXPOSURE, FACTORS, TAIL
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import Between, Choice, Field, Integer
from pyreserve.triangle.basis import INCURRED, NET, NET_INCURRED, OWN, Basis, Measure

# What one value applies to.
ALL, ORIGIN, LINK, RATIO, PERIOD, DEVELOPMENT = "all", "origin", "link", "ratio", "period", "development"
# The groups of judgements, beside those of the selected ladder.
INTERIM, INFLATION = "Interim valuation", "Inflation"
EARNED, SELECTED, REINSURANCE, BOOKED = "Part-earned origin", "Selected", "Reinsurance", "Booked"
# What is weighed against the paid projection once that is fitted: incurred, typed and other methods' ultimates.
ULTIMATES = "Ultimates"
# What is applied to the finished projections: a stress, and a cover on the claims as a whole.
STRESS, COVER = "Stress", "Cover"
# These change a chain ladder from within. A method that does not stand on one can honour only the last.
IN_THE_LADDER = (FACTORS, TAIL, EXPOSURE, INTERIM)

CURVES = ("exponential", "inverse_power", "weibull", "bondy")
LEAST_TAIL, MOST_TAIL = 0.5, 10
MOST_LOSS_RATIO = 20
# Before the name of a method, it gives the weight on that method's own fit.
WITH = "with_"
TYPED = "typed_ultimate"
# The value of `tail` that takes the paid tail from the incurred projection.
FROM_INCURRED = "incurred"
# The methods that use case reserves or counts, under the triangles' own averages and tails.
FURTHER_METHODS = (
    "berquist_sherman_paid",
    "berquist_sherman_incurred",
    "berquist_sherman_both",
    "frequency_severity",
    "disposal_rate",
    "case_outstanding",
    "munich_paid",
    "munich_incurred",
)
NEURAL = "neural_chain_ladder"
# Not every line has the data for these.
ON_FURTHER_DATA = (*FURTHER_METHODS, NEURAL)
# The weight on another method's own fit, and that method.
OTHER_FITS = {WITH + name: name for name in (*methods(), *ON_FURTHER_DATA) if name not in LIVE}
# With net_ before them: the weight on a share of the gross ultimate, and that share.
FROM_GROSS, TO_GROSS = "from_gross", "to_gross"
# Every judgement that is a weight in an origin's ultimate, beside those in the fit.
EXTERNAL = (*BESIDE_FIT, TYPED, FROM_GROSS, *OTHER_FITS)
WEIGHTS = (*IN_FIT, *EXTERNAL)


@dataclass(frozen=True, kw_only=True)
class JudgementField(Field):
    """`scope` is what one value applies to. One with an `implied` value needs only to say where it applies.

    One that `is_gross_alone` is never lent to the net triangle.
    """

    group: str
    scope: str = ALL
    implied: float | None = None
    is_gross_alone: bool = False
    takes_range: bool = True
    is_of_a_line: bool = True


def amount(name: str, value: Any) -> float:
    """An amount of money. As text it is read with the others, since they share one decimal mark."""
    return options.number(name, value)


def _weight(group: str, title: str, taken: str) -> JudgementField:
    is_a_name = title.startswith(("Bornhuetter", "Benktander", "Cape Cod"))
    weight_on = f"Weight on {title if is_a_name else title[0].lower() + title[1:]}"
    text = f"The origins that take {taken}."
    return JudgementField(_SHARE, text, weight_on, group=group, scope=ORIGIN, implied=1, is_share=True)


def _count(name: str, value: Any) -> int:
    return Integer(0, 100)(name, {"true": 1, "false": 0}.get(str(value).lower(), value))


def _tail(name: str, value: Any) -> float | str:
    text = str(value).lower().replace(" ", "_").replace("-", "_")
    if text in CURVES or (text == FROM_INCURRED and Measure.INCURRED not in name):
        return text
    try:
        return Between(LEAST_TAIL, MOST_TAIL)(name, value)
    except InputError:
        raise InputError(
            f"{name} must be a factor such as 1.05, or one of {', '.join(CURVES)}, not {options.shown(value)}."
        ) from None


def _label(name: str, value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


_FACTOR = Between(0.01, 1e4)
_SHARE, _RATE, _LEVEL = Between(0, 1), Between(-0.3, 1), Between(0.01, 100)
_of_links = partial(JudgementField, group=FACTORS, scope=LINK)
_of_tail, _of_exposure = partial(JudgementField, group=TAIL), partial(JudgementField, group=EXPOSURE)
_of_cover, _booked = partial(JudgementField, group=COVER), partial(JudgementField, group=BOOKED)
FIELDS = {
    "average": _of_links(
        Choice("volume", "simple", "geometric"), "volume (the default), simple or geometric.", "Kind of average"
    ),
    "alpha": JudgementField(
        Integer(0, 2),
        "Mack's weights: each ratio's amount to the power 0, 1 (the default) or 2.",
        "Power in the average's weights",
        group=FACTORS,
    ),
    "latest": _of_links(
        Integer(1, 600), "Average only so many of each column's latest link ratios.", "Latest link ratios averaged"
    ),
    "exclude_high": _of_links(
        _count, "Leave out so many of the highest, where at least one ratio is left.", "Highest link ratios left out"
    ),
    "exclude_low": _of_links(_count, "The same for the lowest.", "Lowest link ratios left out"),
    "exclude_above": _of_links(_FACTOR, "Leave out the link ratios above this.", "Link ratios left out above"),
    "exclude_below": _of_links(_FACTOR, "Leave out the link ratios below this.", "Link ratios left out below"),
    "benchmark": _of_links(
        _FACTOR, "A factor from outside, such as the market's, to blend with the average.", "Benchmark factor"
    ),
    "benchmark_weight": _of_links(
        _SHARE, "Its weight: one less the credibility of the triangle's own.", "Weight on the benchmark", is_share=True
    ),
    "exclude": JudgementField(
        options.boolean,
        "Leave out a link ratio: its origin, and the development that it starts from.",
        "Link ratio left out",
        group=FACTORS,
        scope=RATIO,
        implied=1,
    ),
    "exclude_diagonal": JudgementField(
        options.boolean,
        "Leave out the link ratios that end in a calendar period.",
        "Calendar period left out",
        group=FACTORS,
        scope=PERIOD,
        implied=1,
    ),
    "factor": _of_links(
        _FACTOR,
        "A typed factor, by the development that it starts from. Any past the triangle are its tail.",
        "Selected factor",
        is_gross_alone=True,
    ),
    "tail": _of_tail(
        _tail,
        f"A factor such as 1.05; a curve: {', '.join(CURVES)}; or incurred, which takes the oldest origin's "
        "payments to its incurred ultimate. Without it the default method chooses one, and 1 is none.",
        replaces=("tail_from", "tail_attach", "tail_after", "tail_years"),
    ),
    "tail_attach": _of_tail(
        _label,
        "The tail replaces the factors from this development on. A typed one runs from here.",
        "Tail attached at",
        scope=DEVELOPMENT,
    ),
    "tail_from": _of_tail(
        _label, "Fit the curve to the factors from this development on.", "Tail fitted from", scope=DEVELOPMENT
    ),
    "tail_after": _of_tail(
        _label,
        "The tail starts after this development. The part that the triangle has since reached is taken out.",
        "Tail starts after",
        scope=DEVELOPMENT,
    ),
    "tail_years": _of_tail(
        Integer(1, 50), "The tail ends after so many years. Default: a curve runs for 100 periods.", "Years of the tail"
    ),
    "tail_cv": _of_tail(
        Between(0, 3),
        "The tail's coefficient of variation. Default: 50%, and a curve's own error.",
        "Tail's coefficient of variation",
        is_share=True,
    ),
    "tail_se": _of_tail(
        Between(0, 10), "In place of tail_cv: the standard error of the tail factor.", "Tail's standard error"
    ),
    "tail_sigma": _of_tail(
        Between(0, 1e15), "Mack's sigma for the tail. Default: in proportion to its growth.", is_gross_alone=True
    ),
    **{
        name: _weight(EXPOSURE, each.title, f"{each.title}, with its weight if that is below 100%")
        for name, each in IN_FIT.items()
    },
    "loss_ratio": _of_exposure(
        Between(0, MOST_LOSS_RATIO),
        "The expected ultimate over premium.",
        "Expected loss ratio",
        scope=ORIGIN,
        is_share=True,
    ),
    "loss_ratio_cv": _of_exposure(
        Between(0, 2),
        "Its coefficient of variation, shared by all origins. Default: 10%.",
        "Loss ratio's coefficient of variation",
        is_share=True,
    ),
    "trend": _of_exposure(
        _RATE, "The yearly trend in loss ratios, for Cape Cod and level_loss_ratio. Default: none.", is_share=True
    ),
    "decay": _of_exposure(
        Between(0.01, 1), "In Cape Cod, the weight of the next origin. Default: 100%.", is_share=True
    ),
    "premium_level": _of_exposure(_LEVEL, "In Cape Cod, the factor that puts premium at one rate level.", scope=ORIGIN),
    "claims_level": _of_exposure(_LEVEL, "In Cape Cod, the same for claims, as after a change of law.", scope=ORIGIN),
    "rate_change": _of_exposure(
        Between(-0.9, 10),
        "The change in earned rates since the origin before. It puts premium on level.",
        "Change in premium rates",
        scope=ORIGIN,
        is_share=True,
    ),
    "level_loss_ratio": _of_exposure(
        Between(0, MOST_LOSS_RATIO),
        "The newest origin's loss ratio. An origin with none of its own takes it back by the trend and the levels.",
        "Loss ratio at today's level",
        is_share=True,
    ),
    "mean": _of_exposure(
        Choice("method", "selected"),
        "selected: any weight that is not named goes to the chain ladder, and the method gives only the spread.",
        "Source of the best estimate",
    ),
    **{name: _weight(ULTIMATES, each.title, f"{each.title}, with its weight") for name, each in BESIDE_FIT.items()},
    "ultimate": JudgementField(
        amount,
        "An origin's typed ultimate. It takes the weight that no method has.",
        "Typed ultimate",
        group=ULTIMATES,
        scope=ORIGIN,
        is_gross_alone=True,
    ),
    TYPED: JudgementField(
        _SHARE,
        "The weight on that ultimate, where it should take less.",
        "Weight on the typed ultimate",
        group=ULTIMATES,
        scope=ORIGIN,
        implied=1,
        is_share=True,
    ),
    **{
        name: _weight(ULTIMATES, f"The method {method.replace('_', ' ')}", f"{method}'s own ultimate, with the tail")
        for name, method in OTHER_FITS.items()
    },
    "severity_trend": JudgementField(
        _RATE, "The yearly trend in the cost of a claim, for methods on counts.", group=ULTIMATES, is_share=True
    ),
    FROM_GROSS: JudgementField(
        _SHARE,
        "As net_from_gross: the net origins that take a share of gross.",
        "Weight on a share of the gross ultimate",
        group=ULTIMATES,
        scope=ORIGIN,
        implied=1,
        is_share=True,
    ),
    TO_GROSS: JudgementField(
        Between(0, 2),
        "As net_to_gross: that share. Default: as it stands to date.",
        "Share of the gross ultimate",
        group=ULTIMATES,
        scope=ORIGIN,
        is_share=True,
    ),
    "prior_ibnr": JudgementField(
        amount,
        "The IBNR of the earlier origins that prior_paid adds.",
        "IBNR of prior years",
        group=SELECTED,
        is_carried=False,
        is_gross_alone=True,
    ),
    "interim": JudgementField(
        Integer(1, 12),
        "The months that the last diagonal covers. Default: what a date in the title or the headings says.",
        "Months in the last diagonal",
        group=INTERIM,
        is_carried=False,
    ),
    "interim_share": JudgementField(
        Between(1e-6, 1),
        "The share of an origin's present development that falls in those months. Default: interpolated.",
        group=INTERIM,
        scope=ORIGIN,
        is_share=True,
        is_carried=False,
    ),
    "earned": JudgementField(
        Between(0.001, 1),
        "The share of the newest origin, or of any that it names, that is earned. Default: by the valuation date.",
        "Share earned",
        group=EARNED,
        scope=ORIGIN,
        is_share=True,
        is_carried=False,
    ),
    "index": JudgementField(
        amount,
        "A claims index by calendar period: the past, and as much of the future as is known.",
        "Claims index",
        group=INFLATION,
        scope=PERIOD,
    ),
    "past_inflation": JudgementField(
        _RATE,
        "In place of an index: a yearly rate, or one for each calendar period.",
        group=INFLATION,
        scope=PERIOD,
        is_share=True,
    ),
    "future_inflation": JudgementField(
        _RATE,
        "A yearly rate, or one for each future year. The last goes on.",
        group=INFLATION,
        scope=PERIOD,
        is_share=True,
    ),
    "selected": JudgementField(
        amount,
        "An origin's selected best estimate of what is outstanding.",
        "Selected reserve",
        group=SELECTED,
        scope=ORIGIN,
        is_carried=False,
    ),
    "selected_net": JudgementField(
        amount, "The same for the net triangle.", "Selected net reserve", group=SELECTED, scope=ORIGIN, is_carried=False
    ),
    "scaling": JudgementField(
        Choice("multiplicative", "additive"),
        "multiplicative (the default) keeps the coefficient of variation, and additive the standard deviation.",
        group=SELECTED,
        scope=ORIGIN,
        is_carried=False,
    ),
    "ceded": JudgementField(
        _SHARE,
        "The share ceded: one for a quota share, or one for each origin.",
        "Share ceded",
        group=REINSURANCE,
        scope=ORIGIN,
        is_share=True,
    ),
    "reinsurance": JudgementField(
        Choice("gross", "net"), "gross or net: what the triangle itself is.", "Basis of the data", group=REINSURANCE
    ),
    "stop_loss": _of_cover(
        Between(0, MOST_LOSS_RATIO),
        "The loss ratio above which an origin is recovered.",
        "Stop loss attaches at a loss ratio of",
        scope=ORIGIN,
        is_share=True,
    ),
    "stop_loss_limit": _of_cover(
        Between(0, MOST_LOSS_RATIO),
        "The most that it recovers, over premium.",
        "Stop loss limit, over premium",
        scope=ORIGIN,
        is_share=True,
    ),
    "adverse_cover": _of_cover(
        options.boolean,
        "The origins under an adverse development cover.",
        "Under the adverse development cover",
        scope=ORIGIN,
        implied=1,
    ),
    "adverse_cover_attachment": _of_cover(
        amount, "Their ultimate, paid to date included, above which it pays.", "Adverse development cover attaches at"
    ),
    "adverse_cover_limit": _of_cover(
        amount, "The width of its layer. Default: none.", "Adverse development cover's limit"
    ),
    "adverse_cover_share": _of_cover(
        _SHARE, "The share of that layer that is placed. Default: 100%.", "Share of that cover placed", is_share=True
    ),
    "extra_inflation": JudgementField(
        _RATE, "A yearly rate on all future payments, on top of any that they hold.", group=STRESS, is_share=True
    ),
    "payment_delay": JudgementField(
        Between(0, 60), "Every future payment falls so many months later.", "Delay of payments, in months", group=STRESS
    ),
    "net_selections": JudgementField(
        Choice("shared", "own"),
        "own: a net triangle takes none of the gross factors, tails, weights and loss ratios. Default: shared.",
        "Selections for the net triangle",
        group=REINSURANCE,
    ),
    "case_reserves": _booked(
        amount, "For an incurred triangle: the case reserves in its latest diagonal, in total.", is_carried=False
    ),
    "handling_expenses": _booked(
        _SHARE, "Claims handling expenses, as a share of the best estimate.", "Claims handling expenses", is_share=True
    ),
    "large_losses": _booked(amount, "The amount for large losses that are reserved separately.", is_carried=False),
    "enid": _booked(
        _SHARE, "Events not in the data, as a share of the best estimate.", "Events not in the data", is_share=True
    ),
    "management_margin": _booked(amount, "Management's margin, as an amount.", "Management's margin", is_carried=False),
}
PREFIXES = (
    "A factor or tail judgement with incurred_ before its name is the incurred triangle's, which takes no others. "
    "With net_ before it, such a judgement, a weight, a loss ratio or an ultimate is the net triangle's alone."
)


def can_be_of(name: str, basis: Basis) -> bool:
    """Whether that triangle may have this judgement to itself."""
    group = FIELDS[name].group
    if basis == OWN or group in (FACTORS, TAIL) or name == "interim_share":
        return True
    return basis == NET and name != "mean" and (group in (EXPOSURE, ULTIMATES) or name == "prior_ibnr")


# Each judgement as it is typed, with the prefix of its triangle.
OPTIONS = {
    basis.prefix + name: (name, basis)
    for basis in (OWN, INCURRED, NET, NET_INCURRED)
    for name in FIELDS
    if can_be_of(name, basis)
}


def title_of(name: str) -> str:
    return FIELDS[name].title or name.replace("_", " ").capitalize()
