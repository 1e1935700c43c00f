#pragma once

// How the page's data is packed.

#include <Eigen/Core>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace quadopt {

using PageValue = nlohmann::json;

// What all parts of the data share.
struct PageFrame {
  // A graphics card works in floats, so places are given relative to this.
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  std::vector<std::string> notes;  // What was left out, in words.

  // Every how many of `count` things to draw, to stay within `limit`.
  std::size_t Stride(std::size_t count, std::size_t limit, const char* things);
};

// Numbers of four bytes, which the script reads as one typed array.
class PackedArray {
 public:
  void AddInteger(std::uint32_t value);
  void AddFloat(double value);
  void AddVector(const Eigen::Vector3d& value);
  std::string Base64() const;

 private:
  std::string bytes_;
};

inline PageValue ListOf(const Eigen::Vector3d& value) {
  return {value.x(), value.y(), value.z()};
}

}  // namespace quadopt
