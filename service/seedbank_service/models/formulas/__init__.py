"""Formulas as lme4 writes them: read, checked against a sheet's variables, and coded as columns of numbers."""

from seedbank_service.models.formulas.coding import Coding, GroupTerm
from seedbank_service.models.formulas.omitted import omitted_variables
from seedbank_service.models.formulas.parser import parse
from seedbank_service.models.formulas.terms import Formula, level_text, written
from seedbank_service.models.formulas.variables import LABELS, Covariates, Variables

__all__ = [
    "LABELS",
    "Coding",
    "Covariates",
    "Formula",
    "GroupTerm",
    "Variables",
    "level_text",
    "omitted_variables",
    "parse",
    "written",
]
