"""Optimal transport between images: the point x of the source corresponds to the point x + d(x) of the target."""

from ._api.compose import Composition, compose
from ._api.inputs import read_image
from ._api.measure import measure
from ._api.morphometry import barycenter, interpolate, push_forward
from ._api.points import transform_points
from ._api.prescribe import prescribe
from ._api.register import register
from ._api.results import ConvergenceError, DirichletResult, PrescriptionResult, RegistrationResult, TransportResult
from ._api.track import track
from ._api.tracked import TrackResult
from ._api.transport import dirichlet, transport
from ._api.warp import warp
from ._core import __version__ as __version__
from ._studies.cohort.pairs import Pair, read_pairs
from ._studies.cohort.run import register_cohort, transport_cohort
from ._studies.embedding.finding import Finding
from ._studies.embedding.result import Embedding, load_embedding
from ._studies.embedding.run import embed_cohort
from ._studies.fusion import fuse_labels
from ._studies.template.result import Template, load_template
from ._studies.template.run import build_template

__all__ = [
    "Composition",
    "ConvergenceError",
    "DirichletResult",
    "Embedding",
    "Finding",
    "Pair",
    "PrescriptionResult",
    "RegistrationResult",
    "Template",
    "TrackResult",
    "TransportResult",
    "barycenter",
    "build_template",
    "compose",
    "dirichlet",
    "embed_cohort",
    "fuse_labels",
    "interpolate",
    "load_embedding",
    "load_template",
    "measure",
    "prescribe",
    "push_forward",
    "read_image",
    "read_pairs",
    "register",
    "register_cohort",
    "track",
    "transform_points",
    "transport",
    "transport_cohort",
    "warp",
]
