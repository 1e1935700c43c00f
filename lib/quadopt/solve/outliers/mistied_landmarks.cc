#include "quadopt/solve/outliers/mistied_landmarks.h"

#include <algorithm>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/start/registration.h"

namespace quadopt {
namespace {

// A place on which some of a landmark's rejected observations agree.
struct SecondPlace {
  int landmark;
  Block block;
  int lost_inliers;
  // The chi2 of a typical sighting at the guess: of those kept, and of these.
  double guess_to_first;
  double guess_to_second;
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

// A sample of the sightings that put a landmark at `block`.
Evidence Support(const Evidence& all, const Block& block, const Kernel& gate) {
  return all.InlierSightings(block, gate).Thinned(kSampledSightings);
}

// Whether most of the sightings that put `landmark` at `block` fit another.
bool IsOccupied(const Model& model, const State& state, int landmark,
                const Block& block, const Kernel& gate) {
  const Evidence all(model, state, landmark);
  const Evidence support = Support(all, block, gate);
  const std::set<int> neighbours =
      Neighbours(model, landmark, all.Thinned(kSampledSightings));
  const ShapeClass shape_class = model.variables[landmark].shape_class;
  return std::any_of(neighbours.begin(), neighbours.end(), [&](int other) {
    const Block neighbour =
        ToBlock(WithClass(model.ShapeOf(state, other), shape_class));
    return 4 * support.CountInliers(neighbour, gate) >= 3 * support.size();
  });
}

}  // namespace

bool MoveMistiedLandmarks(const Model& model, const Context& context,
                          Solution* solution) {
  State& state = solution->state;
  std::vector<SecondPlace> places;
  std::vector<double> guess_errors;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    if (model.variables[v].held) continue;
    const Evidence all(model, state, v);
    const auto guess_to = [&](const Block& block) {
      const Evidence support = Support(all, block, context.gate());
      if (!model.variables[v].has_guess || support.size() == 0) return HUGE_VAL;
      return support.Cost(model.guess[v], Kernel()) / support.size();
    };
    const double guess_to_first = guess_to(state[v]);
    if (guess_to_first < HUGE_VAL) guess_errors.push_back(guess_to_first);
    const Evidence rejected = all.Where([&](const Sighting& sighting) {
      return solution->rejected[sighting.term];
    });
    if (rejected.size() < 2) continue;
    const Block block = EstimateLandmark(rejected, std::nullopt, context);
    const int gained = rejected.CountInliers(block, context.gate());
    const int kept = all.size() - rejected.size();
    if (gained < 2 || 10 * gained < kept) continue;
    places.push_back(
        {v, block, kept - gained, guess_to_first, guess_to(block)});
  }
  const double usual = Median(std::move(guess_errors));
  const auto guess_decides = [&](double near, double far) {
    return far > kClearlyFarther * std::max(near, usual) &&
           near < kClearlyFarther * usual;
  };
  bool moved = false;
  for (const SecondPlace& place : places) {
    if (!guess_decides(place.guess_to_second, place.guess_to_first)) continue;
    state[place.landmark] = place.block;
    moved = true;
  }
  // Of two landmarks in one place, the one that loses fewer inliers leaves.
  SortByKey(&SecondPlace::lost_inliers, &places);
  for (const SecondPlace& place : places) {
    const int v = place.landmark;
    if (state[v] == place.block ||
        guess_decides(place.guess_to_first, place.guess_to_second) ||
        !IsOccupied(model, state, v, state[v], context.gate()) ||
        IsOccupied(model, state, v, place.block, context.gate())) {
      continue;
    }
    state[v] = place.block;
    moved = true;
  }
  return moved;
}

}  // namespace quadopt
