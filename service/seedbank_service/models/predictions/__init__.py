"""A finished fit's rates with some variables set, and the differences between them."""

from seedbank_service.models.predictions.fitted_model import FittedModel, variables_in
from seedbank_service.models.predictions.tables import Question, contrasts, predictions

__all__ = ["FittedModel", "Question", "contrasts", "predictions", "variables_in"]
