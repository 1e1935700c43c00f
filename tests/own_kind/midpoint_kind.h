#pragma once

// A kind of measurement that the library does not have, as a file of
// solve/factors/kinds/ would give it. It ties four variables.

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {

// From a pose, the distance to the middle of three landmarks' centres.
struct MidpointRange {
  Id pose = 0;
  std::array<Id, 3> landmarks = {};
  double range = 0;
  Noise noise = {};
  int line = 0;
};

// One row, in metres: the predicted range less the measured one.
struct MidpointRangeError {
  using Blocks = BlockSizes<kPoseBlockSize, kLandmarkBlockSize,
                            kLandmarkBlockSize, kLandmarkBlockSize>;

  double range;

  RowCounts Rows() const { return {0, 1, 0}; }

  template <typename T>
  void operator()(const T* pose, const T* a, const T* b, const T* c,
                  T* error) const {
    const Vector3<T> middle =
        (PositionOf(a) + PositionOf(b) + PositionOf(c)) / T(3);
    *error = (middle - PositionOf(pose)).norm() - range;
  }
};

class MidpointRanges final : public KindOf<MidpointRange> {
 public:
  MidpointRanges()
      : KindOf({"midpoint_ranges", "QUADOPT_MIDPOINT_RANGE", "midpoint range",
                "midpoint range",
                "the range from pose {0} to landmarks {1}, {2} and {3}"}) {}

  void Keys(MidpointRange* record, Fields* fields) const override {
    auto& [a, b, c] = record->landmarks;
    fields->Ids("pose", Role::kPose, {&record->pose});
    fields->Ids("landmarks", Role::kLandmark, {&a, &b, &c});
    fields->Value("range", &record->range);
  }

  void Check(const MidpointRange& record, RecordChecker* check) const override {
    if (!(record.range > 0))
      check->Fail("range is {}, but must be positive", record.range);
    check->CheckNoise(record.noise, 1);
  }

  bool MayBeWrong(const MidpointRange& /*record*/,
                  const TermBuilder& /*term*/) const override {
    return true;
  }

  void AddTerm(const MidpointRange& record, TermBuilder* term) const override {
    term->Add(MidpointRangeError{record.range});
  }
};

}  // namespace quadopt
