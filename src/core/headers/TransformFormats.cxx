// SPDX-License-Identifier: Apache-2.0
#include "headers/TransformFormats.h"
#include "base/Text.h"
#include "headers/Bytes.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

namespace mongeampere
{
namespace
{
/** A transform, and how many numbers of each kind the file has given for it. */
struct ListedTransform
{
  StoredTransform            stored;
  std::optional<std::size_t> parameters{};
  std::optional<std::size_t> fixedParameters{};
};

/** Of the types whose parameters ITK indexes without counting them. */
std::size_t
LeastParametersOf(std::string_view type)
{
  static const std::map<std::string_view, std::size_t> counts{
    { "Rigid2DTransform", 3 },         { "Euler2DTransform", 3 },           { "Similarity2DTransform", 4 },
    { "VersorTransform", 3 },          { "Euler3DTransform", 6 },           { "VersorRigid3DTransform", 6 },
    { "QuaternionRigidTransform", 7 }, { "Similarity3DTransform", 7 },      { "ScaleVersor3DTransform", 9 },
    { "Rigid3DTransform", 12 },        { "ScaleSkewVersor3DTransform", 15 }
  };
  const std::string_view name = type.substr(0, type.find('_'));
  if (name == "TranslationTransform" || name == "ScaleTransform")
  {
    return EndsWith(type, "_2_2") ? 2 : 3;
  }
  return counts.count(name) == 0 ? 0 : counts.at(name);
}

bool
IsComposite(const StoredTransform & transform)
{
  return StartsWith(transform.type, "CompositeTransform_");
}

TransformFile
RequireWholeTransforms(const std::string & path, const std::vector<ListedTransform> & listed)
{
  if (listed.empty())
  {
    RefuseTransformFile(path, "it names no transform");
  }
  TransformFile file;
  for (const auto & [stored, parameters, fixedParameters] : listed)
  {
    // ITK leaves a transform that lacks either kind as the identity.
    const bool needsNone = IsComposite(stored) || StartsWith(stored.type, "IdentityTransform_");
    if (!needsNone && (!parameters || !fixedParameters || *parameters < LeastParametersOf(stored.type)))
    {
      RefuseDamaged(path,
                    Text("transform ",
                         file.transforms.size() + 1,
                         " lacks ",
                         parameters && !fixedParameters ? "its FixedParameters" : "some or all of its Parameters"));
    }
    file.transforms.push_back(stored);
  }
  if (file.transforms.size() == 1 && IsComposite(file.transforms.front()))
  {
    file.warnings.push_back(path + " holds a composite of no transforms, which moves nothing. It may be cut short.");
  }
  return file;
}

void
TakeNumbers(const std::string & path, std::string_view text, std::vector<double> & numbers)
{
  std::optional<std::vector<double>> parsed = ParseNumbers(text, " \t");
  if (!parsed)
  {
    RefuseDamaged(path, "one of its parameters is not a finite number");
  }
  numbers = std::move(*parsed);
}

struct MatlabColumn
{
  std::string_view name;
  std::size_t      count;
  bool             single;
  HeaderBytes      values;

