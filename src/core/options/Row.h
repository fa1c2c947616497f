// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Row_h
#define MongeAmpere_Row_h

#include "options/Names.h"
#include "options/OptionTable.h"

#include <algorithm>

namespace mongeampere
{
template <typename T>
struct WithoutOptional
{
  using Type = T;
};

template <typename T>
struct WithoutOptional<std::optional<T>> : WithoutOptional<T>
{};

template <typename T>
inline constexpr std::optional<OptionKind> KindOf{};
template <>
inline constexpr std::optional<OptionKind> KindOf<bool>{ OptionKind::Switch };
template <>
inline constexpr std::optional<OptionKind> KindOf<double>{ OptionKind::Number };
template <>
inline constexpr std::optional<OptionKind> KindOf<unsigned int>{ OptionKind::Count };
template <>
inline constexpr std::optional<OptionKind> KindOf<std::vector<double>>{ OptionKind::Numbers };
template <>
inline constexpr std::optional<OptionKind> KindOf<Window>{ OptionKind::Interval };
template <>
inline constexpr std::optional<OptionKind> KindOf<ImageView>{ OptionKind::Image };
template <>
inline constexpr std::optional<OptionKind> KindOf<ImagePair>{ OptionKind::ImagePair };
template <>
inline constexpr std::optional<OptionKind> KindOf<std::vector<ImagePair>>{ OptionKind::ImagePairs };
template <>
inline constexpr std::optional<OptionKind> KindOf<PointsPair>{ OptionKind::PointsPair };
template <>
inline constexpr std::optional<OptionKind> KindOf<AffineMap>{ OptionKind::LinearTransform };

/** Writes a row of the table. The field's type decides the kind, and the other names follow from the keyword. */
class Row
{
public:
  template <typename TField>
  Row(std::optional<Option> option, const std::string & name, TField & field, std::string help)
    : Row(option, name, std::move(help))
  {
    using T = typename WithoutOptional<TField>::Type;
    if constexpr (std::is_enum_v<T>)
    {
      m_Row.kind = OptionKind::Choice;
      for (const auto & named : NamesOf(T{}))
      {
        m_Row.choices.push_back(named.first);
      }
    }
    else
    {
      static_assert(KindOf<T>.has_value(), "No kind of option has a field of this type");
      m_Row.kind = KindOf<T>.value_or(OptionKind{});
    }
    m_Row.value = ValueOf(field);
    m_Row.assign = [&field, name](const OptionValue & value) {
      field = std::holds_alternative<std::monostate>(value) ? TField{} : TField(FieldOf<T>(value, name));
    };
  }

  operator OptionRow() const // NOLINT(google-explicit-constructor): the table is a list of these
  {
    return m_Row;
  }

  Row &
  Above(double bound);
  Row &
  AtLeast(double bound);
  Row &
  Below(double bound);
  Row &
  AtMost(double bound);

  Row &
  IfLeftOut(std::string meaning);
  Row &
  Required();
  Row &
  OfSecondImage();
  /** Lets a linear transform be a field instead, which goes to `field`. */
  Row &
  OrField(std::optional<ImageView> & field);
  /** The image is a displacement field. */
  Row &
  AsField();

  Row &
  Flag(std::string flag);
  Row &
  Setter(std::string setter);
  Row &
  Member(std::string member);

private:
  Row(std::optional<Option> option, const std::string & name, std::string help);

  template <typename T>
  static OptionValue
  ValueOf(const std::optional<T> & field)
  {
    return field ? ValueOf(*field) : OptionValue{};
  }

  template <typename T>
  static OptionValue
  ValueOf(const T & field)
  {
    if constexpr (std::is_enum_v<T>)
    {
      return NameOf(field);
    }
    else if constexpr (std::is_same_v<T, Window>)
    {
      return std::vector{ field.lower, field.upper };
    }
    else if constexpr (std::is_same_v<T, unsigned int>)
    {
      return static_cast<double>(field);
    }
    else if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, double>)
    {
      return field;
    }
    else
    {
      return {};
    }
  }

  template <typename T>
  static T
  FieldOf(const OptionValue & value, const std::string & name)
  {
    using Images = std::vector<ImageView>;
    if constexpr (std::is_enum_v<T>)
    {
      return ValueNamed<T>(std::get<std::string>(value), name);
    }
    else if constexpr (std::is_same_v<T, Window>)
    {
      return { std::get<std::vector<double>>(value).at(0), std::get<std::vector<double>>(value).at(1) };
    }
    else if constexpr (std::is_same_v<T, unsigned int>)
    {
      return static_cast<T>(std::clamp<double>(std::get<double>(value), 0, std::numeric_limits<T>::max()));
    }
    else if constexpr (std::is_same_v<T, ImageView>)
    {
      return std::get<Images>(value).at(0);
    }
    else if constexpr (std::is_same_v<T, ImagePair>)
    {
      return PairsOf(std::get<Images>(value)).at(0);
    }
    else if constexpr (std::is_same_v<T, std::vector<ImagePair>>)
    {
      return PairsOf(std::get<Images>(value));
    }
    else
    {
      return std::get<T>(value);
    }
  }

  static std::vector<ImagePair>
  PairsOf(const std::vector<ImageView> & images);

  OptionRow m_Row;
};
} // namespace mongeampere

#endif
