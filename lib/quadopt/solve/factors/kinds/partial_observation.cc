#include "quadopt/solve/factors/kinds/partial_observation.h"

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

class PartialObservations final : public KindOf<PartialObservation> {
 public:
  PartialObservations()
      : KindOf({"partial_observations", "QUADOPT_PARTIAL_OBSERVATION",
                "partial observation", "partial observation",
                "the partial observation of landmark {1} from pose {0}"},
               &Graph::partial_observations) {}

  void Keys(PartialObservation* part, Fields* fields) const override {
    fields->Ids("pose", Role::kPose, {&part->pose});
    fields->Ids("landmark", Role::kLandmark, {&part->landmark});
    fields->Value("position", &part->position);
    fields->Value("axis", &part->direction);
  }

  void Check(const PartialObservation& part,
             RecordChecker* check) const override {
    const Landmark& landmark = check->LandmarkWithId(part.landmark);
    if (landmark.type == ShapeType::kPoint) {
      check->Fail(
          "landmark {} is a point, which is seen whole; list this among the "
          "observations",
          Label(landmark));
    }
    if (part.direction && landmark.type != ShapeType::kPlane) {
      check->Fail(
          "a line can lie only in a plane, and landmark {} is of type {}; "
          "leave out the axis",
          Label(landmark), Name(landmark.type));
    }
    check->CheckPosition(part.position);
    check->CheckDirection(part.direction, "axis");
    check->CheckNoise(part.noise, part.direction ? 2 : 1);
  }

  bool MayBeWrong(const PartialObservation& /*part*/,
                  const TermBuilder& /*term*/) const override {
    return true;
  }

  void AddTerm(const PartialObservation& part,
               TermBuilder* term) const override {
    PartialError error = {term->variable(1).shape_class, part.position, {}};
    if (part.direction) error.direction = part.direction->stableNormalized();
    term->Add(error);
  }
};

}  // namespace

const MeasurementKind& PartialObservationKind() {
  static const PartialObservations kKind;
  return kKind;
}

}  // namespace quadopt