  [[nodiscard]] std::vector<double>
  Numbers() const
  {
    std::vector<double> numbers(count);
    for (std::size_t i = 0; i < count; ++i)
    {
      numbers[i] = single ? values.At<float>(0, i) : values.At<double>(0, i);
    }
    return numbers;
  }
};

/** Takes the next variable off the bytes. Its header gives a type, rows, columns, a flag and the name's length. */
MatlabColumn
NextMatlabColumn(const std::string & path, std::string_view & bytes)
{
  constexpr std::size_t Header = 20;
  // The type's thousands tell the byte order, and its tens the precision. ITK's own files also set the hundreds.
  constexpr std::uint32_t MostType = 1110;
  const HeaderBytes       header(bytes, HeaderBytes(bytes, false).At<std::uint32_t>(8) != 1);
  const auto              type = header.At<std::uint32_t>(0);
  if (type > MostType || (type % 100 != 0 && type % 100 != 10) || header.At<std::uint32_t>(8) != 1)
  {
    RefuseTransformFile(path, "it holds no whole column of numbers. FSL's matrices and SPM's .mat files are not ITK's");
  }
  const bool          single = type % 100 == 10;
  const std::uint64_t count = header.At<std::uint32_t>(4);
  const std::uint64_t nameBytes = header.At<std::uint32_t>(16);
  const std::uint64_t valueBytes = count * (single ? sizeof(float) : sizeof(double));
  if (bytes.size() < Header + nameBytes + valueBytes)
  {
    RefuseDamaged(path, "it ends before its parameters do");
  }
  const MatlabColumn column{ Trimmed(bytes.substr(Header, nameBytes)),
                             count,
                             single,
                             { bytes.substr(Header + nameBytes, valueBytes), header.IsBigEndian() } };
  bytes.remove_prefix(Header + nameBytes + valueBytes);
  return column;
}
} // namespace

TransformFile
ParseTextTransforms(const std::string & path, std::string_view text, bool withParameters)
{
  std::vector<ListedTransform> listed;
  std::string_view             lastLine;
  for (const std::string_view line : Split(text, "\r\n"))
  {
    lastLine = line;
    const std::size_t      colon = std::min(line.find(':'), line.size());
    const std::string_view key = Trimmed(line.substr(0, colon));
    const std::string_view value = Trimmed(line.substr(std::min(colon + 1, line.size())));
    if (key == "Transform")
    {
      listed.push_back({ { std::string(value) } });
    }
    else if (key == "ComponentTransformFile")
    {
      return {}; // An old composite, whose members lie in other files.
    }
    else if (!listed.empty() && colon < line.size() && (key == "Parameters" || key == "FixedParameters"))
    {
      ListedTransform & last = listed.back();
      const bool        fixed = key == "FixedParameters";
      (fixed ? last.fixedParameters : last.parameters) = Split(value, " \t").size();
      if (withParameters)
      {
        TakeNumbers(path, value, fixed ? last.stored.fixedParameters : last.stored.parameters);
      }
    }
  }
  // Each transform is announced by a comment.
  constexpr std::string_view Announcement = "#Transform ";
  const bool                 unended = EndsWithinLine(text);
  if (!listed.empty() && (StartsWith(lastLine, Announcement) || (unended && StartsWith(Announcement, lastLine))))
  {
    RefuseDamaged(path, Text("it ends before transform ", listed.size() + 1));
  }
  TransformFile file = RequireWholeTransforms(path, listed);
  if (unended && !StartsWith(lastLine, "#"))
  {
    file.warnings.push_back(UnendedTextWarning(path));
  }
  return file;
}

TransformFile
ParseMatlabTransforms(const std::string & path, std::string_view bytes, bool withParameters)
{
  std::vector<ListedTransform> listed;
  while (!bytes.empty())
  {
    const MatlabColumn parameters = NextMatlabColumn(path, bytes);
    const MatlabColumn fixed = NextMatlabColumn(path, bytes);
    listed.push_back({ { std::string(parameters.name) }, parameters.count, fixed.count });
    if (withParameters)
    {
      listed.back().stored.parameters = parameters.Numbers();
      listed.back().stored.fixedParameters = fixed.Numbers();
    }
  }
  return RequireWholeTransforms(path, listed);
}

void
RefuseTransformFile(const std::string & path, const std::string & readerSaid)
{
  // ITK goes on to list every type that it knows, and HDF5 its whole stack of calls.
  constexpr std::string_view Unknown = "Could not create an instance of ";
  constexpr std::size_t      MostLetters = 200;
  const std::size_t          unknown = readerSaid.find(Unknown);
  const std::string_view     said =
    std::string_view(readerSaid).substr(unknown == std::string::npos ? 0 : unknown + Unknown.size());
  const std::vector<std::string_view> lines = Split(said, "\n");
  const std::string_view              gist = lines.empty() ? said : lines.front().substr(0, MostLetters);
  if (unknown != std::string::npos)
  {
    Refuse(path,
           " is truncated, or holds a transform of a type that cannot be read: ",
           gist,
           ". Convert it to a displacement field with the program that made it.");
  }
  Refuse("Cannot read the transform ",
         path,
         ", which may be truncated or not ITK's: ",
         gist,
         ". Give an ITK transform file, such as .tfm, .mat or .h5.");
}
} // namespace mongeampere
