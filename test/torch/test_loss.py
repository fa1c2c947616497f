"""The loss for PyTorch, and its page of the manual. `./dev torch` runs these."""

import re
from pathlib import Path

import pytest
import torch

from itk_mongeampere.torch import wasserstein_loss


def bump(centre, shape, background=0.0):
    places = torch.stack(torch.meshgrid(*map(torch.arange, shape), indexing="ij"), -1)
    return background + torch.relu(1 - ((places - centre) ** 2).sum(-1) / 36) ** 2


@pytest.mark.parametrize("shape", [(30, 26), (24, 22, 20)])
@pytest.mark.parametrize("options", [{}, {"reach": 40, "spacing": 2}])
def test_a_shift_is_told_by_the_loss_and_by_its_gradient(shape, options):
    start, end = (torch.full((len(shape),), place, requires_grad=True) for place in (9.0, 11.2))
    loss = wasserstein_loss(bump(start, shape), bump(end, shape), **options)
    (3 * loss).backward()
    area = options.get("spacing", 1) ** 2
    assert loss.item() == pytest.approx(area * len(shape) * 2.2**2, rel=0.03)
    assert start.grad.tolist() == pytest.approx([-3 * area * 2 * 2.2] * len(shape), rel=0.05)
    assert end.grad.tolist() == pytest.approx((-start.grad).tolist(), rel=0.02)


def test_a_fixed_target_may_be_a_mask_and_gets_no_gradient():
    image = bump(torch.tensor([9.0, 9.0]), (30, 26)).half().requires_grad_()
    wasserstein_loss(image, bump(torch.tensor([15.0, 14.0]), (30, 26)) > 0).backward()
    assert image.grad.dtype == torch.half
    assert image.grad[0, 0] > 0 > image.grad[15, 14]


def test_the_manuals_recipe_fits_its_shape():
    page = (Path(__file__).parents[2] / "docs/loss.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"^```py\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    names = {}
    exec(code, names)
    assert names["centre"].tolist() == pytest.approx([44, 40], abs=0.3)
    assert names["radii"].tolist() == pytest.approx([7, 13], abs=0.3)
