"""Makes options.md: each argument of each command beside its spellings in Python and C++, and the report's keys."""

from __future__ import annotations

import inspect
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import itk_mongeampere as ma
from front_ends import (
    Argument,
    Verb,
    attributes_of,
    items_of,
    methods_of,
    read_docstring,
    read_filters,
    read_outcomes,
    read_verbs,
)
from itk_mongeampere import _core
from itk_mongeampere._cli.arguments import FOOTER
from markup import code, table

COUNTERPARTS = {
    "transport": ("transport", "MongeAmpereTransportImageFilter"),
    "register": ("register", "MongeAmpereImageRegistrationMethod"),
    "track": ("track", ""),
    "prescribe": ("prescribe", "PrescribedJacobianImageFilter"),
    "dirichlet": ("dirichlet", "MongeAmpereDirichletImageFilter"),
    "warp": ("warp", "MassPreservingWarpImageFilter"),
    "points": ("transform_points", ""),
    "compose": ("compose", ""),
    "measure": ("measure", ""),
    "interpolate": ("interpolate", "WassersteinInterpolationImageFilter"),
    "barycenter": ("barycenter", "WassersteinBarycenterImageFilter"),
    "cohort": ("transport_cohort", ""),
    "template": ("build_template", ""),
    "fuse": ("fuse_labels", ""),
    "embed": ("embed_cohort", ""),
}
"""Each command's function and filter."""

OTHER_NAMES = {
    "--landmarks": ["Landmark"],
    "IN": ["points"],
    "SCAN": ["paths"],
    "FOLDER": ["output_folder"],
    "IMAGE LABELS": ["atlases"],
    "IMAGE": ["images", "Input"],
    "FIELD": ["fields", "DisplacementField"],
    "JACOBIAN": ["Input"],
    "RHS": ["RightHandSide"],
    "BOUNDARY": ["BoundaryValues"],
    "--report": ["diagnostics", "Diagnostics"],
    "--threads": ["NumberOfWorkUnits"],
}
"""The names that neither follow from the command's nor stand in the core's tables. A front end may lack any."""

REPORT_KEYS = {
    "converged": ("GetConverged", "Whether the outcome is `converged`"),
    "outcome": ("GetOutcome", "See [below](#outcomes)"),
    "cycles": ("GetNumberOfCycles", "Cycles on the finest grid; for `barycenter`, rounds; for `prescribe`, transports"),
    "residual": (
        "GetResidual",
        "What `--tolerance` bounds. For a transport, the share of the mass that is misplaced. "
        "For `prescribe`, the mean of abs(log(J / prescribed)) where J is not free",
    ),
    "mass_defect": ("GetMassDefect", "The target's mass as the map sees it, over its true mass, less 1"),
    "min_jacobian": (
        "GetMinimumJacobian",
        "The least Jacobian determinant. For a transport, where the source has half its typical density or more",
    ),
    "wasserstein_distance": (
        "GetWassersteinDistance",
        "The root mean square distance that the mass moves, in mm. A reach adds the cost of what appears and vanishes",
    ),
    "method": ("GetMethodUsed", "The method that made the transport: `multigrid` or `dual`"),
    "start": ("GetStart", "The first guess that won"),
    "similarity_before": ("GetSimilarityBefore", "From near 0 for unrelated images to 1, as they lay at first"),
    "similarity_after": ("GetSimilarityAfter", "The same, after the registration"),
    "contrast": ("GetContrastUsed", "What the contrasts were taken for: given, or chosen by `auto`"),
    "linear": ("GetLinearUsed", "The linear stage that ran, as it was given or implied"),
    "max_jacobian": ("GetMaximumJacobian", "The greatest Jacobian determinant"),
    "incompressible_error": ("GetIncompressibleError", "The mean of abs(log J) in the incompressible mask, or 0"),
    "similarity_linear": ("GetSimilarityLinear", "The similarity under the linear stage's map alone"),
    "rescan": ("GetRescan", "Whether the images were taken for one person with little change"),
    "missing_tissue": ("GetMissingTissue", "Whose blank was taken for unknown: `none`, `fixed`, `moving` or `both`"),
    "seconds": ("GetDiagnostics", "From images in memory to the result in memory"),
    "message": ("GetStopConditionDescription", "The cause of a failure, and what to try"),
    "warnings": ("GetDiagnostics", "A list of what to know about the result, even after a success"),
    "warning_kinds": ("GetDiagnostics", "A stable word for each warning, such as `not_a_number`"),
}

