// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_OptionTable_h
#define MongeAmpere_OptionTable_h

/** \file
 * The table of options and outputs. The command's flags, Python's keywords, their help, the checks of their ranges and
 * the names in messages all come from it. */

#include "MongeAmpereCore.h"

#include <limits>
#include <variant>

namespace mongeampere
{
/** What an option takes. The kinds from Image on are files to the command. */
enum class OptionKind : std::uint8_t
{
  Switch,
  Number,
  /** A whole number from 1. */
  Count,
  Numbers,
  /** Two finite numbers, the lower first. */
  Interval,
  Choice,
  Image,
  /** One image for each side. */
  ImagePair,
  /** Any number of those. */
  ImagePairs,
  /** One list of points for each side. */
  PointsPair,
  LinearTransform,
  /** A linear transform, or else a displacement field, which is one image. */
  Transform,
  /** A displacement field, or any transform, which is sampled as one. */
  Field
};

using ImagePair = std::array<ImageView, 2>;
using PointsPair = std::array<std::vector<Vector>, 2>;

/** The first alternative stands for an option that is left out. Images come in a list, in which pairs alternate. */
using OptionValue = std::variant<std::monostate,
                                 bool,
                                 double,
                                 std::vector<double>,
                                 std::string,
                                 std::vector<ImageView>,
                                 PointsPair,
                                 AffineMap>;

/** The numbers that an option takes. NaN is never among them. */
struct Range
{
  double lower{ -std::numeric_limits<double>::infinity() };
  bool   includesLower{ false };
  double upper{ std::numeric_limits<double>::infinity() };
  bool   includesUpper{ false };
};

/** An option as one verb takes it. */
struct OptionRow
{
  /** An image that no message names needs none. */
  std::optional<Option> option{};
  OptionKind            kind{};
  /** Python's keyword. */
  std::string name{};
  /** The command's flag, without its dashes. That of a switch turns it from its default. */
  std::string flag{};
  /** Its names in an ITK filter, and in the core's struct. */
  std::string setter{}, member{};
  /** A switch's help is an order, such as "Keep the mass". */
  std::string help{};
  /** What leaving it out means, if it has no default value. */
  std::string              ifLeftOut{};
  bool                     required{ false };
  Range                    range{};
  std::vector<std::string> choices{};
  Side                     side{ Side::First };
  /** What its field held when the row was made. */
  OptionValue value{};
  /** Writes to that field, which must still exist. It takes a value of the row's kind, and checks no range. */
  std::function<void(const OptionValue &)> assign{};
};
using OptionRows = std::vector<OptionRow>;

/** Each verb's rows, which refer to the fields of the structs given. */
OptionRows
TransportRows(TransportImages & images, TransportOptions & options);
OptionRows
RegistrationRows(RegistrationImages & images, ImageRegistrationOptions & options);
OptionRows
DirichletRows(DirichletImages & images, DirichletOptions & options);
OptionRows
InterpolationRows(TransportImages & images, TransportOptions & options, std::vector<double> & times);
OptionRows
BarycenterRows(BarycenterOptions & options);
OptionRows
WarpRows(WarpOptions & options);
OptionRows
MeasureRows(MeasureInputs & inputs);
OptionRows
PrescriptionRows(PrescriptionImages & images);

/** The verbs that have rows. */
std::vector<std::string>
VerbsWithRows();

/** A verb's rows with its defaults, which cannot be assigned to. */
const OptionRows &
RowsOfVerb(const std::string & verb);

/** The option's row in the first verb that takes it. */
const OptionRow &
RowOf(Option option);

/** Its value as a word or as numbers; empty if it has none. */
std::string
ValueTextOf(const OptionRow & row);

/** The help, with the range of a number. */
std::string
MeaningOf(const OptionRow & row);

/** The same for its flag, with the default in brackets. */
std::string
FlagHelpOf(const OptionRow & row);

/** Throws InputError, which names the option, unless every row's value is in its range. */
void
RequireInRange(const OptionRows & rows, const Spelling & spelling);

/** The same for a verb's options, as in RequireInRange(&TransportRows, options, spelling). */
template <typename TImages, typename TOptions>
void
RequireInRange(OptionRows (*rowsOf)(TImages &, TOptions &), TOptions options, const Spelling & spelling)
{
  TImages images;
  RequireInRange(rowsOf(images, options), spelling);
}

/** An image that a verb's result can write. */
struct OutputRow
{
  /** Its names in the command, in Python's result and in an ITK filter. */
  std::string flag{}, attribute{}, getter{};
  std::string help{};
  /** It lies on that image's grid. */
  Side side{ Side::First };
  bool isField{ false };
  /** Otherwise it is double only if an input is. */
  bool alwaysDouble{ false };
  /** Writes from the result that the row was made for, which must still exist. */
  std::function<std::vector<Warning>(OutputBuffer, const Execution &)> write{};
};
using OutputRows = std::vector<OutputRow>;

/** The displacement field comes first. Without a result, the rows describe the outputs and cannot write them. */
OutputRows
TransportOutputs(const TransportMap * map = nullptr);
OutputRows
RegistrationOutputs(const ImageRegistration * registration = nullptr);
OutputRows
PrescriptionOutputs(const PrescribedField * field = nullptr);

/** What to say of an inverse field that was not found at that many voxels. */
std::vector<Warning>
WarningsOfInverse(Index failures);
} // namespace mongeampere

#endif
