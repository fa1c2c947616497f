"""The Wasserstein distance as a loss for PyTorch. Install it with the extra `torch`."""

from __future__ import annotations

from typing import Any

import torch

from ._api.transport import transport

__all__ = ["wasserstein_loss"]


class _SquaredDistance(torch.autograd.Function):  # type: ignore[misc]  # mypy runs without PyTorch
    @staticmethod
    def forward(context: Any, a: torch.Tensor, b: torch.Tensor, options: dict[str, Any]) -> torch.Tensor:
        result = transport(*(image.detach().cpu().double().numpy() for image in (a, b)), **options)
        of_a, of_b, _ = context.needs_input_grad
        context.gradients = (
            torch.from_numpy(result.source_gradient).to(a) if of_a else None,
            torch.from_numpy(result.target_gradient).to(b) if of_b else None,
        )
        # Half precision would overflow at a distance of 256.
        dtype = torch.promote_types(torch.result_type(a, b), torch.float32)
        return torch.tensor(result.wasserstein_distance**2, dtype=dtype, device=a.device)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, weight: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        return *(None if each is None else weight.to(each.device) * each for each in context.gradients), None


def wasserstein_loss(a: torch.Tensor, b: torch.Tensor, **options: Any) -> torch.Tensor:
    """Return the squared Wasserstein distance between two images, with its gradient by the voxels of either.

    The transport is solved on the processor, wherever the tensors are.

    Args:
        a: One 2D or 3D image, with no axis for a batch or a channel. Its values are mass, so none may be negative.
        b: The other. Both start at the same corner.
        options: Those of `transport`, such as `spacing` and `reach`.

    Raises:
        ValueError: An image or an option cannot be used.
        ConvergenceError: The solver failed.
    """
    return _SquaredDistance.apply(a, b, options)
