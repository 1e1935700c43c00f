#pragma once

#include <cstdint>
#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

inline constexpr double kPi = 3.14159265358979323846;

// Standard libraries differ in the last bit of sin, cos and log. These use only
// operations whose results IEEE 754 fixes.
Eigen::Vector2d PortableCosSin(double angle);
double PortableLog(double x);
Eigen::Quaterniond PortableExpRotation(const Eigen::Vector3d& rotation_vector);

// Random numbers that are the same with every standard library. Draw at most
// once in a statement: C++ leaves the order of arguments and operands open.
class Random {
 public:
  // The streams of one seed are independent.
  Random(std::uint64_t seed, std::uint64_t stream);

  double Uniform(double low, double high);
  // From 0 to count - 1.
  int Index(size_t count) { return static_cast<int>(Bits() % count); }
  bool Coin() { return Bits() >> 63; }
  double Normal(double sigma);

  // Independent along each axis.
  Eigen::Vector3d Uniform3(double low, double high);
  Eigen::Vector3d Normal3(double sigma);

  Eigen::Quaterniond UniformRotation();

  // 0 to count - 1 in random order.
  std::vector<int> Permutation(size_t count);

 private:
  std::uint64_t Bits();

  std::uint64_t state_;
};

}  // namespace quadopt
