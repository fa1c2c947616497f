// SPDX-License-Identifier: Apache-2.0
#include "formats/TextFile.h"

#include "headers/TextParsing.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace mongeampere
{
std::optional<std::string>
ReadBytes(const std::string & path, std::size_t most)
{
  const std::filesystem::path place = std::filesystem::u8path(path);
  std::ifstream               file(place, std::ios::binary);
  std::error_code             ignored;
  if (!file || std::filesystem::is_directory(place, ignored))
  {
    return std::nullopt;
  }
  std::string bytes;
  for (std::istreambuf_iterator<char> next(file), end; bytes.size() < most && next != end; ++next)
  {
    bytes += *next;
  }
  return bytes;
}

EncodedText::EncodedText(std::string bytes)
  : m_Bytes(std::move(bytes))
  , m_Units(m_Bytes)
  , m_BigEndian(StartsWith(m_Bytes, "\xFE\xFF"))
{
  if (StartsWith(m_Bytes, Utf8Mark))
  {
    std::fill_n(m_Units.begin(), Utf8Mark.size(), ' ');
  }
  else if (m_BigEndian || StartsWith(m_Bytes, "\xFF\xFE"))
  {
    // Whatever is not Latin-1 reads as a letter of no meaning here.
    m_UnitBytes = 2;
    m_Units = " ";
    for (std::size_t at = m_UnitBytes; at + 1 < m_Bytes.size(); at += m_UnitBytes)
    {
      m_Units += m_Bytes[m_BigEndian ? at : at + 1] == 0 ? m_Bytes[m_BigEndian ? at + 1 : at] : '?';
    }
  }
}

bool
EncodedText::IsText() const
{
  return m_Units.find('\0') >= m_Units.find_last_not_of('\0');
}

std::string
EncodedText::BytesOf(std::size_t begin, std::size_t end) const
{
  return m_Bytes.substr(begin * m_UnitBytes, end == std::string::npos ? end : (end - begin) * m_UnitBytes);
}

std::string
EncodedText::Encode(std::string_view ascii) const
{
  std::string bytes(ascii.size() * m_UnitBytes, '\0');
  for (std::size_t i = 0; i < ascii.size(); ++i)
  {
    bytes[i * m_UnitBytes + (m_BigEndian ? 1 : 0)] = ascii[i];
  }
  return bytes;
}
} // namespace mongeampere
