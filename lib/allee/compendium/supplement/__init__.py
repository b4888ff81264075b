"""Supplementary material on one model, as a LaTeX document and as one HTML file."""

from .building import Supplement
from .notes import noting

__all__ = ["Supplement", "noting"]
