#pragma once

#include "quadopt/solve/model/kernel.h"
#include "quadopt/solve/options.h"

namespace quadopt {

// How many times their stated variance one kind of measurements show.
struct VarianceScale {
  double core = 1;  // At their median.
  double tail = 1;  // At the gate. More than `core` where tails are heavy.
};

// What all stages of one solve share.
class Context {
 public:
  Context(const Options& options, int threads)
      : options_(options),
        threads_(threads),
        stated_gate_(Kernel::Form::kTruncated, 1 - options.inlier_probability),
        gate_(stated_gate_) {}

  const Options& options() const { return options_; }
  // Options::threads, resolved for this graph and machine.
  int threads() const { return threads_; }
  bool robust() const { return options_.robust != RobustLoss::kNone; }
  // A measurement whose chi2 lies beyond this kernel's bend is an outlier.
  const Kernel& gate() const { return gate_; }
  // The same, were the sigmas as stated.
  const Kernel& stated_gate() const { return stated_gate_; }
  const VarianceScale& scale() const { return scale_; }
  void SetScale(const VarianceScale& scale) {
    scale_ = scale;
    gate_ = stated_gate_.As(Kernel::Form::kTruncated, scale.tail);
  }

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
  const Kernel stated_gate_;
  Kernel gate_;
  VarianceScale scale_;
  bool interrupted_ = false;
};

}  // namespace quadopt
