#pragma once

#include "quadopt/solve/kernel.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

// What all stages of one solve share.
class Context {
 public:
  explicit Context(const Options& options)
      : options_(options),
        gate_(Kernel::Form::kTruncated, 1 - options.inlier_probability) {}

  const Options& options() const { return options_; }
  bool robust() const { return options_.robust != RobustLoss::kNone; }
  // Bends where a measurement counts as wrong.
  const Kernel& gate() const { return gate_; }

  // False once the caller has asked to stop.
  bool Report(const Progress& progress) {
    if (options_.on_progress && !options_.on_progress(progress))
      interrupted_ = true;
    return !interrupted_;
  }
  bool interrupted() const { return interrupted_; }

  double initialize_seconds = 0;

 private:
  const Options& options_;
  const Kernel gate_;
  bool interrupted_ = false;
};

}  // namespace quadopt
