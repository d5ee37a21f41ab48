"""SPSA and its relatives, for hundreds of parameters and cheap runs."""

from gpbo.strategies.perturbation.rspsa import RSPSA
from gpbo.strategies.perturbation.spsa import SPSA

__all__ = ["RSPSA", "SPSA"]
