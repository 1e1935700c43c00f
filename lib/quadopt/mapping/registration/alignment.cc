#include "quadopt/mapping/registration/alignment.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>

#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

// The weight of a match with a flat, a rod and a rough surfel.
constexpr std::array<double, 3> kWeightOfKind = {1, 0.3, 0.2};

// A probe's offset from a surfel, along the direction that the surfel measures.
struct Gap {
  Eigen::Vector3f normal;
  float distance;
  const Surfel* surfel;
};

std::optional<Gap> GapTo(const Submap& target, const Surfel& probe,
                         float radius, bool has_sides) {
  constexpr float kLeastCosine = 0.7F;
  const Surfel* surfel = target.Nearest(probe.position, radius);
  if (surfel == nullptr) return std::nullopt;
  const Eigen::Vector3f offset = probe.position - surfel->position;
  if (surfel->kind == Surfel::kRod) {
    const Eigen::Vector3f across =
        offset - offset.dot(surfel->direction) * surfel->direction;
    return Gap{across.normalized(), across.norm(), surfel};
  }
  const bool is_flat = surfel->kind == Surfel::kFlat;
  if (is_flat && probe.kind == Surfel::kFlat) {
    const float cosine = probe.direction.dot(surfel->direction);
    if ((has_sides ? cosine : std::abs(cosine)) < kLeastCosine)
      return std::nullopt;
  }
  return Gap{surfel->direction, offset.dot(surfel->direction), surfel};
}

// The normal equations over the source's steps, with turns as arcs at its
// reach.
struct PointEquations {
  Matrix6d hessian = Matrix6d::Zero();
  Vector6d gradient = Vector6d::Zero();
  double weight = 0;
  double squares = 0;
};

class Aligner {
 public:
  Aligner(const Submap& source, const Submap& target, std::size_t probes)
      : source_(source),
        target_(target),
        probes_(probes),
        spacing_(static_cast<float>(source.spacing())),
        has_sides_(source.has_sides() && target.has_sides()) {
    arcs_ << 1, 1, 1, Eigen::Vector3d::Constant(source.reach());
  }

  // With a Geman-McClure kernel this many spacings wide.
  void Descend(float width, int iterations, Rigid3* pose) {
    constexpr double kSettledShare = 0.02;
    for (int i = 0; i < iterations; ++i) {
      equations_ = Linearize(*pose, width * spacing_);
      const Eigen::SelfAdjointEigenSolver<Matrix6d> modes(equations_.hessian);
      Vector6d step = Vector6d::Zero();
      held_.setZero();
      for (int k = 0; k < 6; ++k) {
        const double stiffness = modes.eigenvalues()[k];
        if (!(stiffness > kFreeShare * equations_.weight + 1)) continue;
        const Vector6d mode = modes.eigenvectors().col(k);
        step -= mode.dot(equations_.gradient) / stiffness * mode;
        held_ += stiffness * mode * mode.transpose();
      }
      *pose = Retract(*pose, step.cwiseQuotient(arcs_));
      if (step.norm() < kSettledShare * width * spacing_) break;
    }
  }

  Alignment Assess(const Rigid3& pose) const {
    Alignment result;
    result.target_from_source = pose;
    const Tally there = Compare(source_, target_, pose);
    const Tally back = Compare(target_, source_, Inverse(pose));
    result.overlap =
        std::max(there.matches / there.probes, back.matches / back.probes);
    const double conflicts = there.conflicts + back.conflicts;
    const double matches = there.matches + back.matches;
    result.conflict = conflicts / (conflicts + matches + 1);
    result.matched = there.matched + back.matched;
    result.contradicted = there.contradicted + back.contradicted;
    const double variance = equations_.squares / (equations_.weight + 1) +
                            std::pow(0.01 * spacing_, 2);
    result.information = arcs_.asDiagonal() * held_ * arcs_.asDiagonal() *
                         (kIndependentProbes / there.probes / variance);
    return result;
  }

 private:
  struct Tally {
    double probes = 1;
    double matches = 0;
    double conflicts = 0;
    double matched = 0;  // These two count surfaces.
    double contradicted = 0;
  };

