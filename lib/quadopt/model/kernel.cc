#include "quadopt/model/kernel.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/chi_square.h"

namespace quadopt {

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
  const double bend = bends_[rows];
  switch (form_) {
    case Form::kHuber:
      return chi2 <= bend ? chi2 : 2 * std::sqrt(chi2 * bend) - bend;
    case Form::kCauchy:
      return bend * std::log1p(chi2 / bend);
    case Form::kGemanMcClure:
      return bend * chi2 / (bend + chi2);
    case Form::kTruncated:
      return std::min(chi2, bend);
    case Form::kSquared:
      break;
  }
  return chi2;
}

double Kernel::Weight(double chi2, int rows) const {
  const double bend = bends_[rows];
  switch (form_) {
    case Form::kHuber:
      return chi2 <= bend ? 1 : std::sqrt(bend / chi2);
    case Form::kCauchy:
      return bend / (bend + chi2);
    case Form::kGemanMcClure:
      return bend * bend / ((bend + chi2) * (bend + chi2));
    case Form::kTruncated:
      return chi2 <= bend ? 1 : 0;
    case Form::kSquared:
      break;
  }
  return 1;
}

}  // namespace quadopt
