#include "quadopt/solve/association.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/labels.h"
#include "quadopt/solve/merges.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/recognition/recognition.h"
#include "quadopt/solve/recognition/seams.h"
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

// Recognition knows only observations. To first order, a bearing with a range
// is one of a point. Those of the graph's own keep their places.
Graph WithSightsAsObservations(Graph graph, const Options& options) {
  if (graph.bearing_ranges.empty()) return graph;
  std::vector<int> restated;
  std::vector<Observation> points;
  const Model model = BuildModel(graph, options);
  for (const Term& term : model.terms) {
    if (term.kind != TermKind::kBearingRange) continue;
    const BearingRange& sight = graph.bearing_ranges[term.record];
    if (!sight.landmark || !sight.bearing || sight.range.value_or(0) == 0 ||
        model.variables[term.variables[1]].shape_class != ShapeClass::kPoint)
      continue;
    const auto& [error, whitener] = term.As<BearingRangeError>();
    Eigen::Matrix3d by_shift;
    by_shift << 0, 1 / *sight.range, 0, 0, 0, 1 / *sight.range, 1, 0, 0;
    by_shift *= error.pose_from_ray.rotation.conjugate().matrix();
    Observation& point = points.emplace_back();
    point.pose = sight.pose;
    point.landmark = *sight.landmark;
    point.line = sight.line;
    point.shape.position =
        error.pose_from_ray * Eigen::Vector3d(*sight.range, 0, 0);
    point.noise.trusted = sight.noise.trusted;
    point.noise.information =
        ToUpperTriangle(by_shift.transpose() *
                        Eigen::Matrix3d(whitener.Information()) * by_shift);
    restated.push_back(term.record);
  }
  AppendAll(&points, &graph.observations);
  KindNamed("bearing_ranges").Erase(restated, &graph);
  return graph;
}

class Associator {
 public:
  // `stopped` turns true when options.on_progress asks to stop.
  // `graph` must outlive this.
  Associator(const Options& options, const bool& stopped, const Graph& graph)
      : options_(Preparatory(options)),
        stopped_(stopped),
        graph_(WithSightsAsObservations(graph, options_)),
        seen_(Mapped(graph_.observations, &Observation::landmark)),
        merges_(graph) {}

  void Run() {
    Summary solved = Solve();
    std::optional<Model> model = BuildModel(graph_, options_);
    if (!ScalesShownBy(*model, solved)) {
      const Recognition tracked =
          TrackLandmarks(*model, RejectedTerms(*model, solved));
      model.reset();
      Apply(tracked);
      loops_closed_ += tracked.loops_closed;
      if (!tracked.same.empty()) solved = Solve();
      model = BuildModel(graph_, options_);
    }
    const Recognition recognition =
        RecognizeEverywhere(std::move(model), solved);
    loops_closed_ += recognition.loops_closed;
    // A search that was cut short says nothing of what it did not find.
    if (stopped_) return;
    WarnOfAmbiguities(recognition.ambiguities);
    if (recognition.ambiguities.empty()) WarnOfUnjoinedPoses(recognition.apart);
  }

  // Solves the merged graph as the caller asked. Views that then fail
  // were merged wrongly. They are parted from the rest, and get one
  // more chance to match.
  Summary SolveAndTest(const Options& options, Graph* result) {
    for (int round = 0;; ++round) {
      *result = merges_.Applied(std::exchange(graph_, {}));
      Summary summary = RunStages(options, result);
      if (round == 2 || stopped_ || merges_.Sets().empty()) return summary;
      graph_ = WithSightsAsObservations(*result, options_);
      // The tests need the likelihood's optimum of the graph as they see it.
      const bool is_same_solve =
          IsLikelihood(options) && result->bearing_ranges.empty();
      if (!UndoFailingMerges(is_same_solve ? summary : Solve())) return summary;
      if (round > 0) continue;
      graph_ = WithSightsAsObservations(merges_.Applied(graph_), options_);
      const Summary solved = Solve();
      RecognizeEverywhere(BuildModel(graph_, options_), solved);
    }
  }

  void UniteExtents(Graph* graph) const {
    merges_.UniteExtents(extents_, graph);
  }

  void AddTo(Summary* summary) const {
    summary->merged = merges_.Sets();
    summary->loops_closed = loops_closed_;
    summary->recordings_joined = recordings_joined_;
    summary->diagnostics.insert(summary->diagnostics.begin(),
                                diagnostics_.begin(), diagnostics_.end());
  }

 private:
  std::string Named(const Ambiguity::Place& place) const {
    return NameVertices(graph_, !place.are_poses, place.ids);
  }

  Summary Solve() { return RunStages(options_, &graph_); }

  // In the solved graph: those beyond the gate, and those beyond a seam.
  std::vector<int> FailingViews(const Summary& solved) const {
    const Model model = BuildModel(graph_, options_);
    const double variance =
        ScalesShownBy(model, solved).value_or(VarianceFactors()).observations;
    const Kernel gate(Kernel::Form::kTruncated,
                      1 - options_.inlier_probability);
    TermMask left_out = RejectedTerms(model, solved);
    std::vector<int> failing;
    for (int t = 0; t < model.num_observations; ++t) {
      const Term& view = model.terms[t];
      if (!left_out[t] &&
          TermChi2(view, model.guess) <= variance * gate.Bend(view.rows()))
        continue;
      left_out.Set(t, model);
      failing.push_back(view.record);
    }
    std::vector<int> beyond = ViewsBeyondSeams(model, left_out, variance);
    AppendAll(&beyond, &failing);
    return failing;
  }

  // A wrong merge bends the map, and makes right ones fail too. A robust solve
  // tells them apart, but only a failure is worth one.
  bool UndoFailingMerges(const Summary& solved) {
    if (!Merges(merges_).UndoRejected(seen_, FailingViews(solved)))
      return false;
    Options robust = options_;
    robust.robust = RobustLoss::kGnc;
    const Summary tested = RunStages(robust, &graph_);
    return !stopped_ && merges_.UndoRejected(seen_, FailingViews(tested));
  }

  Recognition RecognizeEverywhere(std::optional<Model> model,
                                  const Summary& solved) {
    Recognition recognition =
        Recognize(*model, RejectedTerms(*model, solved),
                  ScalesShownBy(*model, solved).value_or(VarianceFactors()),
                  Scope::kEverywhere, [&] { return KeepsGoing(); });
    model.reset();
    Apply(recognition);
    return recognition;
  }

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
    for (const std::vector<int>& set : recognition.same)
      merges_.Join(
          Mapped(set, [&](int place) { return graph_.landmarks[place].id; }));
    MergeLandmarks(recognition.same, &graph_);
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
             NameVertices(graph_, false, poses)),
         {},
         poses});
  }

  const Options options_;
  const bool& stopped_;
  Graph graph_;  // As recognition sees it.
  const std::vector<Id> seen_;
  Merges merges_;
  std::map<Id, Extent> extents_;  // Of the input's landmarks.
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
  Graph result;
  // The test needs the observations.
  stoppable.discard_observations = false;
  Summary summary = associator.SolveAndTest(stoppable, &result);
  if (stopped) {
    summary.status = Status::kInterrupted;
    summary.stop_reason = "interrupted";
  }
  associator.UniteExtents(&result);
  associator.AddTo(&summary);
  *graph = std::move(result);
  summary.solve_seconds = stopwatch.Seconds();
  return summary;
}

}  // namespace quadopt
