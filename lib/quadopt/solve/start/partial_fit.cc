#include "quadopt/solve/start/partial_fit.h"

#include <algorithm>
#include <iterator>
#include <random>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/shape_fit.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {

PartlySeenLandmark::PartlySeenLandmark(const Model& model, int landmark,
                                       const Context& context,
                                       const TermMask& excluded)
    : model_(model),
      context_(context),
      landmark_(landmark),
      kernel_(PlacementKernel(context)) {
  if (model.variables[landmark].held) return;
  Parts all;
  for (const int t : model.TermsOf(landmark)) {
    const Term& term = model.terms[t];
    if (excluded[t]) continue;
    if (term.kind == TermKind::kObservation) return;
    if (term.kind == TermKind::kPartialObservation) all.push_back(&term);
  }
  parts_ = EvenSample(all, kFittedParts);
}

PartlySeenLandmark::Parts PartlySeenLandmark::Inliers(
    const State& state) const {
  Parts inliers;
  std::copy_if(parts_.begin(), parts_.end(), std::back_inserter(inliers),
               [&](const Term* term) {
                 return TermChi2(*term, state) <=
                        context_.gate().Bend(term->rows());
               });
  return inliers;
}

bool PartlySeenLandmark::Fits(const State& state) const {
  const Parts inliers = Inliers(state);
  double chi2 = 0;
  int rows = 0;
  for (const Term* term : inliers) {
    chi2 += TermChi2(*term, state);
    rows += term->rows();
  }
  return inliers.size() >= (1 - kFailingPartShare) * size() &&
         !ExceedsChiSquare(chi2 / context_.scale().core, rows, kBadFitSigmas);
}

// All the parts; those of the first pose, which no other pose's error spoils;
// and where some may be wrong, small samples.
std::vector<PartlySeenLandmark::Parts> PartlySeenLandmark::SetsToFit() const {
  std::vector<Parts> sets = {parts_, {}};
  std::copy_if(parts_.begin(), parts_.end(), std::back_inserter(sets[1]),
               [&](const Term* term) {
                 return term->variables[0] == parts_[0]->variables[0];
               });
  const size_t sample_size = model_.variables[landmark_].layout->num_steps + 2;
  if (!context_.robust() || parts_.size() <= sample_size) return sets;
  std::minstd_rand random(parts_.size());
  Parts shuffled = parts_;
  for (int drawn = 0; drawn < kPartSamples; ++drawn) {
    for (size_t i = 0; i < sample_size; ++i)
      std::swap(shuffled[i], shuffled[i + random() % (parts_.size() - i)]);
    sets.emplace_back(shuffled.begin(), shuffled.begin() + sample_size);
  }
  return sets;
}

// In the world. A line counts as a point on either side of its position.
std::vector<Eigen::Vector3d> PartlySeenLandmark::PointsOf(
    const Parts& parts, const State& state) const {
  std::vector<Eigen::Vector3d> points;
  for (const Term* term : parts) {
    const PartialError& part = term->As<PartialError>().error;
    const Rigid3 pose = ToRigid3(state[term->variables[0]]);
    const Eigen::Vector3d along =
        part.direction.value_or(Eigen::Vector3d::Zero());
    points.push_back(pose * (part.position + along));
    if (part.direction) points.push_back(pose * (part.position - along));
  }
  return points;
}

double PartlySeenLandmark::Cost(const Block& block, const State& state,
                                double limit) const {
  double cost = 0;
  for (size_t i = 0; i < parts_.size() && cost < limit; ++i) {
    const Term& term = *parts_[i];
    const double chi2 = term.As<PartialError>().Chi2(
        state[term.variables[0]].data(), block.data());
    cost += kernel_.Cost(chi2, term.rows());
  }
  return cost;
}

// Reweighted Gauss-Newton, with more damping after a step that fails.
double PartlySeenLandmark::Refine(State* state) const {
  const Layout& layout = *model_.variables[landmark_].layout;
  Block& block = (*state)[landmark_];
  double cost = Cost(block, *state);
  double damping = 1e-4;
  for (int iteration = 0; iteration < kPartIterations; ++iteration) {
    SmallMatrix normal = SmallMatrix::Zero(layout.num_steps, layout.num_steps);
    SmallVector descent = SmallVector::Zero(layout.num_steps);
    for (const Term* term : parts_) {
      const LinearizedTerm linearized = Linearize(model_, *term, *state);
      const SmallMatrix& rows = linearized.jacobians[1];
      const double weight =
          kernel_.Weight(linearized.residual.squaredNorm(), term->rows());
      normal += weight * rows.transpose().lazyProduct(rows);
      descent -= weight * rows.transpose().lazyProduct(linearized.residual);
    }
    normal.diagonal().array() += damping * normal.trace() / layout.num_steps;
    const SmallVector step = SolveSemidefinite(normal, descent);
    if (!(step.dot(descent) > 2 * kLeastRefinementGain)) break;
    Block moved = block;
    Plus(layout, block.data(), step.data(), moved.data());
    const double moved_cost = Cost(moved, *state);
    damping *= moved_cost < cost ? 0.1 : 100;
    if (!(moved_cost < cost)) continue;
    block = moved;
    cost = moved_cost;
  }
  return cost;
}

bool PartlySeenLandmark::Refit(bool is_placed, State* state) const {
  const ShapeClass shape_class = model_.variables[landmark_].shape_class;
  Block& block = (*state)[landmark_];
  // Where too few points fit nothing, the landmark at least starts among them.
  if (!is_placed)
    block = ToBlock(
        Shape{shape_class,
              {Eigen::Quaterniond::Identity(), PointsOf(parts_, *state)[0]}});
  Block best = block;
  double to_beat = is_placed ? Refine(state) - kClearGain : HUGE_VAL;
  bool found = false;
  const auto try_fitting = [&](const Parts& set) {
    double nearest = HUGE_VAL;
    for (const Shape& shape :
         ShapesThrough(PointsOf(set, *state), shape_class)) {
      const double cost = Cost(ToBlock(shape), *state, nearest);
      if (!(cost < nearest)) continue;
      nearest = cost;
      block = ToBlock(shape);
    }
    if (nearest == HUGE_VAL) return;
    const double cost = Refine(state);
    if (!(cost < to_beat)) return;
    to_beat = cost;
    best = block;
    found = true;
  };
  for (const Parts& set : SetsToFit()) try_fitting(set);
  // Even a wrong shape sorts out the far points, and all the others fit better
  // than a sample does.
  block = best;
  const Parts inliers = Inliers(*state);
  if (context_.robust() && !inliers.empty()) try_fitting(inliers);
  block = best;
  return found;
}

void PlacePartlySeenLandmarks(const Model& model, bool keep_guesses,
                              const Context& context, State* state) {
  if (!model.HasPartialViews()) return;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    const bool has_guess = model.variables[v].has_guess;
    if (keep_guesses && has_guess) continue;
    const PartlySeenLandmark landmark(model, v, context);
    if (landmark.size() > 0) landmark.Refit(has_guess, state);
  }
}

bool RefitPartlySeenLandmarks(const Model& model, const Context& context,
                              State* state) {
  bool moved = false;
  for (int v = model.num_poses;
       v < model.num_variables() && model.HasPartialViews(); ++v) {
    const PartlySeenLandmark landmark(model, v, context);
    if (!landmark.Fits(*state)) moved |= landmark.Refit(true, state);
  }
  return moved;
}

}  // namespace quadopt
