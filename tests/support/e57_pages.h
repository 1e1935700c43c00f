#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "quadopt/base/bytes.h"

namespace quadopt {

// An E57 file: its header, the section at offset 48, and the XML, in pages.
inline std::string E57Pages(std::string_view section, std::string_view xml) {
  constexpr std::size_t kContent = 1020;
  const std::size_t start = 48 + section.size();
  std::string content = "ASTM-E57";
  for (const std::uint64_t value :
       {std::size_t{1}, std::size_t{0}, start + 4 * (start / kContent),
        xml.size(), kContent + 4})
    AppendLittleEndian(value, 8, &content);
  content.append(section).append(xml);
  std::string pages;
  for (std::size_t at = 0; at < content.size(); at += kContent) {
    std::string page = content.substr(at, kContent);
    page.resize(kContent);
    std::uint32_t sum = ~0U;
    for (const char byte : page) {
      sum ^= static_cast<unsigned char>(byte);
      for (int bit = 0; bit < 8; ++bit) sum = sum >> 1 ^ (sum & 1) * 0x82F63B78;
    }
    pages += page;
    for (int shift = 24; shift >= 0; shift -= 8)
      pages += static_cast<char>(~sum >> shift);
  }
  return pages;
}

}  // namespace quadopt
