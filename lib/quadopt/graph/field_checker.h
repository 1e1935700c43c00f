#pragma once

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// How many numbers the upper triangle of a square matrix has.
constexpr size_t TriangleCount(size_t size) { return size * (size + 1) / 2; }

// Validate's checks of one field of a record, which need no other record. Each
// throws InputError at the current line, and passes a field that is absent.
// `name` is for messages.
class FieldChecker {
 public:
  // Far beyond real use, and small enough that no cost can overflow.
  static constexpr double kMaxLength = 1e12;
  static constexpr double kMinPositive = 1e-12;
  static constexpr double kMaxInformation = 1e30;

  // `file` outlives the checker.
  explicit FieldChecker(std::string_view file) : file_(file) {}

  void set_line(int line) { line_ = line; }

  template <typename... Args>
  [[noreturn]] void Fail(fmt::format_string<Args...> format,
                         Args&&... args) const {
    throw InputError(file_, line_,
                     fmt::format(format, std::forward<Args>(args)...));
  }

  void CheckNumbers(const double* values, size_t count, const char* name,
                    double limit = HUGE_VAL) const;
  void CheckPosition(const std::optional<Eigen::Vector3d>& position,
                     const char* name = "position") const;
  void CheckDirection(const std::optional<Eigen::Vector3d>& direction,
                      const char* name) const;
  void CheckRotation(const Eigen::Quaterniond& rotation) const;
  void CheckTransform(const Rigid3& transform) const;
  void CheckSigma(const Sigma& sigma) const;
  // `dimension` is the count of the information matrix's rows.
  void CheckNoise(const Noise& noise, size_t dimension) const;
  void CheckUncertainty(const Uncertainty& uncertainty) const;
  // The parts that are present; CheckComplete asks for the others.
  void CheckShape(const ShapeRecord& shape, ShapeType type) const;
  void CheckComplete(const ShapeRecord& shape, const Landmark& landmark) const;
  // All but its pose.
  void CheckExtent(const Extent& extent, ShapeType type) const;

 private:
  void CheckPositive(double value, const char* name) const;
  // The class that the shape's count of sizes declares.
  ShapeClass DeclaredClass(const ShapeRecord& shape, ShapeType type) const;

  std::string_view file_;
  int line_ = 0;
};

}  // namespace quadopt
