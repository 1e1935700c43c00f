#include "quadopt/export/review.h"

#include <algorithm>
#include <set>

#include "quadopt/base/words.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

template <typename Record>
void EraseRecords(const std::vector<int>& rising, std::vector<Record>* list) {
  std::vector<Record> kept;
  for (int i = 0; i < static_cast<int>(list->size()); ++i) {
    if (!std::binary_search(rising.begin(), rising.end(), i))
      kept.push_back(std::move((*list)[i]));
  }
  *list = std::move(kept);
}

// Without the rejected measurements, and with the uncertainty that the others
// leave at the graph's values.
Graph WithUncertainty(Graph graph, Options options, const Summary& summary,
                      std::vector<std::string>* warnings) {
  EraseRecords(summary.rejected, &graph.observations);
  EraseRecords(summary.rejected_partial_observations,
               &graph.partial_observations);
  EraseRecords(summary.rejected_odometry, &graph.odometry);
  EraseRecords(summary.rejected_priors, &graph.priors);
  EraseRecords(summary.rejected_landmark_priors, &graph.landmark_priors);
  EraseRecords(summary.rejected_relations, &graph.relations);
  for (Pose& pose : graph.poses) pose.uncertainty = {};
  for (Landmark& landmark : graph.landmarks) landmark.uncertainty = {};
  if (summary.status == Status::kInterrupted) {
    warnings->emplace_back("no covariances: the solve was interrupted");
    return graph;
  }
  options.max_iterations = 0;
  options.covariance = true;
  const Summary measured =
      RunStages(options, &graph, ObservationRecords::kFree);
  for (const std::string& warning : measured.warnings) {
    if (StartsWith(warning, "no covariances")) warnings->push_back(warning);
  }
  // Free directions are known even where covariances are not.
  const IdIndex poses(graph.poses);
  const IdIndex landmarks(graph.landmarks);
  for (const auto& [id, directions] : measured.free_poses)
    graph.poses[poses[id]].uncertainty.free = directions;
  for (const auto& [id, directions] : measured.free_landmarks)
    graph.landmarks[landmarks[id]].uncertainty.free = directions;
  return graph;
}

void ReviewVariables(const Graph& uncertain, Review* review) {
  const Model& model = review->model;
  review->poses.resize(uncertain.poses.size());
  review->landmarks.resize(uncertain.landmarks.size());
  for (int v = 0; v < model.num_variables(); ++v) {
    const int record = model.variables[v].record;
    if (!model.variables[v].has_guess) continue;
    if (model.IsPose(v)) {
      review->poses[record] = PrecisionOf(uncertain.poses[record].uncertainty,
                                          Traits(ShapeClass::kEllipsoid),
                                          RotationOf(model.guess[v].data()));
      continue;
    }
    if (review->scenery.landmarks[record].drifted) continue;
    Shape shape = model.ShapeOf(model.guess, v);
    Rigid3& frame = shape.frame_from_shape;
    frame.translation += model.origin;
    // A point's steps are along the world's axes.
    if (shape.shape_class == ShapeClass::kPoint) frame.rotation.setIdentity();
    LandmarkFit& fit = review->landmarks[record];
    fit.shape = shape;
    fit.precision = PrecisionOf(uncertain.landmarks[record].uncertainty,
                                Traits(shape.shape_class), frame.rotation);
  }
}

Eigen::Vector3d PlaceOfVariable(const Review& review, int variable) {
  const Model& model = review.model;
  if (!model.IsPose(variable)) {
    const int record = model.variables[variable].record;
    if (const auto& patch = review.scenery.landmarks[record].patch)
      return MiddleOf(*patch);
  }
  return PositionOf(model.guess[variable].data()) + model.origin;
}

// Relative to the model's origin.
Eigen::Vector3d PlaceSeenBy(const Model& model, const Term& view) {
  return ToRigid3(model.guess[view.variables[0]].data()) * model.SeenAt(view);
}

void ReviewMeasurements(const Summary& summary, Review* review) {
  const Model& model = review->model;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    const auto first = term.variables.begin();
    if (!std::all_of(first, first + term.arity(), [&](int v) {
          return model.variables[v].has_guess || model.variables[v].is_mount;
        }))
      continue;
    MeasurementFit fit = {t, TermChi2(term, model.guess), term.rows(),
                          WasRejected(summary, term.kind, term.record)};
    if (!std::isfinite(fit.chi2)) continue;
    fit.from = fit.to = PlaceOfVariable(*review, term.variables[0]);
    if (term.IsView()) {
      fit.to = PlaceSeenBy(model, term) + model.origin;
    } else if (term.arity() > 1) {
      fit.to = PlaceOfVariable(*review, term.variables[1]);
    } else if (term.kind == TermKind::kPosePrior &&
               !model.variables[term.variables[0]].is_mount) {
      fit.to = model.graph->priors[term.record].position.value_or(fit.from);
    }
    review->measurements.push_back(fit);
  }
}

// Of a view's centre, apex, axis or plane from the landmark's; or of a partial
// view's point from its surface.
double SquaredOffsetOfView(const Model& model, const Term& view) {
  const int landmark = view.variables[1];
  if (view.kind == TermKind::kObservation) {
    const Eigen::Vector3d seen = PlaceSeenBy(model, view);
    const Shape slid = SlidTowards(model.ShapeOf(model.guess, landmark), seen);
    return (slid.frame_from_shape.translation - seen).squaredNorm();
  }
  PartialError error = model.errors->partial_observations[view.record].error;
  error.direction.reset();
  Eigen::Vector3d rows = Eigen::Vector3d::Zero();
  error(model.guess[view.variables[0]].data(), model.guess[landmark].data(),
        rows.data());
  return rows.squaredNorm();
}

void ReviewViews(Review* review) {
  struct Sums {
    std::set<int> poses;
    int count = 0;
    int rows = 0;
    double chi2 = 0;
    double squared_offsets = 0;
  };
  const Model& model = review->model;
  std::vector<Sums> each(review->landmarks.size());
  for (const MeasurementFit& fit : review->measurements) {
    const Term& term = model.terms[fit.term];
    if (!term.IsView() || fit.rejected) continue;
    Sums& sums = each[model.variables[term.variables[1]].record];
    sums.poses.insert(term.variables[0]);
    ++sums.count;
    sums.rows += fit.rows;
    sums.chi2 += fit.chi2;
    sums.squared_offsets += SquaredOffsetOfView(model, term);
  }
  for (size_t i = 0; i < each.size(); ++i) {
    LandmarkFit& fit = review->landmarks[i];
    fit.views = static_cast<int>(each[i].poses.size());
    if (fit.views == 0 || !fit.shape) continue;
    fit.rms_residual = std::sqrt(each[i].squared_offsets / each[i].count);
    fit.rms_sigmas = std::sqrt(each[i].chi2 / each[i].rows);
  }
}

}  // namespace

Review ReviewOf(const Graph& graph, Options options, const Summary& summary) {
  options.parameterization = Parameterization::kDecomposed;
  options.weighting = Weighting::kSigma;
  options.strict = false;
  options.on_progress = nullptr;
  Review review;
  const Graph uncertain =
      WithUncertainty(graph, options, summary, &review.warnings);
  review.scenery = SceneryOf(graph);
  review.model = BuildModel(graph, options);
  ReviewVariables(uncertain, &review);
  ReviewMeasurements(summary, &review);
  ReviewViews(&review);
  return review;
}

}  // namespace quadopt
