"""From an uploaded file to a table of validated counts."""

from seedbank_service.datasets.doubtful import DOUBTFUL, doubtful_warnings
from seedbank_service.datasets.kinds import KINDS
from seedbank_service.datasets.labels import match_labels
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.reader import Dataset, read_dataset
from seedbank_service.datasets.templates import template

__all__ = [
    "DOUBTFUL",
    "KINDS",
    "Dataset",
    "ReadOptions",
    "doubtful_warnings",
    "match_labels",
    "read_dataset",
    "template",
]
