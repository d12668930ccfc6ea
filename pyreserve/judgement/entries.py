"""A line's judgements, each with the triangle that it is of, its place, its value and its reason."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from pyreserve.judgement.fields import FIELDS, OPTIONS, ULTIMATES, WEIGHTS, JudgementField, can_be_of
from pyreserve.judgement.ultimate_methods import is_on_incurred
from pyreserve.models.selected_ladder import TAIL
from pyreserve.support.options import Read
from pyreserve.triangle.basis import INCURRED, OWN, Basis, Measure, Side

TABLE, REASON = "selections", "reason"
# The incurred triangle shares these with the paid one.
_OF_BOTH_MEASURES = (
    "interim",
    "loss_ratio",
    "trend",
    "decay",
    "premium_level",
    "claims_level",
    "rate_change",
    "level_loss_ratio",
)
# A triangle that has any one of a set to itself takes none of that set from another.
_ALTERNATIVES = ({*WEIGHTS}, {"tail_cv", "tail_se"})


class Entry(NamedTuple):
    """One judgement. `periods` are origins or calendar periods, in words; a blank stands for all.

    `place` is where it was typed, for a message.
    """

    name: str
    periods: str
    developments: str
    value: Any
    reason: str
    place: str
    basis: Basis = OWN

    @classmethod
    def of_row(cls, row: Sequence[Any]) -> Self:
        option, periods, developments, value, reason, place = row
        name, basis = OPTIONS[option]
        return cls(name, periods, developments, value, reason, place, basis)

    @property
    def row(self) -> Read:
        """As it is stored."""
        return Read((*self.key, self.value, self.reason, self.place))

    @property
    def option(self) -> str:
        """Its name as it is typed."""
        return self.basis.prefix + self.name

    @property
    def key(self) -> tuple[str, str, str]:
        """What is judged, and where."""
        return self.option, self.periods, self.developments

    @property
    def field(self) -> JudgementField:
        return FIELDS[self.name]

    @property
    def group(self) -> str:
        """To the paid projection, all that is judged on incurred only gives ultimates to weigh."""
        return ULTIMATES if self.basis.measure is Measure.INCURRED else self.field.group

    @property
    def is_on_incurred(self) -> bool:
        """Whether it needs the incurred triangle."""
        return self.basis.measure is Measure.INCURRED or is_on_incurred(self.name)

    def on(self, basis: Basis) -> Self:
        return self._replace(basis=basis)


def entry(
    name: str, value: Any, reason: str = "", periods: str = "", developments: str = "", basis: Basis = OWN
) -> Entry:
    """One that was not typed as an option."""
    return Entry(name, periods, developments, value, reason, basis.prefix + name, basis)


def given_to(basis: Basis, entries: Iterable[Entry]) -> Iterator[Entry]:
    """Entries that were made for one triangle as if it stood alone, as that triangle's among the line's."""
    for each in entries:
        own = basis if each.basis == OWN else Basis(basis.side, each.basis.measure)
        yield entry(each.name, each.value, each.reason, each.periods, each.developments, own)


def unless_replaced(old: Iterable[Entry], new: Iterable[str]) -> list[Entry]:
    """What new options, by their names, leave of these entries."""
    replaced = set[tuple[str, Basis]]()
    for name, basis in (OPTIONS[option] for option in new if option in OPTIONS):
        replaced |= {(each, basis) for each in (name, *FIELDS[name].replaces)}
    return [each for each in old if (each.name, each.basis) not in replaced]


@dataclass(frozen=True)
class Judgement:
    """The options that were given, each with its canonical value."""

    items: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of_entries(cls, entries: Sequence[Entry]) -> "Judgement":
        return cls(((TABLE, Read(each.row for each in entries)),) if entries else ())

    def with_table(self, rows: Read) -> "Judgement":
        """In the order in which options are read, so that it is stored and read back the same."""
        given = self.given
        reason = {REASON: given.pop(REASON)} if REASON in given else {}
        return Judgement(tuple((given | {TABLE: rows} | reason).items()))

    def __bool__(self) -> bool:
        return bool(self.items)

    @property
    def given(self) -> dict[str, Any]:
        return dict(self.items)

    @cached_property
    def entries(self) -> list[Entry]:
        """One without a reason of its own has the option `reason`."""
        given, found = self.given, list[Entry]()
        reason = given.pop(REASON, "")
        for option, value in given.items():
            rows = value if isinstance(value, tuple) else [(option, "", "", value, "", option)]
            found += [each._replace(reason=each.reason or reason) for each in map(Entry.of_row, rows)]
        return found

    def for_net(self) -> "Judgement":
        """The net triangle's, as if it stood alone: its own, and those of the gross triangle that it shares."""
        own = [each.on(Basis(Side.GROSS, each.basis.measure)) for each in self.entries if each.basis.side is Side.NET]
        has_own_selections = self.value_of("net_selections") == "own"
        shared = [each for each in self.entries if _is_lent_to_net(each, own, has_own_selections)]
        return self if shared == self.entries else Judgement.of_entries([*shared, *own])

    def for_incurred(self) -> "Judgement":
        """The incurred triangle's, as if it stood alone: its factors and tail, with the line's date and loss ratios."""
        own = [each.on(OWN) for each in self.entries if each.basis == INCURRED]
        shared = [each for each in self.entries if each.basis == OWN and each.name in _OF_BOTH_MEASURES]
        return Judgement.of_entries([*own, *shared])

    def value_of(self, name: str) -> Any:
        """Of a judgement that holds for the whole triangle; or None."""
        return next((each.value for each in self.entries if each.name == name and each.basis == OWN), None)

    def first_in(self, *groups: str) -> str:
        """A judgement in these groups, as it is typed; or nothing."""
        return next((each.option for each in self.entries if each.group in groups), "")


def _is_lent_to_net(gross: Entry, of_net: Sequence[Entry], has_own_selections: bool) -> bool:
    """A tail of its own takes nothing from the gross tail, and weights of its own nothing from the gross weights."""
    if gross.basis.side is Side.NET or gross.field.is_gross_alone:
        return False
    if has_own_selections and can_be_of(gross.name, Basis(Side.NET, gross.basis.measure)):
        return False
    own = {each.name for each in of_net if each.basis == gross.basis}
    if gross.name in own or (gross.field.group == TAIL and "tail" in own):
        return False
    return not any(gross.name in names and own & names for names in _ALTERNATIVES)
