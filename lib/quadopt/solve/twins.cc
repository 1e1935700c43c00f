#include "quadopt/solve/twins.h"

#include <algorithm>
#include <set>

#include "quadopt/solve/registration.h"

namespace quadopt {
namespace {

constexpr int kSampledSightings = 40;

// A place on which some of a landmark's rejected observations agree.
struct SecondPlace {
  int landmark;
  Block block;
  int lost_inliers;
};

// The other landmarks of its type that the poses which see it see too.
std::set<int> Neighbours(const Model& model, int landmark,
                         const Evidence& evidence) {
  const auto type = [&](int v) {
    return Traits(model.variables[v].shape_class).type;
  };
  std::set<int> neighbours;
  for (const Sighting& sighting : evidence.sightings()) {
    for (const int t : model.TermsOf(model.terms[sighting.term].variables[0])) {
      const int other = model.terms[t].variables[1];
      if (model.terms[t].kind == TermKind::kObservation && other != landmark &&
          type(other) == type(landmark)) {
        neighbours.insert(other);
      }
    }
  }
  return neighbours;
}

// Whether most of the sightings that put `landmark` at `block` fit another.
bool IsTaken(const Model& model, const State& state, int landmark,
             const Block& block, const Kernel& gate) {
  const Evidence all(model, state, landmark);
  TermMask agreeing;
  for (const Sighting& sighting : all.sightings()) {
    if (sighting.measurement->Chi2(sighting.other, block.data()) <=
        gate.Bend(sighting.measurement->whitener.rows())) {
      agreeing.Set(sighting.term, model);
    }
  }
  const Evidence support = all.Only(agreeing).Thinned(kSampledSightings);
  const std::set<int> neighbours =
      Neighbours(model, landmark, all.Thinned(kSampledSightings));
  const ShapeClass shape_class = model.variables[landmark].shape_class;
  return std::any_of(neighbours.begin(), neighbours.end(), [&](int other) {
    const Block twin =
        ToBlock(WithClass(model.ShapeOf(state, other), shape_class));
    return 4 * support.CountInliers(twin, gate) >= 3 * support.size();
  });
}

}  // namespace

bool SeparateTwins(const Model& model, const Context& context,
                   Solution* solution) {
  State& state = solution->state;
  std::vector<SecondPlace> places;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    if (model.variables[v].held) continue;
    const Evidence all(model, state, v);
    const Evidence rejected = all.Only(solution->rejected);
    if (rejected.size() < 2) continue;
    const Block block = EstimateLandmark(rejected, std::nullopt, context);
    const int gained = rejected.CountInliers(block, context.gate());
    const int kept = all.size() - rejected.size();
    if (gained >= 2 && 10 * gained >= kept)
      places.push_back({v, block, kept - gained});
  }
  // Of two twins, the one with the weaker claim leaves.
  std::stable_sort(places.begin(), places.end(),
                   [](const SecondPlace& a, const SecondPlace& b) {
                     return a.lost_inliers < b.lost_inliers;
                   });
  bool moved = false;
  for (const SecondPlace& place : places) {
    const int v = place.landmark;
    if (!IsTaken(model, state, v, state[v], context.gate()) ||
        IsTaken(model, state, v, place.block, context.gate())) {
      continue;
    }
    state[v] = place.block;
    moved = true;
  }
  return moved;
}

}  // namespace quadopt
