from seedbank_service.models import predictions as predicting
from seedbank_service.summaries import Interval


def predictions(fit, **q):
    return predicting.predictions(fit.outputs, predicting.variables_in(fit.input), predicting.Question(**q), Interval())


def contrasts(fit, **q):
    return predicting.contrasts(fit.outputs, predicting.variables_in(fit.input), predicting.Question(**q), Interval())
