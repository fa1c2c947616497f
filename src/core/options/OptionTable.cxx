// SPDX-License-Identifier: Apache-2.0
// Every option, under the verbs that take it. Its default is what its field holds in a new struct.
#include "options/Row.h"

#include <map>

namespace mongeampere
{
namespace
{
OptionRows
Joined(OptionRows rows, const OptionRows & more)
{
  rows.insert(rows.end(), more.begin(), more.end());
  return rows;
}

Row
AlignmentRow(Alignment & alignment, const char * help)
{
  return Row(Option::Alignment, "align", alignment, help).Member("alignment");
}

OptionRows
DensityRows(TransportOptions & options, const char * alignmentHelp)
{
  return {
    Row(
      Option::Method,
      "method",
      options.method,
      "multigrid is the faster, and needs mass everywhere; dual takes any images; auto is multigrid where that works"),
    Row(Option::Floor, "floor", options.floor, "Spread this share of the mass evenly, which shortens the motion")
      .AtLeast(0)
      .Below(1),
    Row(Option::Smooth, "smooth", options.smooth, "Blur both images first, by a Gaussian with this sigma in mm")
      .AtLeast(0)
      .IfLeftOut("one voxel"),
    Row(Option::Tolerance, "tolerance", options.tolerance, "Bound on the relative L1 mass residual").Above(0).Below(1),
    Row(Option::Reach, "reach", options.reach, "Create and destroy mass rather than move it much further, in mm")
      .Above(0)
      .IfLeftOut("endless, which conserves mass"),
    Row(Option::MaximumCycles, "max_cycles", options.maximumCycles, "Give up the transport after this many cycles")
      .Setter("SetMaximumNumberOfCycles")
      .Member("maximumCycles"),
    Row(Option::MaximumMassDefect, "max_mass_defect", options.maximumMassDefect, "A larger mass defect is a failure")
      .Above(0)
      .AtMost(std::numeric_limits<double>::infinity())
      .Setter("SetMaximumMassDefect")
      .Member("maximumMassDefect"),
    Row(Option::Window, "window", options.window, "Clamp intensities to (LO, HI) and subtract LO; CT needs this"),
    AlignmentRow(options.alignment, alignmentHelp),
  };
}

OptionRows
PairRows(TransportImages & images, TransportOptions & options, const char * transformHelp)
{
  return {
    Row(Option::SourceMask, "source_mask", images.sourceMask, "The source has no mass where this image is 0"),
    Row(Option::TargetMask, "target_mask", images.targetMask, "The target has no mass where this image is 0")
      .OfSecondImage(),
    Row(Option::InitialTransform, "initial_transform", options.initialTransform, transformHelp),
  };
}

constexpr const char * FactorsPositionOut =
  "centroids factors position out; none keeps it; auto keeps it, but refuses images that lie too far apart";
} // namespace

OptionRows
TransportRows(TransportImages & images, TransportOptions & options)
{
  return Joined(PairRows(images, options, "A linear transform from the source to the target; the field includes it"),
                DensityRows(options,
                            "centroids moves the centres of mass together first, and the field includes that shift; it "
                            "matters only with a reach or a floor"));
}

OptionRows
RegistrationRows(RegistrationImages & images, ImageRegistrationOptions & options)
{
  return {
    Row(Option::Model, "model", options.model, "The stage to stop after"),
    Row(Option::Linear,
        "linear",
        options.linear,
        "The stage before the deformable one; none starts from the header or the initial transform, with no search")
      .IfLeftOut("affine, unless another option implies otherwise"),
    Row(Option::Contrast,
        "contrast",
        options.contrast,
        "identical: equal intensities but for one scale; similar: edges of the same sign; different: of either sign. "
        "The report says what auto chose"),
    Row(Option::Stiffness, "stiffness", options.stiffness, "More gives a smoother field, and less a closer match")
      .Above(0),
    Row(Option::Symmetric,
        "symmetric",
        options.symmetric,
        "Move both images to a halfway space, so that neither is favoured"),
    Row(Option::Longitudinal,
        "longitudinal",
        options.longitudinal,
        "Insist that this is one person scanned twice, and measure the change symmetrically"),
    Row(Option::ConserveMass,
        "conserve_mass",
        options.conserveMass,
        "Thin the intensity as tissue swells, as in gated PET; there is then no linear stage by default"),
    Row(Option::Incompressible,
        "incompressible",
        images.incompressible,
        "The Jacobian is 1 where this mask of the fixed image is not 0")
      .Setter("SetIncompressibleMask"),
    Row(Option::JacobianRange,
        "jacobian_range",
        options.jacobianRange,
        "Hold the Jacobian of the whole field within (LO, HI)")
      .AtLeast(0),
    Row(Option::Along, "along", options.along, "Deform along this axis of the fixed grid alone, with no linear stage")
      .IfLeftOut("all axes"),
    Row(
      Option::Channel, "channel", images.channels, "A further pair of images that is to match, the fixed side's first")
      .Setter("AddChannel")
      .Member("channels"),
    Row(Option::Labels, "labels", images.labels, "A pair of label images whose equal labels are to meet"),
    Row(Option::Landmarks, "landmarks", images.landmarks, "Two lists of points that are to meet, in the same order")
      .Setter("AddLandmark"),
    Row(Option::FixedMask, "fixed_mask", images.fixedMask, "The fixed image counts only where this image is not 0"),
    Row(Option::MovingMask, "moving_mask", images.movingMask, "The moving image counts only where this image is not 0")
      .OfSecondImage(),
    Row(Option::InitialTransform,
        "initial_transform",
        options.initialTransform,
        "A transform, or a displacement field on any grid, from fixed points to moving points; the result includes it")
      .OrField(images.initialField),
    Row(Option::Window, "window", options.window, "Clamp both images to (LO, HI); CT does not need this"),
    AlignmentRow(options.alignment,
                 "auto searches all poses; none starts from the header, and centroids from the centroids"),
    Row(Option::UseTransport, "use_transport", options.useTransport, "Try an optimal transport as a start")
      .Flag("no-transport"),
  };
}

OptionRows
DirichletRows(DirichletImages & images, DirichletOptions & options)
{
  return {
    Row(
      std::nullopt, "initial_guess", images.initialGuess, "Start from this image's interior, not from full multigrid"),
    Row(Option::Tolerance,
        "tolerance",
        options.tolerance,
        "Bound on the L2 residual, relative to f or, in the paper's methods, to the first residual")
      .Above(0)
      .Below(1)
      .IfLeftOut("1e-8, or as round-off allows; in the paper's methods 1e-6"),
    Row(Option::MaximumCycles, "max_cycles", options.maximumCycles, "Give up after this many cycles")
      .Setter("SetMaximumNumberOfCycles")
      .IfLeftOut("100; gauss-seidel: 100000"),
    Row(Option::Method, "method", options.method, "The fast form, or the algorithm as published"),
  };
}

OptionRows
InterpolationRows(TransportImages & images, TransportOptions & options, std::vector<double> & times)
{
  const OptionRows own{
    Row(Option::Times, "times", times, "One or more times, from 0 to 1").Required().Flag("time").Setter("SetTime")
  };
  return Joined(
    Joined(own, PairRows(images, options, "A linear transform from the source to the target, which is factored out")),
    DensityRows(options, FactorsPositionOut));
}

OptionRows
BarycenterRows(BarycenterOptions & options)
{
  const OptionRows own{
    Row(Option::Weights, "weights", options.weights, "One for each image, in any scale").IfLeftOut("equal"),
    Row(Option::StepTolerance,
        "step_tolerance",
        options.stepTolerance,
        "Stop after a round that moves the mass by less than this many voxels, in root mean square")
      .Above(0),
    Row(Option::MaximumRounds,
        "max_rounds",
        options.maximumRounds,
        "Give up after this many rounds, each of which solves a transport to every image")
      .Setter("SetMaximumNumberOfRounds")
      .Member("maximumRounds"),
  };
  return Joined(own, DensityRows(options.transport, FactorsPositionOut));
}

OptionRows
PrescriptionRows(PrescriptionImages & images)
{
  return { Row(Option::FreeMask,
               "free",
               images.freeMask,
               "Where this mask is not 0, the Jacobian is whatever keeps the box's volume")
             .Setter("SetFreeMask")
             .Member("freeMask"),
           Row(Option::NearField,
               "near",
               images.nearField,
               "A displacement field on any grid, or a transform, to stay as near to as possible")
             .AsField()
             .IfLeftOut("no motion")
             .Setter("SetNearField")
             .Member("nearField") };
}

OptionRows
WarpRows(WarpOptions & options)
{
  return {
    Row(std::nullopt,
        "interpolation",
        options.interpolation,
        "cubic is the B-spline; of labels, linear takes the one with the largest weight")
      .IfLeftOut("linear, and nearest for labels"),
    Row(Option::Outside, "outside", options.outside, "What a warp finds outside the image")
      .IfLeftOut("its background, such as air in CT; 0 for mass and labels")
      .Setter("SetOutsideValue"),
  };
}

OptionRows
MeasureRows(MeasureInputs & inputs)
{
  return {
    Row(std::nullopt, "labels", inputs.labels, "Labels of the fixed image, on any grid; each gets a row"),
    Row(std::nullopt,
        "moving_labels",
        inputs.movingLabels,
        "The same labels of the moving image, for Dice and the distances between surfaces"),
    Row(std::nullopt,
        "landmarks",
        inputs.landmarks,
        "The same points in both images, in the same order; each gets a row"),
    Row(std::nullopt,
        "axis",
        inputs.axis,
        "The direction, as x, y and z, of an axis through each label's centre; adds the strains about it"),
  };
}

namespace
{
/** Calls a verb's function on structs that do not outlive the call. */
template <typename... TStructs>
OptionRows
Defaults(OptionRows (*rowsOf)(TStructs &...), TStructs... structs)
{
  OptionRows rows = rowsOf(structs...);
  for (OptionRow & row : rows)
  {
    row.assign = nullptr;
  }
  return rows;
}

const std::vector<std::pair<std::string, OptionRows>> &
Verbs()
{
  static const std::vector<std::pair<std::string, OptionRows>> verbs{
    { "transport", Defaults(&TransportRows, TransportImages{}, TransportOptions{}) },
    { "register", Defaults(&RegistrationRows, RegistrationImages{}, ImageRegistrationOptions{}) },
    { "dirichlet", Defaults(&DirichletRows, DirichletImages{}, DirichletOptions{}) },
    { "interpolate", Defaults(&InterpolationRows, TransportImages{}, TransportOptions{}, std::vector<double>{}) },
    { "barycenter", Defaults(&BarycenterRows, BarycenterOptions{}) },
    { "warp", Defaults(&WarpRows, WarpOptions{}) },
    { "measure", Defaults(&MeasureRows, MeasureInputs{}) },
    { "prescribe", Defaults(&PrescriptionRows, PrescriptionImages{}) },
  };
  return verbs;
}

std::map<Option, const OptionRow *>
FirstRows()
{
  std::map<Option, const OptionRow *> first;
  for (const auto & verb : Verbs())
  {
    for (const OptionRow & row : verb.second)
    {
      if (row.option)
      {
        first.emplace(*row.option, &row);
      }
    }
  }
  return first;
}
} // namespace

std::vector<std::string>
VerbsWithRows()
{
  std::vector<std::string> names;
  for (const auto & verb : Verbs())
  {
    names.push_back(verb.first);
  }
  return names;
}

const OptionRows &
RowsOfVerb(const std::string & verb)
{
  for (const auto & [name, rows] : Verbs())
  {
    if (name == verb)
    {
      return rows;
    }
  }
  throw std::out_of_range("No such verb");
}

const OptionRow &
RowOf(Option option)
{
  return *FirstRows().at(option);
}

Names<Option>
NamesOf(Option)
{
  Names<Option> names;
  for (const auto & [option, row] : FirstRows())
  {
    names.emplace_back(row->name, option);
  }
  return names;
}
} // namespace mongeampere
