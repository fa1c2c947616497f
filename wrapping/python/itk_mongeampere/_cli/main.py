"""Chooses the verb, and turns what it raises into a message and an exit status."""

from __future__ import annotations

import argparse
import importlib
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._api.inputs import without_itk
from .._api.results import ConvergenceError
from .._api.spelling import as_flag, spelled
from .._core import OptionConflict, __version__
from .._io.outputs import WriteError
from .._io.reading import ending_of
from .._io.staging import Outputs
from . import field_verbs, morphometry_verbs, series_verbs, solver_verbs, study_verbs
from .arguments import FOOTER, InputName, OutputName, Parser, Verb, names_in
from .terminal import Status, fail, say

VERBS: dict[str, Verb] = {
    verb.name: verb
    for group in (solver_verbs, series_verbs, field_verbs, morphometry_verbs, study_verbs)
    for verb in group.VERBS
}


def _verb_named(words: Sequence[str]) -> Verb:
    summary = "Optimal transport and registration between 2D or 3D images."
    parser = argparse.ArgumentParser("monge-ampere", description=summary, epilog=FOOTER, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    choices = parser.add_subparsers(title="verbs", dest="verb", metavar="VERB", required=True)
    for verb in VERBS.values():
        choices.add_parser(verb.name, help=verb.summary)
    return VERBS[parser.parse_args(words[:1]).verb]


@contextmanager
def _telling_warnings() -> Iterator[None]:
    """Each once, however many times its file is read."""
    told = set()

    def tell(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            say(f"monge-ampere: warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = tell
        yield


def _run(words: Sequence[str]) -> Status:
    verb = _verb_named(words)
    arguments = Parser(verb).read(words[1:])
    values = list(arguments.values())
    with spelled(as_flag), without_itk(), _telling_warnings(), Outputs(names_in(values, InputName)) as outputs:
        for name in names_in(values, OutputName):
            outputs.claim(name)
        status = verb.run(arguments, outputs)
        outputs.commit()
    return status


def run(words: Sequence[str]) -> Status:
    try:
        return _run(words)
    except KeyboardInterrupt:
        return fail(Status.INTERRUPTED, "interrupted. A study resumes when it is run again.")
    except OptionConflict as error:
        return fail(Status.BAD_USAGE, error)
    except WriteError as error:
        return fail(Status.CANNOT_WRITE, error)
    except ConvergenceError as error:
        return fail(Status.NOT_CONVERGED, error)
    except (ValueError, OSError) as error:
        return fail(Status.BAD_INPUT, error)
    except MemoryError as error:
        return fail(Status.BAD_INPUT, f"Out of memory ({error}). Crop or downsample the images, or free some memory.")


def _load_nibabel_alone() -> None:
    """It would load pydicom and SciPy, for parts that are not used here, which takes three times as long."""
    hidden = {"pydicom", "scipy"} - set(sys.modules)
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("nibabel")
    finally:
        for name in hidden:
            del sys.modules[name]


def main() -> int:
    if any(ending_of(word) in (".nii", ".mgz") for word in sys.argv[2:]):
        _load_nibabel_alone()
    for name in ("SIGTERM", "SIGHUP"):
        # Windows has no SIGHUP, and nohup has it ignored.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    return run(sys.argv[1:])
