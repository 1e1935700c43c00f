#pragma once

#include "quadopt/model/kernel.h"
#include "quadopt/model/options.h"

namespace quadopt {

// What all stages of one solve share.
class Context {
 public:
  Context(const Options& options, int threads)
      : options_(options),
        threads_(threads),
        gate_(Kernel::Form::kTruncated, 1 - options.inlier_probability) {}

  const Options& options() const { return options_; }
  // Options::threads, resolved for this graph and machine.
  int threads() const { return threads_; }
  bool robust() const { return options_.robust != RobustLoss::kNone; }
  // A measurement whose chi2 lies beyond this kernel's bend is an outlier.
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
  const int threads_;
  const Kernel gate_;
  bool interrupted_ = false;
};

}  // namespace quadopt
