#include "quadopt/export/page/page_arrays.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/bytes.h"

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
  AppendLittleEndian(value, 4, &bytes_);
}

void PackedArray::AddFloat(double value) {
  // Even its square is then a float.
  constexpr double kLargest = 1e18;
  const auto single = static_cast<float>(
      std::isnan(value) ? 0 : std::clamp(value, -kLargest, kLargest));
  AddInteger(BitCast<std::uint32_t>(single));
}

void PackedArray::AddVector(const Eigen::Vector3d& value) {
  for (const double coordinate : value) AddFloat(coordinate);
}

std::string PackedArray::Base64() const {
  constexpr char kDigits[] =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t i = 0; i < bytes_.size(); i += 3) {
    const int count = std::min<std::size_t>(3, bytes_.size() - i);
    const std::uint64_t bits = UnsignedAt(&bytes_[i], count, true)
                               << 8 * (3 - count);
    for (int j = 0; j < 4; ++j)
      text += j <= count ? kDigits[(bits >> (18 - 6 * j)) & 63] : '=';
  }
  return text;
}

}  // namespace quadopt
