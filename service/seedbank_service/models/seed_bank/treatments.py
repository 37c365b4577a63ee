"""Which formula acts on which parameter, and under what condition in each year of a seed's life."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.terms import Slopes, Term
from seedbank_service.models.rate_formulas import RateFormula

FIELD_KEYS = ("germination", "survival", "emergence")
LAB_KEYS = ("lab_germination", "staining", "viability")
_SURVIVALS = ("mortality", "persistence", "survival_to_germination", "survival_after_germination", "half_life")
_KEYS = {
    **dict.fromkeys(_SURVIVALS, ("survival",)),
    "germination": ("germination",),
    "emergence": ("emergence",),
    "lab_germination": ("lab_germination", "viability"),
    "staining": ("staining", "viability"),
    "viability": ("staining", "viability"),
    "viability_retention": ("viability",),
}
_AGE = ("age", PREFIX + "age")


class ByAge(tuple[Hashable, ...]):
    """A variable's value in each year that a seed spent in the soil. Later years stay as the last."""

    def at(self, age: int) -> Hashable:
        return self[min(max(age, 1), len(self)) - 1]


def in_year(values: Mapping[str, Hashable], age: int) -> dict[str, Hashable]:
    """The variable `age` is that of the seed in that year, not that at which its bag was dug up."""
    return {
        name: float(age) if name in _AGE else value.at(age) if isinstance(value, ByAge) else value
        for name, value in values.items()
    }


def names_of(formula: RateFormula) -> set[str]:
    """The names under which a condition holds the formula's variables."""
    return {*formula.grouping, *(PREFIX + name for name in formula.sloped)}


@dataclass(frozen=True, eq=False)
class Treatments:
    """The formulas by key. Those in `after_burial` leave fresh seeds alone. With `yearly`, some vary with age.

    With `emergence_only`, emergence is fitted in the place of germination and mortality.
    """

    formulas: Mapping[str, RateFormula] = field(default_factory=dict)
    latent: bool = False
    after_burial: Collection[str] = ()
    yearly: bool = False
    emergence_only: bool = False
    with_groups: bool = True

    def acting_on(self, parameter: Parameter) -> list[RateFormula]:
        keys = ["lab_germination"] if self.latent and parameter.name == "lab_germination" else _KEYS.get(parameter.name)
        exempt = self.after_burial if parameter.age == 0 else ()
        return [self.formulas[key] for key in keys or () if key in self.formulas and key not in exempt]

    def terms(self, parameter: Parameter) -> list[Term]:
        terms = (term for formula in self.acting_on(parameter) for term in formula.terms)
        return [term for term in terms if self.with_groups or isinstance(term, Slopes)]

    def condition(self, parameter: Parameter, condition: Condition, age: int) -> Condition:
        """In one year, and without other rates' variables, so that bags which share this rate share its value."""
        if not self.formulas:
            return condition
        others = self._variables.difference(*map(names_of, self.acting_on(parameter)))
        return Condition(in_year({name: value for name, value in condition.items() if name not in others}, age))

    @cached_property
    def _variables(self) -> set[str]:
        return set().union(*map(names_of, self.formulas.values())) - {"population", "cohort"}


NO_TREATMENTS = Treatments()
