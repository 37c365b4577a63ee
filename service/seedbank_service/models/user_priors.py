"""The caller's `priors`, checked against a model's parameters and put in place of the defaults."""

from collections.abc import Iterable, Mapping, Sequence

from seedbank_service.models.likelihood.effects import Effects, Family, Group, Parameter
from seedbank_service.models.likelihood.priors import BetaPrior, Prior, prior_like
from seedbank_service.models.options import SCALE_PRIORS, SharedOptions, option_error
from seedbank_service.problems import listed

SLACK = 0.25


def family(
    parameter: Parameter, default: Prior, groups: Sequence[Group], options: SharedOptions, pooling: str = "partial"
) -> Family:
    """A belief about `germination[2]` comes before one about `germination`."""
    name = str(parameter) if str(parameter) in options.priors else parameter.name
    prior = _believed(name, default, options.priors[name]) if name in options.priors else default
    return Family(parameter, prior, groups, pooling, options.scale("spread"))


def _believed(name: str, default: Prior, belief: Mapping[str, float]) -> Prior:
    if set(belief) != {"mean", "lower", "upper"} or not 0 < belief["lower"] < belief["mean"] < belief["upper"]:
        raise option_error(
            f"priors.{name}", f"The prior on {name} needs a mean and a 95% interval, with 0 < lower < mean < upper."
        )
    if isinstance(default, BetaPrior) and belief["upper"] >= 1:
        raise option_error(f"priors.{name}", f"{name} is a probability, so its prior's upper bound must be below 1.")
    return prior_like(default, belief)


def check_priors(options: SharedOptions, parameters: Iterable[Parameter]) -> None:
    """Refuses a prior that would be ignored."""
    known = {name for parameter in parameters for name in (parameter.name, str(parameter))}
    for name, belief in options.priors.items():
        if name in SCALE_PRIORS and set(belief) != {"scale"}:
            raise option_error(f"priors.{name}", f'The prior on {name} is half-normal: give it as {{"scale": 0.5}}.')
        if name not in known and name not in SCALE_PRIORS:
            choices = listed([*sorted(known), *SCALE_PRIORS], most=40)
            raise option_error(f"priors.{name}", f"This model has no parameter {name}. It takes priors on: {choices}.")


def loose_priors(options: SharedOptions, families: Iterable[Family]) -> dict[str, str]:
    """The beliefs whose mean and interval no prior of the right family has, with the interval used instead."""
    loose = {}
    for each in families:
        name = str(each.parameter) if str(each.parameter) in options.priors else each.parameter.name
        if belief := options.priors.get(name):
            lower, upper = each.prior.interval()
            miss = max(abs(lower - belief["lower"]), abs(upper - belief["upper"]))
            if miss > SLACK * (belief["upper"] - belief["lower"]):
                loose[name] = f"{each.prior}, whose 95% interval is {lower:.3g} to {upper:.3g}"
    return loose


def describe_priors(effects: Effects, options: SharedOptions) -> dict[str, str]:
    described = {str(parameter): str(each.prior) for parameter, each in effects.families.items()}
    described |= {str(parameter): "the earlier fit's posterior" for parameter in effects.joint.parameters}
    return described | {name: f"half-normal(0, {options.scale(name):.4g})" for name in SCALE_PRIORS}
