#include "quadopt/export/review.h"

#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/solve/measure.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

// A unit free direction with less than this in a part leaves that part alone.
constexpr double kLeastFreeShare = 1e-3;

// Where each of a shift's or turn's axes stands among the steps, or -1.
using StepPlaces = std::array<int, 3>;

Eigen::Vector3d PartOf(const std::vector<double>& step,
                       const StepPlaces& places) {
  Eigen::Vector3d part = Eigen::Vector3d::Zero();
  for (int i = 0; i < 3; ++i) {
    if (places[i] >= 0) part[i] = step[places[i]];
  }
  return part;
}

// The half-axes of one part's ellipsoid, the longest last.
Eigen::Matrix3d HalfAxes(const Eigen::MatrixXd& covariance,
                         const StepPlaces& places) {
  Eigen::Matrix3d part = Eigen::Matrix3d::Zero();
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      if (places[i] >= 0 && places[j] >= 0)
        part(i, j) = covariance(places[i], places[j]);
    }
  }
  const Eigenpairs3 eigen = Eigenpairs3Of(part);
  return eigen.vectors * eigen.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

// A variance of zero belongs to what was held, and so was not measured.
std::optional<double> LargestSigma(const Uncertainty& uncertainty,
                                   const Eigen::MatrixXd& covariance,
                                   const StepPlaces& places) {
  for (const std::vector<double>& step : uncertainty.free) {
    if (PartOf(step, places).norm() > kLeastFreeShare) return std::nullopt;
  }
  const double sigma = HalfAxes(covariance, places).col(2).norm();
  return sigma > 0 ? std::optional(sigma) : std::nullopt;
}

