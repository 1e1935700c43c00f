#include "quadopt/solve/association.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/recognition/recognition.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

// For the solves that only prepare a recognition.
Options Preparatory(Options options) {
  options.parameterization = Parameterization::kDecomposed;
  options.weighting = Weighting::kSigma;
  options.covariance = false;
  options.explain_fit = false;
  options.discard_observations = false;
  options.function_tolerance = std::max(options.function_tolerance, 1e-4);
  options.max_iterations = Options().max_iterations;
  return options;
}

TermMask RejectedTerms(const Model& model, const Summary& solved) {
  TermMask mask;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (WasRejected(solved, term.kind, term.record)) mask.Set(t, model);
  }
  return mask;
}

// Empty where too few measurements check each other to show their noise.
std::optional<VarianceFactors> ScalesShownBy(const Model& model,
                                             const Summary& solved) {
  int rows = 0;
  for (int t = 0; t < model.num_observations; ++t)
    rows += model.terms[t].rows();
  if (solved.degrees_of_freedom < std::max(rows / 10, 20)) return std::nullopt;
  // Exact data would otherwise ask for exact matches.
  constexpr double kLeastScale = 1e-4;
  const double scale =
      std::max(solved.final_chi2 / solved.degrees_of_freedom, kLeastScale);
  // Observations dominate that chi2, so it may raise the odometry's variance
  // but not lower it.
  return VarianceFactors{scale, std::max(scale, 1.0)};
}

std::string Named(const Ambiguity::Place& place) {
  return NameIds(place.are_poses ? "pose" : "landmark", place.ids);
}

class Associator {
 public:
  // `stopped` turns true when options.on_progress asks to stop.
  Associator(const Options& options, const bool& stopped, const Graph& graph)
      : options_(Preparatory(options)), stopped_(stopped), graph_(graph) {}

  void Run() {
    Summary solved = Solve();
    std::optional<Model> model = BuildModel(graph_, options_);
    if (!ScalesShownBy(*model, solved)) {
      const Recognition tracked =
          TrackLandmarks(*model, RejectedTerms(*model, solved));
      model.reset();
      Apply(tracked);
      if (!tracked.same.empty()) solved = Solve();
      model = BuildModel(graph_, options_);
    }
    const Recognition recognition =
        Recognize(*model, RejectedTerms(*model, solved),
                  ScalesShownBy(*model, solved).value_or(VarianceFactors()),
                  Scope::kEverywhere, [&] { return KeepsGoing(); });
    model.reset();
    Apply(recognition);
    // A search that was cut short says nothing of what it did not find.
    if (stopped_) return;
    WarnOfAmbiguities(recognition.ambiguities);
    if (recognition.ambiguities.empty()) WarnOfUnjoinedPoses(recognition.apart);
  }

  Graph& graph() { return graph_; }

  void AddTo(Summary* summary) const {
    for (const auto& entry : merged_) summary->merged.push_back(entry.second);
    summary->loops_closed = loops_closed_;
    summary->recordings_joined = recordings_joined_;
    summary->diagnostics.insert(summary->diagnostics.begin(),
                                diagnostics_.begin(), diagnostics_.end());
  }

  // Once the graph is solved, as only then do the extents lie on each other.
  void MergeExtents(Graph* graph) const {
    const IdIndex poses(graph->poses);
    const auto frame_of = [&](const Extent& extent) {
      if (!extent.pose) return Rigid3();
      return Normalized(
          graph->poses[poses[*extent.pose]].world_from_pose.value_or(Rigid3()));
    };
    for (Landmark& landmark : graph->landmarks) {
      const auto set = merged_.find(landmark.id);
      if (set == merged_.end()) continue;
      std::vector<Extent> parts;
      for (const Id id : set->second) {
        const auto known = extents_.find(id);
        if (known == extents_.end()) continue;
        const Extent& frame = parts.empty() ? known->second : parts[0];
        const std::optional<Id> pose = frame.pose;
        parts.push_back(Inverse(frame_of(frame)) * frame_of(known->second) *
                        known->second);
        parts.back().pose = pose;
      }
      if (parts.empty()) continue;
      landmark.extent = UnionOf(parts);
      // A sphere that is now seen all round needs none.
      if (landmark.type == ShapeType::kSphere && !landmark.extent->arc)
        landmark.extent.reset();
    }
  }

 private:
  Summary Solve() { return RunStages(options_, &graph_); }

  bool KeepsGoing() {
    constexpr int kStepsBetweenReports = 256;
    if (steps_++ % kStepsBetweenReports == 0)
      options_.on_progress({"associate", steps_ / kStepsBetweenReports, 0});
    return !stopped_;
  }