TABLED_NAMES = {
    **{f"--{row.flag}": [row.name, row.setter[3:]] for verb in _core.verbs() for row in _core.rows(verb)},
    **{f"--{row.flag}": [row.attribute, row.getter[3:]] for row in _core.Registration.outputs()},
}


Row = tuple[str, str, str, str, str]


def names_of(argument: Argument) -> list[str]:
    snakes = [name.lstrip("-").lower().replace("-", "_") for name in argument.names]
    camels = [snake.title().replace("_", "") + ending for snake in snakes for ending in ("", "Image")]
    flag = argument.names[0]
    return list(dict.fromkeys([*snakes, *TABLED_NAMES.get(flag, []), *camels, *OTHER_NAMES.get(flag, [])]))


def as_keyword(parameter: inspect.Parameter) -> str:
    given = parameter.default is not parameter.empty
    return code(f"{parameter.name}={parameter.default!r}".replace("'", '"') if given else parameter.name)


def rows_of(verb: Verb) -> Iterator[Row]:
    function_name, filter_name = COUNTERPARTS[verb.name]
    function = getattr(ma, function_name)
    signature = inspect.signature(function)
    unclaimed = dict(signature.parameters)
    attributes = attributes_of(getattr(ma, signature.return_annotation, object))
    methods = methods_of(filter_name, read_filters())
    for argument in verb.arguments:
        names = names_of(argument)
        if argument.is_output or argument.names == ("OUT",):
            python = [code(f".{name}") for name in names if name in attributes]
            names += ["Output"] if argument.default == "required" else []
            cxx = [code(f"Get{name}") for name in names if f"Get{name}" in methods][:1]
        else:
            python = [as_keyword(unclaimed.pop(name)) for name in names if name in unclaimed]
            cxx = [code(verb + name) for name in names for verb in ("Set", "Add") if verb + name in methods]
        flags = ", ".join(code(f"{name} {argument.value}".strip()) for name in argument.names)
        yield flags, ", ".join(python), ", ".join(cxx), argument.default, argument.meaning
    meanings = items_of(read_docstring(function)[1].get("Args", ""))
    shared = items_of(read_docstring(ma.transport)[1]["Args"])
    for name, parameter in unclaimed.items():
        if parameter.kind is not parameter.VAR_KEYWORD:
            yield "", as_keyword(parameter), "", "", meanings.get(name, shared.get(name, "")).removesuffix(".")


def verb_section(verb: Verb, of_transport: list[Row]) -> str:
    function, filter_name = COUNTERPARTS[verb.name]
    rows, borrowed = list(rows_of(verb)), []
    if verb.name == "track" or "--workers" in (argument.names[0] for argument in verb.arguments):
        own = [row for row in rows if row[0] and ("--field" not in row[0] if verb.name == "track" else not row[1])]
        borrowed = [row[0] for row in own if row[0].strip("`").split()[0] in TABLED_NAMES]
        rows = [row for row in rows if row[0] not in borrowed]
    shared = [row for row in rows if row in of_transport] if verb.name != "transport" else []
    others = f"In Python, [`{function}`](python-api.md#{function})."
    if filter_name in read_filters():
        others += f" In C++, [`itk::{filter_name}`](cpp-api.md#{filter_name.lower()})."
    # Side by side, the three spellings would leave a laptop's screen no room for the meaning.
    stacked = [("<br>".join(filter(None, row[:3])), *row[3:]) for row in rows if row not in shared]
    parts = [
        f"## {verb.name}",
        f"    {verb.usage}",
        f"{verb.summary}. {others}",
        table(("Command, Python, C++", "Default", "Meaning"), stacked),
    ]
    if borrowed:
        parts.append(f"And as for one pair: {', '.join(code(each.strip('`').split()[0]) for each in borrowed)}.")
    if shared:
        names = (code(re.findall(r"[\w-]+", row[0] or row[1])[0]) for row in shared)
        parts.append(f"And as for [`transport`](#transport): {', '.join(names)}.")
    return "\n\n".join(parts)


