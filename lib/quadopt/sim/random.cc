#include "quadopt/sim/random.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace quadopt {

Eigen::Vector2d PortableCosSin(double angle) {
  const double quarters = std::round(angle / (kPi / 2));
  const double x = angle - quarters * (kPi / 2);
  // Within an eighth of a turn, nine terms reach double precision.
  double cosine = 1;
  double sine = 1;
  for (int n = 18; n > 0; n -= 2) {
    cosine = 1 - cosine * x * x / (n * (n - 1));
    sine = 1 - sine * x * x / (n * (n + 1));
  }
  sine *= x;
  const double quadrant = quarters - 4 * std::floor(quarters / 4);
  if (quadrant == 0) return {cosine, sine};
  if (quadrant == 1) return {-sine, cosine};
  if (quadrant == 2) return {-cosine, -sine};
  return {sine, -cosine};
}

double PortableLog(double x) {
  constexpr double kLog2 = 0.69314718055994530942;
  int exponent = 0;
  const double fraction = std::frexp(x, &exponent);
  // log(f) = 2 atanh(z), with |z| at most a third.
  const double z = (fraction - 1) / (fraction + 1);
  double series = 0;
  for (int n = 35; n > 0; n -= 2) series = series * z * z + 1.0 / n;
  return 2 * z * series + exponent * kLog2;
}

Eigen::Quaterniond PortableExpRotation(const Eigen::Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  if (angle == 0) return Eigen::Quaterniond::Identity();
  const Eigen::Vector2d half = PortableCosSin(angle / 2);
  const Eigen::Vector3d xyz = half.y() / angle * rotation_vector;
  return {half.x(), xyz.x(), xyz.y(), xyz.z()};
}

Random::Random(std::uint64_t seed, std::uint64_t stream) : state_(seed) {
  state_ = Bits() + stream;
  state_ = Bits();
}

// SplitMix64 (Steele, Lea and Flood).
std::uint64_t Random::Bits() {
  std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

double Random::Uniform(double low, double high) {
  return low + (high - low) * (static_cast<double>(Bits() >> 11) * 0x1p-53);
}

// Marsaglia's polar method.
double Random::Normal(double sigma) {
  while (true) {
    const double x = Uniform(-1, 1);
    const double y = Uniform(-1, 1);
    const double square = x * x + y * y;
    if (square > 0 && square < 1) {
      return sigma * x * std::sqrt(-2 * PortableLog(square) / square);
    }
  }
}

Eigen::Vector3d Random::Uniform3(double low, double high) {
  Eigen::Vector3d drawn;
  for (double& value : drawn) value = Uniform(low, high);
  return drawn;
}

Eigen::Vector3d Random::Normal3(double sigma) {
  Eigen::Vector3d drawn;
  for (double& value : drawn) value = Normal(sigma);
  return drawn;
}

Eigen::Quaterniond Random::UniformRotation() {
  Eigen::Quaterniond rotation;
  for (double& value : rotation.coeffs()) value = Normal(1);
  return rotation.normalized();
}

std::vector<int> Random::Permutation(size_t count) {
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  for (size_t left = count; left > 1; --left) {
    std::swap(order[left - 1], order[Index(left)]);
  }
  return order;
}

}  // namespace quadopt
