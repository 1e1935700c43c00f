#include "quadopt/solve/recognition/shape_map.h"

#include <algorithm>
#include <numeric>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

double UsualRange(const Model& model) {
  std::vector<double> ranges;
  ranges.reserve(model.num_observations);
  for (int t = 0; t < model.num_observations; ++t) {
    ranges.push_back(SeenAt(model.terms[t]).norm());
  }
  const double range = Quantile(std::move(ranges), 0.8);
  return range > 0 ? range : 1;
}

// From its views, with their poses taken as known.
ShapeCovariance CovarianceFrom(const Model& model,
                               const std::vector<const Term*>& views,
                               const Block& block, double reach) {
  ShapeCovariance information = ShapeCovariance::Identity() / (reach * reach);
  information.diagonal().segment<3>(3).setOnes();
  if (model.IsPlanar()) information(2, 2) = 1e12;
  for (const Term* view : views) {
    const auto& [error, whitener] = view->As<ShapeError>();
    const LinearizedShape rows(error, model.guess[view->variables[0]].data(),
                               block.data());
    ShapeRows whitened;
    whitener.Apply<9>(rows.by_landmark.data(), whitened.data());
    for (int row = 0; row < whitener.rows(); ++row) {
      information.noalias() +=
          whitened.row(row).transpose() * whitened.row(row);
    }
  }
  return InverseOfDefinite(information);
}

// In the model's frame. One for each of the graph's landmarks.
std::vector<std::optional<Extent>> LocalExtents(const Model& model) {
  const IdIndex records(model.graph->poses);
  std::vector<int> variables(model.graph->poses.size());
  for (int v = 0; v < model.num_poses; ++v)
    variables[model.variables[v].record] = v;
  const Rigid3 local_from_world = {Eigen::Quaterniond::Identity(),
                                   -model.origin};
  std::vector<std::optional<Extent>> extents;
  for (const Landmark& landmark : model.graph->landmarks) {
    std::optional<Extent>& extent = extents.emplace_back(landmark.extent);
    if (!extent) continue;
    extent =
        (extent->pose ? ToRigid3(model.guess[variables[records[*extent->pose]]])
                      : local_from_world) *
        *extent;
  }
  return extents;
}

// The mean of those in the middle of the list.
Eigen::Vector3d MiddleOf(const std::vector<Eigen::Vector3d>& places) {
  constexpr std::size_t kEnoughPlaces = 15;
  const std::size_t count = std::min(places.size(), kEnoughPlaces);
  const auto first = places.begin() + (places.size() - count) / 2;
  return std::accumulate(first, first + count, Eigen::Vector3d(0, 0, 0)) /
         count;
}

// Adds those that lie half a reach from the last one.
void AddSpaced(const std::vector<Eigen::Vector3d>& places, double reach,
               std::vector<Eigen::Vector3d>* spaced) {
  for (const Eigen::Vector3d& place : places) {
    if (spaced->empty() || (place - spaced->back()).norm() > reach / 2) {
      spaced->push_back(place);
    }
  }
}

// Empty for a landmark that is neither seen whole nor fixed.
std::optional<MappedShape> Describe(const Model& model, int variable,
                                    const std::optional<Extent>& extent,
                                    const TermMask& rejected,
                                    const VarianceFactors& scales,
                                    double reach) {
  std::vector<const Term*> views;
  for (const int t : model.TermsOf(variable)) {
    if (t < model.num_observations && !rejected[t])
      views.push_back(&model.terms[t]);
  }
  MappedShape mapped;
  mapped.record = model.variables[variable].record;
  mapped.fixed = model.variables[variable].fixed;
  if (!model.variables[variable].has_guess ||
      (views.empty() && !mapped.fixed)) {
    return std::nullopt;
  }
  SortByKey([](const Term* each) { return each->variables[0]; }, &views);
  std::vector<Eigen::Vector3d> places;
  std::vector<Eigen::Vector3d> eyes;
  for (const Term* view : views) {
    eyes.emplace_back(PositionOf(model.guess[view->variables[0]]));
    mapped.observers.push_back(view->variables[0]);
    places.push_back(ToRigid3(model.guess[view->variables[0]]) * SeenAt(*view));
  }
  mapped.shape = model.ShapeOf(model.guess, variable);
  if (views.empty()) {
    mapped.home = model.num_poses;
    mapped.viewpoint.translation = mapped.shape.frame_from_shape.translation;
  } else {
    mapped.home = mapped.observers[views.size() / 2];
    mapped.viewpoint = ToRigid3(model.guess[mapped.home]);
    mapped.shape = SlidTowards(mapped.shape, MiddleOf(places));
  }
  mapped.block = ToBlock(mapped.shape);
  mapped.seen_at = {mapped.shape.frame_from_shape.translation};
  AddSpaced(places, reach, &mapped.seen_at);
  if (extent) {
    AddSpaced(extent->ends, reach, &mapped.seen_at);
    for (const std::vector<Eigen::Vector3d>& ring : extent->outline)
      AddSpaced(ring, reach, &mapped.seen_at);
  }
  mapped.appearance = AppearanceOf(mapped.shape, extent, places, eyes);
  if (!views.empty()) {
    mapped.covariance = kLandmarkVarianceFactor * scales.observations *
                        CovarianceFrom(model, views, mapped.block, reach);
  }
  return mapped;
}

}  // namespace

