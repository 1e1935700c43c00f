#include "quadopt/export/page/page_arrays.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace quadopt {

std::size_t PageFrame::Stride(std::size_t count, std::size_t limit,
                              const char* things) {
  if (count <= limit) return 1;
  const std::size_t stride = (count + limit - 1) / limit;
  notes.push_back(
      fmt::format("Of {} {}, one in {} is drawn.", count, things, stride));
  return stride;
}

void PackedArray::AddInteger(std::uint32_t value) {
  for (int i = 0; i < 4; ++i)
    bytes_.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
}

void PackedArray::AddFloat(double value) {
  // Even its square is then a float.
  constexpr double kLargest = 1e18;
  const auto single = static_cast<float>(
      std::isnan(value) ? 0 : std::clamp(value, -kLargest, kLargest));
  std::uint32_t bits = 0;
  std::memcpy(&bits, &single, sizeof(bits));
  AddInteger(bits);
}

void PackedArray::AddVector(const Eigen::Vector3d& value) {
  for (const double coordinate : value) AddFloat(coordinate);
}

std::string PackedArray::Base64() const {
  constexpr char kDigits[] =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t i = 0; i < bytes_.size(); i += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes_.size() - i);
    std::uint32_t bits = 0;
    for (std::size_t j = 0; j < count; ++j)
      bits |= bytes_[i + j] << (16 - 8 * j);
    for (std::size_t j = 0; j < 4; ++j)
      text += j <= count ? kDigits[(bits >> (18 - 6 * j)) & 63] : '=';
  }
  return text;
}

}  // namespace quadopt
