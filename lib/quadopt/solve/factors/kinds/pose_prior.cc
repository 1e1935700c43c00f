#include "quadopt/solve/factors/kinds/pose_prior.h"

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

PosePriorError ErrorOfPrior(const PosePrior& prior,
                            const Eigen::Vector3d& origin) {
  using Kind = PosePriorError::Kind;
  PosePriorError error;
  error.pose_from_sensor =
      Normalized(prior.pose_from_sensor.value_or(Rigid3()));
  if (prior.quaternion)
    error.world_from_sensor.rotation = Normalized(*prior.quaternion);
  if (prior.position) {
    error.world_from_sensor.translation = *prior.position - origin;
    error.kind = prior.quaternion ? Kind::kPose : Kind::kPosition;
  } else if (prior.quaternion) {
    error.kind = Kind::kOrientation;
  } else {
    error.kind = Kind::kDirection;
    error.world_direction = prior.world_direction->stableNormalized();
    error.measured_direction = prior.measured_direction->stableNormalized();
  }
  return error;
}

// A prior on world_from_pose · pose_from_sensor, where that is a variable too.
struct MountedPriorError {
  using Blocks = BlockSizes<kPoseBlockSize, kPoseBlockSize>;

  PosePriorError prior;

  RowCounts Rows() const { return prior.Rows(); }

  template <typename T>
  void operator()(const T* pose, const T* mount, T* error) const {
    T sensor[kPoseBlockSize];
    Vector3<T>::Map(sensor) =
        PositionOf(pose) + RotationOf(pose) * Vector3<T>(PositionOf(mount));
    Eigen::Matrix<T, 4, 1>::Map(sensor + kRotationOffset) =
        (RotationOf(pose) * RotationOf(mount)).coeffs();
    prior(sensor, error);
  }
};

class PosePriors final : public KindOf<PosePrior> {
 public:
  PosePriors()
      : KindOf({"priors", "QUADOPT_PRIOR", "prior", "prior",
                "the prior on pose {0}"},
               &Graph::priors) {}

  void Keys(PosePrior* prior, Fields* fields) const override {
    fields->Ids("pose", prior->mount ? Role::kPose : Role::kPoseOrMount,
                {&prior->pose});
    fields->Ids("mount", Role::kMount, &prior->mount);
    if (Rigid3 whole; fields->AsMatrix(&whole)) {
      prior->position = whole.translation;
      prior->quaternion = whole.rotation;
    } else {
      fields->Value("position", &prior->position);
      fields->Value("quaternion_xyzw", &prior->quaternion);
    }
    fields->Value("world_direction", &prior->world_direction);
    fields->Value("measured_direction", &prior->measured_direction);
    fields->Group("sensor", &prior->pose_from_sensor);
  }

  void Check(const PosePrior& prior, RecordChecker* check) const override {
    check->CheckPosition(prior.position);
    if (prior.quaternion) check->CheckRotation(*prior.quaternion);
    check->CheckDirection(prior.world_direction, "world_direction");
    check->CheckDirection(prior.measured_direction, "measured_direction");
    if (prior.pose_from_sensor) check->CheckTransform(*prior.pose_from_sensor);
    if (prior.pose_from_sensor && prior.mount)
      check->Fail("both sensor and mount are given; keep one");
    const bool placed = prior.position || prior.quaternion;
    if (prior.world_direction.has_value() == placed ||
        prior.measured_direction.has_value() == placed) {
      check->Fail(
          "a prior holds a position, a quaternion or both; or else "
          "world_direction and measured_direction");
    }
    check->CheckNoise(prior.noise, prior.position && prior.quaternion ? 6 : 3);
    check->CheckInPlane(prior.position, prior.quaternion, prior.world_direction,
                        prior.measured_direction, prior.pose_from_sensor);
  }

  bool MayBeWrong(const PosePrior& prior,
                  const TermBuilder& term) const override {
    return prior.position && !term.variable(0).is_mount;
  }

  void AddTerm(const PosePrior& prior, TermBuilder* term) const override {
    auto& kept = term->Keep(ErrorOfPrior(
        prior, term->variable(0).is_mount ? Eigen::Vector3d::Zero().eval()
                                          : term->origin()));
    kept.error.planar = term->graph().planar;
    if (kept.error.planar) {
      using Rows = Whitener::Rows;
      kept.whitener.KeepToPlane(!prior.quaternion ? Rows::kTranslation
                                : prior.position  ? Rows::kPose
                                                  : Rows::kRotation);
    }
    if (prior.world_direction) term->LiesAcrossDirection(0);
    if (!prior.mount) return term->AddAutodiff(kept);
    term->AddAutodiff(
        term->Keep(Whitened<MountedPriorError>{{kept.error}, kept.whitener}));
    // The starts take the mount at its guess.
    kept.error.pose_from_sensor = ToRigid3(term->guess(1));
  }

  std::optional<Eigen::Vector3d> PlaceInWorld(
      const PosePrior& prior) const override {
    return prior.position;
  }
};

}  // namespace

const MeasurementKind& PosePriorKind() {
  static const PosePriors kKind;
  return kKind;
}

}  // namespace quadopt
