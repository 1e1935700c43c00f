#pragma once

#include <array>
#include <vector>

#include "quadopt/solve/recognition/match_filter.h"

namespace quadopt {

// How often two different landmarks agree, as learnt from those that were seen
// together. Where all poles are upright and of one radius, agreeing in that
// proves nothing.
class ChanceModel {
 public:
  explicit ChanceModel(const ShapeMap& map);

  // The log-likelihood ratio of a difference, between one landmark seen twice
  // and some other of its class that happens to be there.
  double Evidence(ShapeClass shape_class,
                  const ShapeDifference& difference) const;

 private:
  // Differences in a group of rows are a mixture: a share is nothing but noise,
  // and the rest spread this widely.
  struct Mixture {
    double alike_share = 0;
    double spread = 1;
  };
  struct ClassModel {
    double rivals = 1;              // Of its class, around a landmark.
    std::array<Mixture, 3> shifts;  // The likeliest to agree first.
    Mixture turns;
    Mixture sizes;
    // Rising, between different landmarks.
    std::vector<double> place_gaps;
    std::vector<double> extent_gaps;
  };

  std::array<ClassModel, kNumShapeClasses> classes_;
};

}  // namespace quadopt
