"""One job of one tool: peers.py TOOL FIXED MOVING FIELD [SETTING ...]. It prints the seconds of the solve alone.

The transport tools get densities on a cube, and write displacements in voxels, as .npy files.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

Solve: TypeAlias = Callable[[], Any]


def monge_ampere(source: Any, target: Any, tolerance: float) -> Solve:
    import itk_mongeampere as ma

    source, target = source.astype(np.float32), target.astype(np.float32)
    return lambda: ma.transport(source, target, tolerance=tolerance).displacement_field


def back_and_forth(source: Any, target: Any, setting: float) -> Solve:
    import jax

    jax.config.update("jax_enable_x64", True)
    from uot.solvers.back_and_forth.forward_pushforward import cic_pushforward_nd
    from uot.solvers.back_and_forth.method import backnforth_sqeuclidean_nd

    size = source.shape[0]
    centres = (np.arange(size) + 0.5) / size
    # The package's fast push-forward moves all mass by half a voxel. This slope cancels that.
    slope = 0.5 / size * centres[np.indices(source.shape)].sum(0)

    def push(density: Any, potential: Any) -> Any:
        return cic_pushforward_nd(density, potential - slope)

    def potential(f: Any, g: Any) -> Any:
        step = 2 / max(source.max(), target.max())
        return backnforth_sqeuclidean_nd(
            f, g, [jax.numpy.asarray(centres)] * 3, step, int(setting), 0.0, pushforward_fn=push
        )[2]

    compiled = jax.jit(potential).lower(source, target).compile()
    return lambda: -(size**2) * np.stack(np.gradient(np.asarray(compiled(source, target))), -1)


def sinkhorn(source: Any, target: Any, setting: float) -> Solve:
    import jax
    from ott.geometry.grid import Grid
    from ott.problems.linear.linear_problem import LinearProblem
    from ott.solvers.linear.acceleration import Momentum
    from ott.solvers.linear.sinkhorn import Sinkhorn

    # Our own kernel, of 0.7 voxels' deviation. Within the mass it does not underflow, so it needs no logarithms.
    epsilon = 2 * 0.7**2
    jax.config.update("jax_enable_x64", True)
    grid = Grid(x=[jax.numpy.arange(size, dtype=float) for size in source.shape], epsilon=epsilon)
    solver = Sinkhorn(
        lse_mode=False, min_iterations=int(setting), max_iterations=int(setting), momentum=Momentum(value=1.7)
    )

    def moves(f: Any, g: Any) -> Any:
        scaling = solver(LinearProblem(grid, f.ravel() / f.sum(), g.ravel() / g.sum())).scalings[1]
        total = grid.apply_kernel(scaling)
        return jax.numpy.stack(
            [grid.apply_kernel(scaling * x) / total - x for x in np.indices(f.shape).reshape(3, -1)], -1
        )

    compiled = jax.jit(moves).lower(source, target).compile()
    return lambda: np.nan_to_num(compiled(source, target)).reshape(*source.shape, 3)


def ants_syn(fixed: str, moving: str, field: str, *masks: str) -> float:
    import ants

    images = [ants.image_read(path) for path in (fixed, moving, *masks)]
    started = time.perf_counter()
    found = ants.registration(*images[:2], type_of_transform="SyN", mask=images[2] if masks else None, outprefix=field)
    seconds = time.perf_counter() - started
    composed = ants.apply_transforms(*images[:2], found["fwdtransforms"], compose=field)
    ants.image_write(ants.image_read(composed), field)
    return seconds


def greedy(fixed: str, moving: str, field: str, *masks: str, smoothing: str = "", affine: bool = True) -> float:
    from picsl_greedy import Greedy3D

    matrix, warp = f"{field}.mat", f"{field}.warp.nii"
    common = f"-V 0 -threads {len(os.sched_getaffinity(0))} -m NCC 2x2x2 -i {fixed} {moving}"
    common += "".join(f" -gm {mask}" for mask in masks)
    started = time.perf_counter()
    if affine:
        Greedy3D().execute(f"{common} -a -dof 12 -ia-image-centers -n 100x50x0 -o {matrix}")
    else:
        np.savetxt(matrix, np.eye(4))
    Greedy3D().execute(f"{common} -it {matrix} -n 100x50x20 {smoothing} -o {warp}")
    seconds = time.perf_counter() - started
    Greedy3D().execute(f"-V 0 -rf {fixed} -r {warp} {matrix} -rc {field}")
    return seconds


def convex_adam(fixed: str, moving: str, field: str, *masks: str) -> float:
    """At its defaults. It wants both images on one grid of cubic voxels, with even sides.

    It has no linear stage, so it starts with the centres of any masks together.
    """
    import SimpleITK as sitk
    from convexAdam.convex_adam_MIND import convex_adam_pt

    import judges

    own = sitk.ReadImage(fixed, sitk.sitkFloat32)
    spacing = np.cbrt(np.prod(own.GetSpacing()))
    size = [2 * round(n * step / spacing / 2) for n, step in zip(own.GetSize(), own.GetSpacing(), strict=True)]
    grid = sitk.sitkLinear, own.GetOrigin(), [spacing] * 3, own.GetDirection()
    images = [sitk.ReadImage(path, sitk.sitkFloat32) for path in (fixed, moving, *masks)]
    centres = [
        mask.TransformContinuousIndexToPhysicalPoint(np.argwhere(judges.pixels(mask)).mean(0)[::-1])
        for mask in images[2:]
    ]
    shift = np.subtract(*centres[::-1]) if masks else np.zeros(3)
    images = [
        sitk.Resample(
            image, size, sitk.TranslationTransform(3, number % 2 * shift), *grid, float(judges.pixels(image).min())
        )
        for number, image in enumerate(images)
    ]
    paths = [f"{field}.mask{number}.nii" for number in range(len(masks))]
    for mask, path in zip(images[2:], paths, strict=True):
        # It reads masks with nibabel, whose axes are in the other order.
        sitk.WriteImage(sitk.PermuteAxes(mask, [2, 1, 0]), path)
    masking = dict(zip(("path_fixed_mask", "path_moving_mask"), paths, strict=False))
    started = time.perf_counter()
    moves = convex_adam_pt(*map(judges.pixels, images[:2]), use_mask=bool(masks), **masking)
    seconds = time.perf_counter() - started
    found = judges.transform_of(judges.like(moves @ judges.axes_of(images[0]) + shift, images[0]))
    sitk.WriteImage(judges.field_of(found, own), field)
    return seconds


REGISTRATIONS: dict[str, Callable[..., float]] = {
    "ants": ants_syn,
    "convexadam": convex_adam,
    "greedy": greedy,
    "greedy-deformable": partial(greedy, affine=False),
    "greedy-stiff": partial(greedy, smoothing="-s 6vox 2vox"),
}


def main(tool: str, source: str, target: str, field: str, *settings: str) -> float:
    if registration := REGISTRATIONS.get(tool):
        return registration(source, target, field, *settings)
    prepare = {"ours": monge_ampere, "back-and-forth": back_and_forth, "sinkhorn": sinkhorn}[tool]
    solve = prepare(np.load(source), np.load(target), float(settings[0]))
    started = time.perf_counter()
    moves = solve()
    seconds = time.perf_counter() - started
    np.save(field, moves)
    return seconds


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
