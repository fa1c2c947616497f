"""Optimal transport between images: the point x of the source corresponds to the point x + d(x) of the target."""

from ._cohort import transport_cohort
from ._pairs import Pair, read_pairs
from ._results import ConvergenceError, DirichletResult, TransportResult
from ._solvers import dirichlet, transport, warp

__all__ = [
    "ConvergenceError",
    "DirichletResult",
    "Pair",
    "TransportResult",
    "dirichlet",
    "read_pairs",
    "transport",
    "transport_cohort",
    "warp",
]