def keys_reported(command: Path, verb: Verb) -> list[str]:
    """Runs the command on a small image, and reads what it reports."""
    with tempfile.TemporaryDirectory() as folder:
        bowl = 1 + ((np.indices((17, 17)) - 8.0) ** 2).sum(axis=0)
        sitk.WriteImage(
            sitk.GetImageFromArray(bowl / bowl.mean() if verb.name == "prescribe" else bowl), f"{folder}/in.mha"
        )
        words = [str(command.resolve()), verb.name]
        for argument in (argument for argument in verb.arguments if argument.default == "required"):
            name = argument.names[0]
            value = "out.mha" if argument.is_output or name == "OUT" else "0.5" if "X" in argument.value else "in.mha"
            words += [name, value] if name.startswith("--") else [value]
        subprocess.run([*words, "--report", "report.json"], cwd=folder, capture_output=True, check=False)
        return list(json.loads(Path(folder, "report.json").read_text(encoding="utf-8")))


def report_section(command: Path, verbs: list[Verb]) -> str:
    reporting = [verb for verb in verbs if any("--report" in argument.names for argument in verb.arguments)]
    keys = {verb.name: keys_reported(command, verb) for verb in reporting if verb.name != "track"}
    getters = {method for each in read_filters().values() for method in each.methods}
    if strangers := {key for found in keys.values() for key in found} ^ set(REPORT_KEYS):
        raise LookupError(f"REPORT_KEYS and the reports differ in {strangers}.")
    if missing := {getter for getter, _ in REPORT_KEYS.values()} - getters:
        raise LookupError(f"REPORT_KEYS names {missing}, which no filter has.")
    rows = []
    for key, (getter, meaning) in REPORT_KEYS.items():
        having = [name for name, found in keys.items() if key in found]
        lacking = [name for name in keys if name not in having]
        but = f" but {' and '.join(lacking)}" if lacking else ""
        where = ", ".join(having) if len(having) < len(lacking) else f"all{but}"
        rows.append((code(key), code(getter), where, meaning))
    return "\n\n".join(
        [
            "## The report",
            "`--report` writes these keys as JSON, and Python's results hold them in the dictionary `diagnostics`. "
            "`track` has those of `register` for each of its `frames`, and the numbers of those that `failed`.",
            table(("Key", "C++", "From", "Meaning"), rows),
            "### Outcomes",
            "Only `converged` is a result to trust. The others are failures:",
            table(("`outcome`", "Meaning"), [(code(word), text) for word, text in read_outcomes().items()]),
            "### Exit statuses",
            table(("Status", "Meaning"), re.findall(r"(\d) ([^,.]+)", FOOTER)),
        ]
    )


def options_page(command: Path) -> str:
    verbs = read_verbs()
    of_transport = list(rows_of(verbs[0]))
    return "\n\n".join(
        [
            "# Options and reports",
            "Each row spells one option for the command, Python and C++, and leaves out any of them that lacks it.\n"
            "A Python name that starts with a dot is an attribute of the result. X is a number, and N a whole number.\n"
            "[Concepts](concepts.md) helps to choose the values.",
            *(verb_section(verb, of_transport) for verb in verbs),
            report_section(command, verbs),
        ]
    )
