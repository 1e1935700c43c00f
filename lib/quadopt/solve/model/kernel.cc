#include "quadopt/solve/model/kernel.h"

#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/factors/wrapped_costs.h"

namespace quadopt {
namespace {

KernelType TypeOf(Kernel::Form form) {
  switch (form) {
    case Kernel::Form::kHuber:
      return KernelType::kHuber;
    case Kernel::Form::kCauchy:
      return KernelType::kCauchy;
    case Kernel::Form::kGemanMcClure:
      return KernelType::kGemanMcClure;
    default:
      return KernelType::kSaturated;
  }
}

}  // namespace

Kernel::Kernel(Form form, double tail) : form_(form) {
  for (int rows = 1; rows <= kMaxRows; ++rows) {
    bends_[rows] = ChiSquareThreshold(rows, tail);
  }
}

Kernel Kernel::As(Form form, double scale) const {
  Kernel kernel = *this;
  kernel.form_ = form;
  for (double& bend : kernel.bends_) bend *= scale;
  return kernel;
}

double Kernel::Cost(double chi2, int rows) const {
  if (IsSquared()) return chi2;
  return bends_[rows] * UnitKernel(TypeOf(form_), chi2 / bends_[rows]).value;
}

double Kernel::Weight(double chi2, int rows) const {
  if (IsSquared()) return 1;
  return UnitKernel(TypeOf(form_), chi2 / bends_[rows]).slope;
}

}  // namespace quadopt
