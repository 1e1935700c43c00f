#include "quadopt/start/partial_fit.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <random>

#include "quadopt/geometry/shape_fit.h"
#include "quadopt/start/thresholds.h"

namespace quadopt {
namespace {

using Parts = std::vector<const Term*>;

// Empty if the landmark is also seen whole. Evenly spread, where there are
// many.
Parts PartsOf(const Model& model, int landmark) {
  Parts all;
  for (const int t : model.TermsOf(landmark)) {
    const Term& term = model.terms[t];
    if (term.kind == TermKind::kObservation) return {};
    if (term.kind == TermKind::kPartialObservation) all.push_back(&term);
  }
  Parts parts(std::min(all.size(), kFittedParts));
  for (size_t i = 0; i < parts.size(); ++i)
    parts[i] = all[i * all.size() / parts.size()];
  return parts;
}

// In the world. A line counts as a point on either side of its position.
std::vector<Eigen::Vector3d> PointsOf(const Parts& parts, const Model& model,
                                      const State& state) {
  std::vector<Eigen::Vector3d> points;
  for (const Term* term : parts) {
    const PartialError& part =
        model.errors->partial_observations[term->record].error;
    const Rigid3 pose = ToRigid3(state[term->variables[0]].data());
    const Eigen::Vector3d along =
        part.direction.value_or(Eigen::Vector3d::Zero());
    points.push_back(pose * (part.position + along));
    if (part.direction) points.push_back(pose * (part.position - along));
  }
  return points;
}

// All the parts; those of the first pose, which no other pose's error spoils;
// and where some may be wrong, small samples.
std::vector<Parts> SetsToFit(const Parts& parts, ShapeClass shape_class,
                             const Context& context) {
  std::vector<Parts> sets = {parts, {}};
  std::copy_if(parts.begin(), parts.end(), std::back_inserter(sets[1]),
               [&](const Term* term) {
                 return term->variables[0] == parts[0]->variables[0];
               });
  const size_t sample_size = Traits(shape_class).DegreesOfFreedom() + 1;
  if (!context.robust() || parts.size() <= sample_size) return sets;
  std::minstd_rand random(parts.size());
  Parts shuffled = parts;
  for (int drawn = 0; drawn < kPartSamples; ++drawn) {
    for (size_t i = 0; i < sample_size; ++i)
      std::swap(shuffled[i], shuffled[i + random() % (parts.size() - i)]);
    sets.emplace_back(shuffled.begin(), shuffled.begin() + sample_size);
  }
  return sets;
}

}  // namespace

void PlacePartlySeenLandmarks(const Model& model, bool keep_guesses,
                              const Context& context, State* state) {
  if (model.num_views == model.num_observations) return;
  const Kernel ranking = context.gate().As(
      context.robust() ? Kernel::Form::kCauchy : Kernel::Form::kSquared);
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    if (variable.held || (keep_guesses && variable.has_guess)) continue;
    const Parts parts = PartsOf(model, v);
    if (parts.empty()) continue;
    double lowest = HUGE_VAL;
    const auto consider = [&](const Block& block) {
      double cost = 0;
      for (size_t i = 0; i < parts.size() && cost < lowest; ++i) {
        const Term& term = *parts[i];
        cost +=
            ranking.Cost(model.errors->partial_observations[term.record].Chi2(
                             (*state)[term.variables[0]].data(), block.data()),
                         term.rows());
      }
      if (!(cost < lowest)) return;
      lowest = cost;
      (*state)[v] = block;
    };
    if (variable.has_guess) consider(model.guess[v]);
    // Where too few points fit nothing, the landmark at least starts among
    // them.
    consider(ToBlock(Shape{
        variable.shape_class,
        {Eigen::Quaterniond::Identity(), PointsOf(parts, model, *state)[0]}}));
    for (const Parts& set : SetsToFit(parts, variable.shape_class, context)) {
      for (const Shape& shape :
           ShapesThrough(PointsOf(set, model, *state), variable.shape_class))
        consider(ToBlock(shape));
    }
  }
}

}  // namespace quadopt
