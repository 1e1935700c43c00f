#pragma once

#include <zlib.h>

#include "clouds/recordings/ros_messages.h"

namespace quadopt {

// Of 16 bits a sample: grey for one sample a pixel, and colour for three.
inline std::string Png(std::uint32_t width, std::uint32_t height,
                       const std::vector<std::uint16_t>& samples) {
  const auto chunk = [](const std::string& content) {
    const auto* data = reinterpret_cast<const Bytef*>(content.data());
    return BytesOf<std::uint32_t>(content.size() - 4, true) + content +
           BytesOf<std::uint32_t>(crc32_z(0, data, content.size()), true);
  };
  const bool colour = samples.size() == std::size_t{3} * width * height;
  std::string rows;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (i % (colour ? 3 * width : width) == 0) rows += '\0';  // No filter.
    rows += BytesOf(samples[i], true);
  }
  std::string packed(compressBound(rows.size()), '\0');
  uLongf size = packed.size();
  compress(reinterpret_cast<Bytef*>(packed.data()), &size,
           reinterpret_cast<const Bytef*>(rows.data()), rows.size());
  return "\x89PNG\r\n\x1A\n" +
         chunk("IHDR" + BytesOf(width, true) + BytesOf(height, true) +
               std::string{16, colour ? '\2' : '\0', 0, 0, 0}) +
         chunk("gAMA" + BytesOf(45455U, true)) +
         chunk("IDAT" + packed.substr(0, size)) + chunk("IEND");
}

}  // namespace quadopt
