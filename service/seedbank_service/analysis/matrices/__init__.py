"""Projection matrices as plain arrays: any matrix that a caller brings, and the life cycles' own."""

from seedbank_service.analysis.matrices.request import MatrixRequest, analyse

__all__ = ["MatrixRequest", "analyse"]