// Without the rejected measurements, and with the uncertainty that the others
// leave at the graph's values.
Graph WithUncertainty(Graph graph, Options options, const Summary& summary,
                      Review* review) {
  Diagnostics* diagnostics = &review->diagnostics;
  review->degrees_of_freedom = summary.degrees_of_freedom;
  for (const MeasurementKind* kind : MeasurementKinds())
    kind->Erase(Rejected(summary, kind->names.list), &graph);
  for (Pose& pose : graph.poses) pose.uncertainty = {};
  for (Landmark& landmark : graph.landmarks) landmark.uncertainty = {};
  if (summary.status == Status::kInterrupted) {
    diagnostics->push_back(
        {"no_covariances", "no covariances: the solve was interrupted"});
    return graph;
  }
  options.parameterization = Parameterization::kDecomposed;
  options.weighting = Weighting::kSigma;
  options.max_iterations = 0;
  options.covariance = options.discard_observations = true;
  options.strict = options.associate = false;
  options.measure.clear();
  options.on_progress = nullptr;
  const Summary measured = Optimize(options, &graph);
  if (summary.kinds.empty())
    review->degrees_of_freedom = measured.degrees_of_freedom;
  for (const Diagnostic& each : measured.diagnostics) {
    if (each.code == "no_covariances") diagnostics->push_back(each);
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
  for (const Pose& pose : uncertain.poses) {
    Precision& precision = review->poses.emplace_back();
    if (!pose.world_from_pose) continue;
    precision = PrecisionOf(pose.uncertainty, Traits(ShapeClass::kEllipsoid),
                            Normalized(pose.world_from_pose->rotation));
  }
  const std::vector<std::optional<Shape>> shapes =
      LandmarkShapes(*review->graph);
  for (size_t i = 0; i < shapes.size(); ++i) {
    LandmarkFit& fit = review->landmarks.emplace_back();
    if (!shapes[i] || review->scenery.landmarks[i].drifted) continue;
    Shape& shape = fit.shape.emplace(*shapes[i]);
    Eigen::Quaterniond& axes = shape.frame_from_shape.rotation;
    // A point's steps are along the world's axes.
    if (shape.shape_class == ShapeClass::kPoint) axes.setIdentity();
    fit.precision = PrecisionOf(uncertain.landmarks[i].uncertainty,
                                Traits(shape.shape_class), axes);
  }
}

void ReviewMeasurements(std::vector<Residual> residuals, Review* review) {
  const Graph& graph = *review->graph;
  const IdIndex poses(graph.poses);
  const IdIndex landmarks(graph.landmarks);
  const auto place_of =
      [&](const Residual::Variable& variable) -> Eigen::Vector3d {
    if (!variable.is_landmark)
      return graph.poses[poses[variable.id]]
          .world_from_pose.value_or(Rigid3())
          .translation;
    const std::optional<Patch>& patch =
        review->scenery.landmarks[landmarks[variable.id]].patch;
    return patch ? MiddleOf(*patch) : Eigen::Vector3d::Zero();
  };
  for (Residual& residual : residuals) {
    if (!std::isfinite(residual.chi2)) continue;
    const Eigen::Vector3d from = place_of(residual.variables[0]);
    const Eigen::Vector3d to =
        residual.place
            ? *residual.place
            : place_of(residual.variables[residual.variables.size() > 1]);
    review->measurements.push_back({std::move(residual), from, to});
  }
}

void ReviewViews(Review* review) {
  struct Sums {
    std::set<Id> poses;
    int count = 0;
    int rows = 0;
    double chi2 = 0;
    double squared_offsets = 0;
  };
  const IdIndex landmarks(review->graph->landmarks);
  std::vector<Sums> each(review->landmarks.size());
  for (const MeasurementFit& fit : review->measurements) {
    if (!fit.IsView() || fit.rejected) continue;
    Sums& sums = each[landmarks[fit.variables[1].id]];
    sums.poses.insert(fit.variables[0].id);
    ++sums.count;
    sums.rows += fit.rank;
    sums.chi2 += fit.chi2;
    sums.squared_offsets += fit.translation_error * fit.translation_error;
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

Precision PrecisionOf(const Uncertainty& uncertainty, const ShapeTraits& traits,
                      const Eigen::Quaterniond& world_from_own) {
  StepPlaces shifts;
  StepPlaces turns;
  int next = 0;
  for (int i = 0; i < 3; ++i)
    shifts[i] = traits.translation_mask[i] ? next++ : -1;
  for (int i = 0; i < 3; ++i) turns[i] = traits.FeelsTurn(i) ? next++ : -1;

  Precision precision;
  for (const std::vector<double>& step : uncertainty.free) {
    const Eigen::Vector3d shift = world_from_own * PartOf(step, shifts);
    const Eigen::Vector3d turn = world_from_own * PartOf(step, turns);
    // A turn about a distant axis is mostly a shift, so both are shown.
    if (shift.norm() > kLeastFreeShare) precision.free_shifts.push_back(shift);
    if (turn.norm() > kLeastFreeShare)
      precision.free_turns.push_back(turn.normalized());
  }
  if (uncertainty.covariance.empty()) return precision;
  const Eigen::MatrixXd covariance = FromUpperTriangle(uncertainty.covariance);
  if (!covariance.allFinite()) return precision;
  precision.axes = world_from_own * HalfAxes(covariance, shifts);
  precision.position_sigma = LargestSigma(uncertainty, covariance, shifts);
  // A spin about the normal or axis does not move it.
  if (traits.principal_axis >= 0) turns[traits.principal_axis] = -1;
  precision.direction_sigma = LargestSigma(uncertainty, covariance, turns);
  for (int i = 0; next + i < covariance.rows(); ++i) {
    precision.size_sigmas[i] =
        LargestSigma(uncertainty, covariance, {next + i, -1, -1});
  }
  return precision;
}

Review ReviewOf(const Graph& graph, const Options& options,
                const Summary& summary) {
  Review review;
  review.graph = &graph;
  review.scenery = SceneryOf(graph);
  try {
    ReviewVariables(WithUncertainty(graph, options, summary, &review), &review);
    ReviewMeasurements(Residuals(graph, options, summary), &review);
  } catch (const InputError& error) {
    // The result is written even if it has left the limits of an input.
    review.diagnostics.push_back(
        {"no_covariances",
         std::string("no covariances or residuals: in the result, ") +
             error.what()});
    review.poses.resize(graph.poses.size());
    review.landmarks.resize(graph.landmarks.size());
  }
  ReviewViews(&review);
  return review;
}

void AddJointCovariance(const Options& options, const Summary& summary,
                        Review* review) {
  constexpr std::size_t kMostLandmarks = 300;
  std::vector<int> places;
  for (int i = 0; i < static_cast<int>(review->landmarks.size()); ++i) {
    const LandmarkFit& fit = review->landmarks[i];
    if (fit.shape && fit.precision.position_sigma) places.push_back(i);
  }
  if (places.size() < 2) return;
  SortByFallingKey([&](int i) { return review->landmarks[i].views; }, &places);
  places.resize(std::min(places.size(), kMostLandmarks));
  const auto vertex = [&](int i) {
    return Vertex{review->graph->landmarks[i].id, true};
  };
  try {
    review->joint_covariance = JointCovariance(
        *review->graph, Mapped(places, vertex), options, summary);
    review->joint_landmarks = std::move(places);
  } catch (const InputError&) {
    // The page then bounds each sigma by the landmarks' own.
  }
}

}  // namespace quadopt
