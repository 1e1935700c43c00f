#pragma once

#include <array>

namespace quadopt {

// What a measurement that may be wrong costs, given its chi2. The bend lies at
// a chi-square quantile for the measurement's own count of rows.
class Kernel {
 public:
  enum class Form { kSquared, kHuber, kCauchy, kGemanMcClure, kTruncated };
  static constexpr int kMaxRows = 15;

  Kernel() = default;
  // `tail` of the right measurements fall beyond the bend.
  Kernel(Form form, double tail);

  // Another form, with the bend `scale` times as far out in chi2.
  Kernel As(Form form, double scale = 1) const;

  bool IsSquared() const { return form_ == Form::kSquared; }
  double Bend(int rows) const { return bends_[rows]; }
  double Cost(double chi2, int rows) const;
  // The derivative of Cost by chi2.
  double Weight(double chi2, int rows) const;

 private:
  Form form_ = Form::kSquared;
  std::array<double, kMaxRows + 1> bends_ = {};
};

}  // namespace quadopt
