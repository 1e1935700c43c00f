#include "quadopt/solve/factors/kinds/landmark_prior.h"

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

void CheckPositionPrior(const LandmarkPrior& prior, const Landmark& landmark,
                        const RecordChecker* check) {
  if (prior.direction || prior.distance || prior.origin) {
    check->Fail(
        "a prior with a position takes no direction, distance or origin; "
        "write two priors");
  }
  if (Traits(MostSymmetricClass(landmark.type)).NumShifts() < 3) {
    check->Fail(
        "landmark {} is of type {} and has no one position; give distance 0 "
        "from that origin",
        Label(landmark), Name(landmark.type));
  }
  check->CheckPosition(prior.position);
  check->CheckNoise(prior.noise, 3 + prior.size.size());
}

void CheckSizePrior(const std::vector<double>& sizes, const Landmark& landmark,
                    RecordChecker* check) {
  for (const double size : sizes) check->CheckPositive(size, "a size");
  const size_t count = Traits(check->ClassOfLandmark(landmark)).num_sizes;
  if (sizes.size() == count) return;
  check->Fail("size has {} number{}, but landmark {}, of type {}, has {}",
              sizes.size(), sizes.size() == 1 ? "" : "s", Label(landmark),
              Name(landmark.type), count == 0 ? "none" : std::to_string(count));
}

class LandmarkPriors final : public KindOf<LandmarkPrior> {
 public:
  LandmarkPriors()
      : KindOf({"landmark_priors", "QUADOPT_LANDMARK_PRIOR", "prior",
                "landmark prior", "the prior on landmark {0}"},
               &Graph::landmark_priors) {}

  void Keys(LandmarkPrior* prior, Fields* fields) const override {
    fields->Ids("landmark", Role::kLandmark, {&prior->landmark});
    fields->Value(
        fields->Spelling({"direction", "normal", "axis"}, "direction"),
        &prior->direction);
    fields->Value("distance", &prior->distance);
    fields->Value("origin", &prior->origin);
    fields->Value("position", &prior->position);
    fields->Value("size", &prior->size);
  }

  void Check(const LandmarkPrior& prior, RecordChecker* check) const override {
    const Landmark& landmark = check->LandmarkWithId(prior.landmark);
    check->CheckInPlane(prior.position, prior.origin);
    if (!prior.size.empty()) CheckSizePrior(prior.size, landmark, check);
    if (prior.position) return CheckPositionPrior(prior, landmark, check);
    if (!prior.direction && !prior.distance && prior.size.empty()) {
      check->Fail(
          "a landmark's prior needs a direction, a distance, a position or a "
          "size");
    }
    check->CheckDirection(prior.direction, "direction");
    if (prior.direction) check->CheckHasDirection(landmark);
    check->CheckPosition(prior.origin, "origin");
    if (prior.distance) {
      check->CheckNumbers(&*prior.distance, 1, "distance",
                          RecordChecker::kMaxLength);
      const bool is_signed =
          landmark.type == ShapeType::kPlane && prior.direction;
      if (*prior.distance < 0 && !is_signed) {
        check->Fail(
            "distance is negative, which needs a plane and a direction to "
            "count it along");
      }
    }
    check->CheckNoise(prior.noise, (prior.direction ? 3 : 0) +
                                       (prior.distance ? 1 : 0) +
                                       prior.size.size());
  }

  void AddTerm(const LandmarkPrior& prior, TermBuilder* term) const override {
    LandmarkPriorError error;
    error.shape_class = term->variable(0).shape_class;
    if (prior.direction) error.direction = prior.direction->stableNormalized();
    error.distance = prior.position ? 0 : prior.distance;
    error.origin = prior.position.value_or(
                       prior.origin.value_or(Eigen::Vector3d::Zero())) -
                   term->origin();
    error.size = prior.size;
    // A size says nothing of where the map stands.
    term->SetIsPrior(error.direction || error.distance);
    auto& kept = term->Keep(error);
    if (term->graph().planar && error.NumDistanceRows() == 3)
      kept.whitener.KeepToPlane(Whitener::Rows::kTranslation);
    if (error.direction) term->LiesAcrossDirection(0);
    if (error.NumDistanceRows() == 3 &&
        Traits(error.shape_class).NumShifts() == 2)
      term->LiesAcrossDirection(error.Rows().FirstTranslation());
    term->AddAutodiff(kept);
  }

  std::optional<Eigen::Vector3d> PlaceInWorld(
      const LandmarkPrior& prior) const override {
    return prior.position;
  }
};

}  // namespace

const MeasurementKind& LandmarkPriorKind() {
  static const LandmarkPriors kKind;
  return kKind;
}

}  // namespace quadopt