  PointEquations Linearize(const Rigid3& pose, float width) const {
    const SurfelMover move(pose);
    const Eigen::Matrix3f back =
        pose.rotation.conjugate().matrix().cast<float>();
    const float radius = kSurfelSearchSpacings * spacing_ + 2 * width;
    const auto per_arc = static_cast<float>(1 / source_.reach());
    PointEquations sums;
    const Surfels& probes = source_.probes();
    for (std::size_t i = 0; i < std::min(probes_, probes.size()); ++i) {
      const auto gap = GapTo(target_, move(probes[i]), radius, has_sides_);
      if (!gap || gap->surfel->is_doubtful) continue;
      const float square = gap->distance * gap->distance;
      const float damping = width * width / (width * width + square);
      const double weight =
          kWeightOfKind[gap->surfel->kind] * damping * damping;
      const Eigen::Vector3f normal = back * gap->normal;
      Vector6d row;
      row << normal.cast<double>(),
          (per_arc * probes[i].position.cross(normal)).cast<double>();
      sums.hessian.noalias() += weight * row * row.transpose();
      sums.gradient += weight * gap->distance * row;
      sums.weight += weight;
      sums.squares += weight * square;
    }
    return sums;
  }

  bool IsSeenThrough(const Submap& other, const Surfel& probe) const {
    // Rays pass through foliage and beside poles, and skim a surface edge-on.
    constexpr float kLeastIncidence = 0.2F;
    if (probe.kind != Surfel::kFlat || probe.is_doubtful) return false;
    return std::any_of(
        other.eyes().begin(), other.eyes().end(), [&](const Eye& eye) {
          const Surfel seen = SurfelMover(eye.eye_from_submap)(probe);
          return std::abs(seen.direction.dot(seen.position)) >
                     kLeastIncidence * seen.position.norm() &&
                 eye.image->SeesThrough(seen.position, spacing_);
        });
  }

  Tally Compare(const Submap& own, const Submap& other,
                const Rigid3& other_from_own) const {
    const SurfelMover move(other_from_own);
    Tally tally;
    for (std::size_t i = 0; i < std::min(probes_, own.probes().size()); ++i) {
      const Surfel probe = move(own.probes()[i]);
      const auto gap =
          GapTo(other, probe, kSurfelSearchSpacings * spacing_, has_sides_);
      ++tally.probes;
      if (gap && std::abs(gap->distance) < kMatchSpacings * spacing_) {
        // Any foliage lies on any other.
        const double share = gap->surfel->kind == Surfel::kRough ? 0.5 : 1;
        tally.matches += share;
        tally.matched += share * own.weights()[i];
      } else if (IsSeenThrough(other, probe)) {
        ++tally.conflicts;
        tally.contradicted += own.weights()[i];
      }
    }
    return tally;
  }

  const Submap& source_;
  const Submap& target_;
  const std::size_t probes_;
  const float spacing_;
  const bool has_sides_;
  Vector6d arcs_;
  PointEquations equations_;
  Matrix6d held_ = Matrix6d::Zero();  // The Hessian without its free modes.
};

}  // namespace

Alignment Align(const Submap& source, const Submap& target, const Rigid3& guess,
                Effort effort) {
  Rigid3 pose = guess;
  Aligner aligner(source, target,
                  effort == Effort::kRough ? kRoughProbes : kSubmapProbes);
  if (effort == Effort::kRough) {
    for (const float width : {2.0F, 1.0F, 0.5F})
      aligner.Descend(width, 6, &pose);
  } else if (effort == Effort::kFine) {
    for (const float width : {0.4F, 0.2F}) aligner.Descend(width, 8, &pose);
  }
  return aligner.Assess(pose);
}

double Alignment::Evidence() const {
  return matched - kCostOfAConflict * contradicted;
}

MotionTest::Verdict MotionTest::Of(const Surfel& surfel) const {
  const auto spacing = static_cast<float>(before_.spacing());
  const float radius = kSurfelSearchSpacings * spacing;
  const Surfel moved = move_(surfel);
  const Eigen::Vector3f shift = moved.position - surfel.position;
  const float across = surfel.kind == Surfel::kRod
                           ? shift.cross(surfel.direction).norm()
                           : std::abs(shift.dot(surfel.direction));
  if (across < radius) return kUnknown;
  if (const auto gap = GapTo(before_, moved, radius, true))
    return std::abs(gap->distance) < kMatchSpacings * spacing ? kMoved
                                                              : kUnknown;
  return GapTo(before_, surfel, radius, true) ? kAtRest : kUnknown;
}

double SpacingsApart(const Submap& source, const Rigid3& a, const Rigid3& b) {
  return DisplacementAt(source.reach(), StepBetween(a, b)) / source.spacing();
}

}  // namespace quadopt
