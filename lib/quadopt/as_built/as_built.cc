#include "quadopt/as_built/as_built.h"

#include "quadopt/as_built/building/rooms.h"
#include "quadopt/as_built/piping/pipe_runs.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

void WarnOfWhatIsLeftOut(const Site& site, AsBuilt* built) {
  Diagnostics& diagnostics = built->diagnostics;
  if (site.size() == 0) {
    diagnostics.push_back(
        {"no_as_built",
         "no landmark has an extent, which rooms and pipe runs are made from; "
         "give a graph that quadmap wrote"});
  } else if (built->walls.empty() && built->pipe_runs.empty()) {
    diagnostics.push_back(
        {"no_as_built",
         "there is no pipe run, and no wall between a floor and a ceiling; if "
         "there should be, check that both were scanned, or give `up`"});
  }
  if (built->open_walls.empty()) return;
  diagnostics.push_back(
      {"open_walls",
       "some walls close no room, since too little was seen around them: " +
           NameIds("landmark", built->open_walls),
       {{"count", built->open_walls.size()}},
       {},
       built->open_walls});
}

}  // namespace

Points PipeRun::CentreLine() const {
  Points line = {ends[0]};
  for (const Corner& corner : corners) line.push_back(corner.position);
  line.push_back(ends[1]);
  return line;
}

Corner CornerOf(const Estimate& estimate, int first) {
  const double variance =
      Eigenpairs3Of(estimate.covariance.block<3, 3>(first, first)).values[2];
  return {estimate.value.segment<3>(first), std::sqrt(std::max(variance, 0.0))};
}

AsBuilt AsBuiltOf(const Graph& graph, const CovarianceOfLandmarks& covariance,
                  const Eigen::Vector3d& up,
                  std::vector<LandmarkChange> changes) {
  std::set<Id> gone;
  for (const LandmarkChange& change : changes) {
    if (change.kind == LandmarkChange::kMoved ||
        change.kind == LandmarkChange::kMissing)
      gone.insert(change.landmark);
  }
  const std::vector<Element> elements =
      Filtered(ElementsOf(graph, gone),
               [](const Element& one) { return one.patch.is_measured; });
  const Site site(elements, up, covariance);
  AsBuilt built;
  try {
    AddBuilding(site, &built);
    AddPipeRuns(site, &built);
    WarnOfWhatIsLeftOut(site, &built);
  } catch (const InputError& error) {
    built = {};
    built.diagnostics.push_back(
        {"no_as_built", std::string("no rooms or pipe runs: ") + error.what()});
  }
  built.world_from_plan = site.world_from_plan();
  built.changes = std::move(changes);
  return built;
}

}  // namespace quadopt
