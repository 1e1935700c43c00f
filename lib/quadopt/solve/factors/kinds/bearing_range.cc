#include "quadopt/solve/factors/kinds/bearing_range.h"

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

class BearingRanges final : public KindOf<BearingRange> {
 public:
  BearingRanges()
      : KindOf(
            {"bearing_ranges", "QUADOPT_BEARING_RANGE", "bearing-range",
             "bearing-range", "the bearing or range from pose {0} to {last}"},
            &Graph::bearing_ranges) {}

  void Keys(BearingRange* sight, Fields* fields) const override {
    fields->Ids("pose", Role::kPose, {&sight->pose});
    fields->Ids("landmark", Role::kLandmark, &sight->landmark);
    fields->Ids("to", Role::kPose, &sight->to);
    fields->Value("range", &sight->range);
    fields->Value("bearing", &sight->bearing);
    fields->Group("sensor", &sight->pose_from_sensor);
  }

  void Check(const BearingRange& sight, RecordChecker* check) const override {
    if (sight.landmark.has_value() == sight.to.has_value())
      check->Fail("give either a landmark, or a pose as `to`");
    if (!sight.range && !sight.bearing)
      check->Fail("give a range, a bearing or both");
    if (sight.landmark) {
      const Landmark& landmark = check->LandmarkWithId(*sight.landmark);
      if (DimensionOf(MostSymmetricClass(landmark.type)) > 0) {
        check->Fail(
            "landmark {} is of type {} and has no one position; list a point "
            "on it among the partial observations",
            Label(landmark), Name(landmark.type));
      }
    }
    if (sight.range) {
      check->CheckNumbers(&*sight.range, 1, "range", RecordChecker::kMaxLength);
      if (*sight.range < 0)
        check->Fail("range is {}, but has no sign", *sight.range);
    }
    check->CheckDirection(sight.bearing, "bearing");
    if (sight.pose_from_sensor) check->CheckTransform(*sight.pose_from_sensor);
    check->CheckNoise(sight.noise,
                      (sight.bearing ? 2 : 0) + (sight.range ? 1 : 0));
    check->CheckInPlane(sight.bearing, sight.pose_from_sensor);
  }

  bool MayBeWrong(const BearingRange& /*sight*/,
                  const TermBuilder& /*term*/) const override {
    return true;
  }

  void AddTerm(const BearingRange& sight, TermBuilder* term) const override {
    BearingRangeError error = {
        Normalized(sight.pose_from_sensor.value_or(Rigid3())),
        sight.bearing.has_value(), sight.range};
    if (sight.bearing)
      error.pose_from_ray.rotation *= RotationAlong(*sight.bearing);
    auto& kept = term->Keep(error);
    if (sight.bearing && term->graph().planar) kept.whitener.Forget(1, 1);
    term->AddAutodiff(kept);
  }
};

}  // namespace

const MeasurementKind& BearingRangeKind() {
  static const BearingRanges kKind;
  return kKind;
}

}  // namespace quadopt
