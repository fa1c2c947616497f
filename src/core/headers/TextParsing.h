// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TextParsing_h
#define MongeAmpere_TextParsing_h

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/** \file Parsing the parts of headers that are text. */

namespace mongeampere
{
/** Without the blanks and nulls at its ends. */
std::string_view
Trimmed(std::string_view text);

/** ASCII only, whatever the locale. */
std::string
ToLower(std::string_view text);

bool
StartsWith(std::string_view text, std::string_view start);

bool
EndsWith(std::string_view text, std::string_view end);

/** Whether the last line lacks its end, as it does after most cuts. */
bool
EndsWithinLine(std::string_view text);

/** The trimmed pieces between any of the separators, but for empty ones. */
std::vector<std::string_view>
Split(std::string_view text, std::string_view separators);

/** Nothing unless every piece is a finite number. */
std::optional<std::vector<double>>
ParseNumbers(std::string_view text, std::string_view separators);

/** Nothing for a word that is no unit of length, such as "pixel". */
std::optional<double>
MillimetresPer(std::string_view unit);
} // namespace mongeampere

#endif