  // Where nearly every observation has a landmark of its own, nothing shows
  // whether the sigmas are true but how well they match: the scale rises for as
  // long as the evidence does.
  Recognition TrackLandmarks(const Model& model, const TermMask& rejected) {
    constexpr double kLargestScale = 100;
    const auto track_at = [&](double scale) {
      return Recognize(model, rejected, {scale, scale}, Scope::kTracking,
                       [&] { return KeepsGoing(); });
    };
    Recognition best = track_at(1);
    for (double scale = 4; scale < kLargestScale && IsMostlyUnmerged(best);
         scale *= 4) {
      Recognition wider = track_at(scale);
      if (wider.evidence > best.evidence) best = std::move(wider);
    }
    return best;
  }

  bool IsMostlyUnmerged(const Recognition& recognition) const {
    // A landmark that is tracked through five views absorbs four of its ids.
    constexpr double kAbsorbedWhenTracked = 0.8;
    std::size_t absorbed = 0;
    for (const std::vector<int>& set : recognition.same)
      absorbed += set.size() - 1;
    return absorbed < kAbsorbedWhenTracked * graph_.landmarks.size();
  }

  void Apply(const Recognition& recognition) {
    MoveValues(recognition.pose_moves, recognition.landmark_moves, &graph_);
    for (const Landmark& landmark : graph_.landmarks) {
      if (landmark.extent) extents_[landmark.id] = *landmark.extent;
    }
    for (const std::vector<int>& set : recognition.same) {
      std::vector<Id> ids;
      for (const int place : set) {
        const Id id = graph_.landmarks[place].id;
        if (const auto earlier = merged_.extract(id)) {
          ids.insert(ids.end(), earlier.mapped().begin(),
                     earlier.mapped().end());
        } else {
          ids.push_back(id);
        }
      }
      std::sort(ids.begin(), ids.end());
      merged_[ids[0]] = ids;
    }
    MergeLandmarks(recognition.same, &graph_);
    loops_closed_ += recognition.loops_closed;
    recordings_joined_ += recognition.recordings_joined;
  }

  void WarnOfAmbiguities(const std::vector<Ambiguity>& ambiguities) {
    constexpr std::size_t kMostNamed = 3;
    for (std::size_t i = 0; i < std::min(ambiguities.size(), kMostNamed); ++i) {
      const Ambiguity& ambiguity = ambiguities[i];
      const std::string first = Named(ambiguity.first);
      const std::string second = Named(ambiguity.second);
      // A symmetric room fits itself in several ways.
      const std::string rivals =
          first == second ? "in two ways at " + first
                          : fmt::format("at {} as at {}", first, second);
      diagnostics_.push_back(
          {"ambiguous_place",
           fmt::format(
               "ambiguous place: what {} saw fits about as well {}, so nothing "
               "there was merged; if you know which it is, give the landmarks "
               "there the "
               "same ids",
               Named(ambiguity.visit), rivals)});
      for (const auto* place :
           {&ambiguity.visit, &ambiguity.first, &ambiguity.second}) {
        std::vector<Id>& ids = place->are_poses ? diagnostics_.back().poses
                                                : diagnostics_.back().landmarks;
        ids.insert(ids.end(), place->ids.begin(), place->ids.end());
        SortUnique(&ids);
      }
    }
    if (ambiguities.size() > kMostNamed) {
      diagnostics_.back().message += fmt::format(
          "; {} more places are ambiguous", ambiguities.size() - kMostNamed);
    }
  }

  void WarnOfUnjoinedPoses(const std::vector<Id>& poses) {
    if (poses.empty()) return;
    diagnostics_.push_back(
        {"no_common_place",
         fmt::format(
             "no common place was found for {}; a recording is joined only "
             "where it "
             "shares four landmarks or more with another, and more if they are "
             "plain walls",
             NameIds("pose", poses)),
         {},
         poses});
  }

  const Options options_;
  const bool& stopped_;
  Graph graph_;
  std::map<Id, Extent> extents_;          // Of the input's landmarks.
  std::map<Id, std::vector<Id>> merged_;  // Each set, under its lowest id.
  int loops_closed_ = 0;
  int recordings_joined_ = 0;
  Diagnostics diagnostics_;
  int steps_ = 0;
};

}  // namespace

Summary AssociateAndSolve(const Options& options, Graph* graph) {
  const Stopwatch stopwatch;
  // The caller says stop once, and that holds for all the solves that follow.
  bool stopped = false;
  Options stoppable = options;
  stoppable.on_progress = [&](const Progress& progress) {
    stopped =
        stopped || (options.on_progress && !options.on_progress(progress));
    return !stopped;
  };
  Associator associator(stoppable, stopped, *graph);
  associator.Run();
  Summary summary = RunStages(stoppable, &associator.graph());
  if (stopped) {
    summary.status = Status::kInterrupted;
    summary.stop_reason = "interrupted";
  }
  associator.MergeExtents(&associator.graph());
  associator.AddTo(&summary);
  *graph = std::move(associator.graph());
  summary.solve_seconds = stopwatch.Seconds();
  return summary;
}

}  // namespace quadopt
