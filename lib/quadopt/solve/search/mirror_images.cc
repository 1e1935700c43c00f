#include "quadopt/solve/search/mirror_images.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/loose_bodies.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// A second minimum of a body, while all else stands still.
struct MirrorImage {
  const LooseBody* body;
  BodyFit::Placement placement;
  double excess;  // Of its cost.

  // Whether the body's covariance would not cover a shift.
  bool IsFar(const Eigen::Vector3d& shift) const {
    return shift.dot(placement.information * shift) > kClearGain;
  }
};

class MirrorTrials {
 public:
  MirrorTrials(const Model& model, Context* context, Solution* solution)
      : model_(model), context_(*context), solution_(*solution) {
    const int dof = DegreesOfFreedom(model, solution->rejected);
    if (dof >= 10)
      variance_ = SumChi2(solution->chi2, solution->rejected) / dof + 1e-9;
  }

  std::optional<MirrorImage> ImageOf(const LooseBody& body) const {
    State& state = solution_.state;
    Points ends;
    for (const int t : body.terms) {
      const Term& term = model_.terms[t];
      if (term.kind != TermKind::kBearingRange) continue;
      const BearingRangeError& sight = term.As<BearingRangeError>().error;
      if (sight.has_bearing) return std::nullopt;
      const int end = body.Outside(term);
      ends.push_back(end == term.variables[0]
                         ? ToRigid3(state[end]) *
                               sight.pose_from_ray.translation
                         : PositionOf(state[end]).eval());
    }
    const Spread spread = SpreadOf(ends);
    Eigen::Vector3d normal = spread.axes.col(0);
    if (model_.IsPlanar())
      normal = Eigen::Vector3d::UnitZ().cross(spread.axes.col(2));
    const BodyFit fit(model_, body, body.terms, context_, &state);
    const BodyFit::Placement there =
        fit.Refined({Eigen::Quaterniond::Identity(),
                     2 * normal.dot(spread.centroid - fit.centre()) * normal});
    const BodyFit::Placement here = fit.Refined({});
    const MirrorImage image = {&body, there, there.cost - here.cost};
    if (!image.IsFar(there.motion * fit.centre() - here.motion * fit.centre()))
      return std::nullopt;
    return image;
  }

  // The noise in the places that measured the ranges tells their sides apart
  // only by as much as a chi2 of so many rows scatters.
  double MarginOf(const std::vector<MirrorImage>& images) const {
    double rows = 0;
    for (const MirrorImage& image : images) rows += image.body->terms.size();
    return variance_ * (kRivalChi2 + kUnexplainedSigmas * std::sqrt(2 * rows));
  }

  // Mirrors them all, and lets the rest of the map follow.
  void TryTogether(const std::vector<MirrorImage>& images) {
    Solution trial = solution_;
    for (const MirrorImage& image : images) Mirror(image, &trial.state);
    Settle(&trial);
    const int lead = images[0].body->members[0];
    if (!trial.converged() ||
        !images[0].IsFar(PositionOf(trial.state[lead]) -
                         PositionOf(solution_.state[lead])))
      return;
    if (Decide(images, trial.cost - solution_.cost,
               PositionOf(trial.state[lead]))) {
      trial.mirrored = std::move(solution_.mirrored);
      solution_ = std::move(trial);
    }
  }

  // For one that fits though all else stands still. Returns whether it moved.
  bool TryAlone(const MirrorImage& image) {
    const Eigen::Vector3d lead =
        PositionOf(solution_.state[image.body->members[0]]);
    if (!Decide({image}, image.excess, image.placement.motion * lead))
      return false;
    Mirror(image, &solution_.state);
    return true;
  }

  void Settle(Solution* solution) const {
    PrepareDescent(model_, context_, solution);
    Converge(model_, kLightlyDampedRadius, &context_, solution);
  }

 private:
  void Mirror(const MirrorImage& image, State* state) const {
    MoveBody(model_, image.body->members, image.placement.motion, state);
  }

  // Lists them if it is a tie. Returns whether to take the other side, where
  // the first one's first member is at `there`.
  bool Decide(const std::vector<MirrorImage>& images, double excess,
              const Eigen::Vector3d& there) {
    const bool may_move =
        context_.options().initialization == Initialization::kAuto;
    const double margin = MarginOf(images);
    if (excess > margin) return false;
    if (excess < -margin && may_move) return true;
    for (const MirrorImage& image : images) {
      const std::vector<int>& members = image.body->members;
      solution_.mirrored.insert(solution_.mirrored.end(), members.begin(),
                                members.end());
    }
    const int lead = images[0].body->members[0];
    if (!may_move) return false;
    if (!model_.variables[lead].has_guess)
      return excess < -kRivalChi2 * variance_;
    const Eigen::Vector3d guess = PositionOf(model_.guess[lead]);
    return (there - guess).norm() <
           (PositionOf(solution_.state[lead]) - guess).norm();
  }

  const Model& model_;
  Context& context_;
  Solution& solution_;
  double variance_ = 1;
};

}  // namespace

void CompareMirrorImages(const Model& model, Context* context,
                         Solution* solution) {
  const std::vector<LooseBody> bodies = FindLooseBodies(model);
  if (bodies.empty() || !solution->converged()) return;
  MirrorTrials trials(model, context, solution);
  std::vector<MirrorImage> doubtful;
  bool moved = false;
  for (const LooseBody& body : bodies) {
    const std::optional<MirrorImage> image = trials.ImageOf(body);
    if (!image) continue;
    if (image->excess > trials.MarginOf({*image})) {
      doubtful.push_back(*image);
    } else {
      moved |= trials.TryAlone(*image);
    }
  }
  if (moved) trials.Settle(solution);
  // The path has bent to suit the side that it was given, so the other side
  // needs a descent to show how well it fits.
  SortByKey(&MirrorImage::excess, &doubtful);
  for (size_t i = 0; i < std::min(doubtful.size(), kMaxMirrorDescents); ++i) {
    if (const auto image = trials.ImageOf(*doubtful[i].body))
      trials.TryTogether({*image});
  }
  std::vector<MirrorImage> all;
  for (size_t i = 0; i < bodies.size() && !doubtful.empty(); ++i) {
    if (const auto image = trials.ImageOf(bodies[i])) all.push_back(*image);
  }
  if (all.size() > 1) trials.TryTogether(all);
  SortUnique(&solution->mirrored);
}

}  // namespace quadopt
