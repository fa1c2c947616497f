"""The filters, through ITK's own wrapping."""

import itk
import numpy as np


def blob(dimension, shift, dtype):
    offsets = np.indices((32,) * dimension) - 15.0
    offsets[-1] -= shift
    return itk.image_from_array((200 * np.exp(-(offsets**2).sum(0) / 32)).astype(dtype))


for dimension in (2, 3):
    centre = (15,) * dimension
    for dtype in (np.uint8, np.int16, np.float32):
        source, target = blob(dimension, 0, dtype), blob(dimension, 3, dtype)
        field = itk.monge_ampere_transport_image_filter(source, target, floor=0.01)
        assert abs(np.asarray(field)[centre][0] - 3) < 0.15

    warped = itk.mass_preserving_warp_image_filter(target, displacement_field=field)
    assert abs(np.asarray(warped).sum() / np.asarray(target).sum() - 1) < 0.01

    pushed = itk.push_forward_image_filter(source, displacement_field=field)
    assert np.abs(np.asarray(pushed) - np.asarray(target)).max() < 10

    labels = [itk.image_from_array((np.asarray(image) > 100).astype(np.int16) * 7) for image in (source, target)]
    fusion = itk.PatchLabelFusionImageFilter[type(source), type(labels[0])].New(Input=source)
    fusion.AddAtlas(target, labels[1], field)
    fusion.Update()
    assert np.array_equal(fusion.GetOutput(), labels[0])

    fixed = blob(dimension, 0, np.int16)
    method = itk.MongeAmpereImageRegistrationMethod[type(fixed), type(target)].New(FixedImage=fixed, MovingImage=target)
    method.SetModel(itk.MongeAmpereEnums.Model_Rigid)
    levels = []
    method.AddObserver(itk.MultiResolutionIterationEvent(), lambda m=method, s=levels: s.append(m.GetCurrentLevel()))
    method.Update()
    assert levels[:1] == [0]
    assert method.GetOutput().Get().GetNameOfClass() == "AffineTransform"
    assert abs(method.GetTransform().TransformPoint([15.0] * dimension)[0] - 18) < 0.15
    method.SetInitialTransform(method.GetLinearTransform())
    method.SetModel(itk.MongeAmpereEnums.Model_Deformable)
    method.SetLinear(itk.MongeAmpereEnums.Linear_Off)
    method.SetContrast(itk.MongeAmpereEnums.Contrast_Similar)
    ends = []
    method.AddObserver(itk.EndEvent(), lambda m=method, s=ends: s.append(m.GetTransform().GetNameOfClass()))
    method.Update()
    assert ends == ["DisplacementFieldTransform"]
    assert abs(np.asarray(method.GetDisplacementField())[centre][0] - 3) < 0.15
    assert np.asarray(method.GetJacobianDeterminant()).min() > 0
    resampled = itk.resample_image_filter(
        target, transform=method.GetTransform(), reference_image=source, use_reference_image=True
    )
    assert np.abs(np.asarray(resampled) - np.asarray(source)).max() < 10
    assert method.GetContrastUsed() == itk.MongeAmpereEnums.Contrast_Similar

    method.AddChannel(source, source)
    method.ClearChannels()
    method.AddLandmark([16.0] * dimension, [16.0] * dimension)
    method.ClearLandmarks()
    method.Update()
    assert np.asarray(method.GetSimilarityMap())[centre] > 0.9
    assert method.GetMissingTissue() == "none"

    core = itk.image_from_array((np.asarray(source) > 100).astype(np.uint8))
    held = itk.MongeAmpereImageRegistrationMethod[type(source), type(target)].New(
        FixedImage=source, MovingImage=target, IncompressibleMask=core, Symmetric=True, Stiffness=2.0
    )
    held.SetLinear(itk.MongeAmpereEnums.Linear_Rigid)
    held.SetJacobianRange(0.5, 2)
    held.Update()
    assert np.abs(np.asarray(held.GetHalfwayImage()) - np.asarray(blob(dimension, 1.5, np.float32))).max() < 10
    assert held.GetIncompressibleError() < 0.02
    assert 0.49 < held.GetMinimumJacobian() <= held.GetMaximumJacobian() < 2.04
    assert held.GetLinearUsed() == itk.MongeAmpereEnums.Linear_Rigid
    held.SetAlong(itk.MongeAmpereEnums.Along_J)
    held.ConserveMassOn()
    held.LongitudinalOn()
    assert (held.GetAlong(), held.GetConserveMass(), held.GetLongitudinal()) == (itk.MongeAmpereEnums.Along_J, 1, 1)

    factors = itk.image_from_array(1 - np.asarray(source) / 2000)
    rim = itk.image_from_array((np.asarray(source) < 1).astype(np.uint8))
    shrink = itk.PrescribedJacobianImageFilter[type(factors), type(field)].New(Input=factors, FreeMask=rim)
    shrink.Update()
    assert abs(np.asarray(shrink.GetJacobianDeterminant())[centre] - 0.9) < 0.005
    beside = (*centre[1:], 19)
    assert np.asarray(shrink.GetOutput())[beside][0] < 0 < np.asarray(shrink.GetInverseDisplacementField())[beside][0]

    third_of_the_way = np.asarray(blob(dimension, 1, np.float32))
    frame = itk.wasserstein_interpolation_image_filter(source, target, time=1 / 3)
    assert np.abs(np.asarray(frame) - third_of_the_way).max() < 3
    mean = itk.wasserstein_barycenter_image_filter(source, target, weights=[2.0, 1.0])
    assert np.abs(np.asarray(mean) - third_of_the_way).max() < 3

    double_field = itk.Image[itk.Vector[itk.D, dimension], dimension]
    transport = itk.MongeAmpereTransportImageFilter[type(source), double_field].New()
    transport.SetFixedImage(source)
    transport.SetMovingImage(target)
    transport.SetAlign(itk.MongeAmpereEnums.Align_Centroids)
    transport.SetMethod(itk.MongeAmpereEnums.TransportMethod_Dual)
    transport.Update()
    assert transport.GetMethodUsed() == itk.MongeAmpereEnums.TransportMethod_Dual
    assert transport.GetOutcome() == itk.MongeAmpereEnums.Outcome_Converged
    assert abs(transport.GetWassersteinDistance() - 3) < 0.1
    assert np.asarray(transport.GetJacobianDeterminant()).min() > 0
    assert abs(transport.GetTransform().TransformPoint([15.0] * dimension)[0] - 18) < 0.1

    exact = (np.indices((9,) * dimension) ** 2).sum(0).astype(np.float32) / 2
    boundary = exact.copy()
    boundary[(slice(1, -1),) * dimension] = 0
    solution = itk.monge_ampere_dirichlet_image_filter(
        itk.image_from_array(np.ones_like(exact)),
        itk.image_from_array(boundary),
        method=itk.MongeAmpereEnums.DirichletMethod_Default,
    )
    assert np.abs(np.asarray(solution) - exact).max() < 1e-4
