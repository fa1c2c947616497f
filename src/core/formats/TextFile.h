// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TextFile_h
#define MongeAmpere_TextFile_h

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace mongeampere
{
/** At most that many bytes of a file; nothing if it cannot be read. */
std::optional<std::string>
ReadBytes(const std::string & path, std::size_t most = std::string::npos);

inline constexpr std::string_view Utf8Mark = "\xEF\xBB\xBF";

/** Text in UTF-8, in a code page, or in UTF-16 with its byte-order mark. */
class EncodedText
{
public:
  explicit EncodedText(std::string bytes);

  [[nodiscard]] bool
  IsText() const;

  /** A character for each code unit. A byte-order mark reads as blanks. */
  [[nodiscard]] const std::string &
  Units() const
  {
    return m_Units;
  }

  /** The bytes of a range of code units. */
  [[nodiscard]] std::string
  BytesOf(std::size_t begin, std::size_t end = std::string::npos) const;

  [[nodiscard]] std::string
  Encode(std::string_view ascii) const;

private:
  std::string m_Bytes;
  std::string m_Units;
  std::size_t m_UnitBytes{ 1 };
  bool        m_BigEndian;
};
} // namespace mongeampere

#endif
