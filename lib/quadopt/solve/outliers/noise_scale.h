#pragma once

// How large the noise really is, beside the sigmas that the graph states.

#include <optional>
#include <vector>

#include "quadopt/solve/model/context.h"

namespace quadopt {

// A measurement's chi2, as it would be had the fit not used the measurement.
struct OuterChi2 {
  double chi2 = 0;
  int rows = 0;
};

// What Options::noise_scale sets, if it does.
std::optional<VarianceScale> GivenScale(const Context& context);

// The scale of the lowest mode of the residuals, which is taken to be the right
// measurements'. From `near`, if that is known, the gate moves until it suits
// the residuals within it. The stated sigmas stand where the data allows them.
VarianceScale EstimateScale(const std::vector<OuterChi2>& residuals,
                            const std::optional<VarianceScale>& near,
                            const Context& context);

}  // namespace quadopt