Eigen::Matrix3d ProjectorOf(const Shape& shape) {
  const Eigen::Matrix3d axes = shape.frame_from_shape.rotation.matrix();
  Eigen::Matrix3d projector = Eigen::Matrix3d::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    if (!Traits(shape.shape_class).translation_mask[axis]) continue;
    projector += axes.col(axis) * axes.col(axis).transpose();
  }
  return projector;
}

ShapeMap::ShapeMap(const Model& model, const TermMask& rejected,
                   const VarianceFactors& scales)
    : reach_(UsualRange(model)),
      planar_(model.IsPlanar()),
      drift_(model, rejected, scales, reach_) {
  const std::vector<std::optional<Extent>> extents = LocalExtents(model);
  std::vector<MappedShape> found;
  std::vector<std::pair<int, int>> order;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    if (auto mapped = Describe(model, v, extents[model.variables[v].record],
                               rejected, scales, reach_)) {
      // A stored map comes before all that is seen.
      order.emplace_back(mapped->observers.empty() ? -1 : mapped->home,
                         found.size());
      found.push_back(std::move(*mapped));
    }
  }
  std::sort(order.begin(), order.end());
  shapes_.reserve(found.size());
  for (const auto& entry : order)
    shapes_.push_back(std::move(found[entry.second]));
  for (int i = 0; i < size(); ++i) {
    for (const Eigen::Vector3d& place : shapes_[i].seen_at) {
      for (const ShapeClass shape_class :
           {shapes_[i].shape.shape_class, kAnyClass}) {
        cells_[CellKey(RecordingOf(i), shape_class, place, -1)].emplace_back(
            i, place);
      }
    }
  }
  FindNeighbours();
}

bool ShapeMap::AreKnownApart(int a, int b) const {
  if (shapes_[a].fixed && shapes_[b].fixed) return true;
  return Intersect(shapes_[a].observers, shapes_[b].observers);
}

bool ShapeMap::AreOfOneVisit(int a, int b) const {
  constexpr int kFewPoses = 20;
  constexpr int kFewLandmarks = 6;
  return std::abs(a - b) <= kFewLandmarks ||
         std::abs(shapes_[a].home - shapes_[b].home) <= kFewPoses ||
         drift_.Length(shapes_[a].home, shapes_[b].home) <=
             std::pow(kDriftWithinAVisit * reach_, 2);
}

// Cells are two reaches wide. With a `corner` from 0 to 7, it is one of those
// that the ball about the point touches.
std::uint64_t ShapeMap::CellKey(int recording, ShapeClass shape_class,
                                const Eigen::Vector3d& point,
                                int corner) const {
  std::uint64_t key =
      (kNumShapeClasses + 1ULL) * recording + static_cast<int>(shape_class);
  for (int axis = 0; axis < 3; ++axis) {
    const double shift = corner < 0 ? 0 : (corner >> axis & 1) - 0.5;
    const double cell = std::floor(point[axis] / (2 * reach_) + shift);
    key = (key ^ key >> 31) * 0x9E3779B97F4A7C15 +
          static_cast<std::int64_t>(std::clamp(cell, -1e18, 1e18));
  }
  return key;
}

std::vector<int> ShapeMap::Near(int recording, const Eigen::Vector3d& point,
                                ShapeClass shape_class) const {
  std::vector<int> found;
  if (!point.allFinite()) return found;
  for (int corner = 0; corner < 8; ++corner) {
    const auto cell =
        cells_.find(CellKey(recording, shape_class, point, corner));
    if (cell == cells_.end()) continue;
    for (const auto& [i, place] : cell->second) {
      if ((place - point).squaredNorm() < reach_ * reach_) found.push_back(i);
    }
  }
  SortUnique(&found);
  return found;
}

void ShapeMap::FindNeighbours() {
  constexpr std::size_t kNeighbours = 12;
  constexpr std::size_t kPosesToAsk = 4;
  std::vector<std::vector<int>> seen_from(drift_.world());
  for (int i = 0; i < size(); ++i) {
    for (const int pose : shapes_[i].observers) seen_from[pose].push_back(i);
  }
  for (int i = 0; i < size(); ++i) {
    MappedShape& mapped = shapes_[i];
    const Eigen::Vector3d& place = mapped.seen_at[0];
    std::vector<int> others;
    const std::vector<int>& observers = mapped.observers;
    for (std::size_t k = 0; k < kPosesToAsk && !observers.empty(); ++k) {
      const auto& seen =
          seen_from[observers[k * (observers.size() - 1) / (kPosesToAsk - 1)]];
      others.insert(others.end(), seen.begin(), seen.end());
    }
    for (int corner = 0; corner < 4 && observers.empty(); ++corner) {
      const Eigen::Vector3d aside((corner & 1) - 0.5, (corner >> 1) - 0.5, 0);
      for (const int other :
           Near(RecordingOf(i), place + 1.4 * reach_ * aside)) {
        if (shapes_[other].fixed) others.push_back(other);
      }
    }
    std::vector<std::pair<double, int>> ranked;
    for (const int other : others) {
      if (other == i) continue;
      const Shape beside = SlidTowards(shapes_[other].shape, place);
      // Halfway, since where a wall was seen differs between visits.
      const Eigen::Vector3d middle =
          (beside.frame_from_shape.translation + shapes_[other].seen_at[0]) / 2;
      ranked.emplace_back((middle - place).norm(), other);
    }
    SortUnique(&ranked);
    ranked.resize(std::min(ranked.size(), kNeighbours));
    for (const auto& entry : ranked) mapped.neighbours.push_back(entry.second);
  }
}

}  // namespace quadopt
