"""The caller's `priors`, checked against a model's parameters and put in place of the defaults."""

from collections.abc import Iterable, Mapping, Sequence

from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.predictors import Predictor, Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, Prior, prior_like
from seedbank_service.models.likelihood.terms import GroupEffects, Term, pooling_terms
from seedbank_service.models.options import SCALE_PRIORS, SharedOptions, option_error
from seedbank_service.problems import Notice, listed, notice

SLACK = 0.25


def predictor(
    parameter: Parameter,
    default: Prior,
    conditions: Iterable[Condition],
    options: SharedOptions,
    over: str,
    pooling: str = "partial",
    added: Sequence[Term] = (),
    sign: int = 1,
) -> Predictor:
    """The linear predictor of a parameter that the counts need at these conditions, pooled `over` cohort or year."""
    own = pooling_terms(
        parameter, _prior(parameter, default, options), conditions, over, pooling, options.scale("spread")
    )
    # Where a formula names the same groups, two spreads would share one variance.
    named = {frozenset(term.by) for term in added if isinstance(term, GroupEffects) and not term.slope}
    own = [term for term in own if not (isinstance(term, GroupEffects) and frozenset(term.by) in named)]
    return Predictor(own, added, sign)


def _name(parameter: Parameter, options: SharedOptions) -> str:
    """A belief about `germination[2]` comes before one about `germination`."""
    return str(parameter) if str(parameter) in options.priors else parameter.name


def _prior(parameter: Parameter, default: Prior, options: SharedOptions) -> Prior:
    name = _name(parameter, options)
    if (belief := options.priors.get(name)) is None:
        return default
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


def prior_warnings(options: SharedOptions, defaults: Mapping[Parameter, Prior]) -> list[Notice]:
    """Checks the caller's priors, and warns of those whose mean and interval no prior of the right family has."""
    used = {_name(parameter, options): _prior(parameter, prior, options) for parameter, prior in defaults.items()}
    check_priors(options, defaults)
    warnings = []
    for name in filter(options.priors.get, used):
        belief, (lower, upper) = options.priors[name], used[name].interval()
        miss = max(abs(lower - belief["lower"]), abs(upper - belief["upper"]))
        if miss > SLACK * (belief["upper"] - belief["lower"]):
            message = (
                f"No prior on {name} has both that mean and that interval. The fit uses {used[name]}, whose 95% "
                f"interval is {lower:.3g} to {upper:.3g}."
            )
            warnings.append(notice("prior_approximated", message))
    return warnings


def describe_priors(predictors: Predictors, options: SharedOptions) -> dict[str, str]:
    described = {str(parameter): str(each.prior) for parameter, each in predictors.of.items()}
    described |= {str(parameter): "the earlier fit's posterior" for parameter in predictors.joint.parameters}
    described |= {term.name: f"normal(0, {term.scale:.4g})" for term in predictors.slopes}
    return described | {name: f"half-normal(0, {options.scale(name):.4g})" for name in SCALE_PRIORS}
