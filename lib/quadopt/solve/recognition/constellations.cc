#include "quadopt/solve/recognition/constellations.h"

#include <Eigen/LU>
#include <algorithm>
#include <map>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/rotation_fit.h"

namespace quadopt {
namespace {

// Zero for a shape with no one normal or axis.
Eigen::Vector3d DirectionOf(const Shape& shape) {
  if (Traits(shape.shape_class).principal_axis < 0)
    return Eigen::Vector3d::Zero();
  return PrincipalDirection(shape);
}

// The weight of a slide along a plane or an axis, where a step across has 1. It
// keeps two that are parallel but for noise from meeting far away.
constexpr double kSlideWeight = 0.004;

// The shortest way from one's centre, axis or plane to the other's.
Eigen::Vector3d GapBetween(const Shape& a, const Shape& b) {
  const Eigen::Matrix3d slides =
      2 * Eigen::Matrix3d::Identity() - ProjectorOf(a) - ProjectorOf(b);
  const Eigen::Matrix3d stiffness =
      Eigen::Matrix3d::Identity() + slides / kSlideWeight;
  const Eigen::Vector3d offset =
      b.frame_from_shape.translation - a.frame_from_shape.translation;
  return stiffness.inverse() * offset;
}

// One number for a pair: its distance, and its angle as an arc at `reach`.
double SeparationOf(const Shape& a, const Shape& b, double reach) {
  const Eigen::Vector3d u = DirectionOf(a);
  const Eigen::Vector3d v = DirectionOf(b);
  return GapBetween(a, b).norm() +
         reach * std::atan2(u.cross(v).norm(), std::abs(u.dot(v)));
}

// What a separation is usually off by, at most.
double SeparationTolerance(const ShapeMap& map) {
  std::vector<double> sigmas;
  for (int i = 0; i < map.size(); ++i) {
    if (map[i].observers.empty()) continue;
    const Layout& layout = ShapeLayout(map[i].shape.shape_class);
    double variance = 0;
    for (int row = 0; row < layout.num_steps; ++row) {
      const int step = layout.steps[row];
      const double lever = step < 3 ? 1 : step < 6 ? map.reach() : 0;
      variance =
          std::max(variance, lever * lever * map[i].covariance(step, step));
    }
    sigmas.push_back(std::sqrt(variance));
  }
  return std::max(4 * Median(std::move(sigmas)), 0.002 * map.reach());
}

// Within 4 sigmas.
bool HaveLikeSizes(const MappedShape& a, const MappedShape& b) {
  const int sizes = Traits(a.shape.shape_class).num_sizes;
  // Three sizes may come in any order, but the largest is the largest.
  const auto largest = [](const Shape& shape) {
    return shape.size.head(Traits(shape.shape_class).HasSize(2) ? 3 : 2)
        .maxCoeff();
  };
  return sizes == 0 || std::pow(largest(a.shape) - largest(b.shape), 2) <=
                           16 * (a.covariance + b.covariance)
                                    .diagonal()
                                    .segment(6, sizes)
                                    .maxCoeff();
}

// A direction that a triple has in both visits, if perhaps with either sign.
struct Bearing {
  Eigen::Vector3d source;
  Eigen::Vector3d target;
  bool has_sign;
};

// The two that fix a rotation best.
std::optional<std::array<Bearing, 2>> BestBearings(const ShapeMap& map,
                                                   const TripleMatch& match) {
  std::vector<Bearing> bearings;
  const auto shapes = [&](int i) {
    return std::tie(map[match.sources[i]].shape, map[match.targets[i]].shape);
  };
  for (int i = 0; i < 3; ++i) {
    const auto [source, target] = shapes(i);
    const auto [next_source, next_target] = shapes((i + 1) % 3);
    bearings.push_back({DirectionOf(source), DirectionOf(target), false});
    bearings.push_back({GapBetween(source, next_source) / map.reach(),
                        GapBetween(target, next_target) / map.reach(), true});
  }
  std::optional<std::array<Bearing, 2>> best;
  // Two that span less are parallel, or too short to point anywhere.
  constexpr double kLeastArea = 0.02;
  double widest = kLeastArea;
  for (std::size_t i = 0; i < bearings.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double area =
          std::min(bearings[i].source.cross(bearings[j].source).norm(),
                   bearings[i].target.cross(bearings[j].target).norm());
      if (area <= widest) continue;
      widest = area;
      best = {bearings[i], bearings[j]};
    }
  }
  return best;
}

// Along a direction that the triple leaves free, where they were seen decides.
Rigid3 TargetFromSource(const ShapeMap& map, const TripleMatch& match,
                        const Eigen::Quaterniond& rotation) {
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (int i = 0; i < 3; ++i) {
    const MappedShape& target = map[match.targets[i]];
    const Eigen::Matrix3d weight =
        ProjectorOf(target.shape) + kSlideWeight * Eigen::Matrix3d::Identity();
    information += weight;
    pull += weight *
            (target.seen_at[0] - rotation * map[match.sources[i]].seen_at[0]);
  }
  return {rotation, SolveDefinite(information, pull)};
}

// Empty unless all three are compatible.
std::optional<MatchFilter> Refined(const ShapeMap& map,
                                   const TripleMatch& match,
                                   const Rigid3& target_from_source) {
  constexpr double kTurnSigma = 0.1;
  const int first = match.sources[0];
  Vector6d variances = Vector6d::Constant(kTurnSigma * kTurnSigma);
  variances.head<3>().setConstant(std::pow(map.reach() / 2, 2));
  MatchFilter filter(map, first, match.targets[0],
                     target_from_source * map[first].viewpoint,
                     variances.asDiagonal());
  for (const int i : {1, 2, 0}) {
    filter.MoveTo(match.sources[i]);
    const std::optional<ShapeDifference> difference =
        filter.Test(match.targets[i]);
    if (!difference) return std::nullopt;
    filter.Accept(match.targets[i], *difference);
  }
  return filter;
}

}  // namespace

template <typename Visit>
void ConstellationIndex::ForEachTriple(int leader, const Visit& visit) const {
  constexpr std::size_t kNearest = 6;
  const std::vector<int>& neighbours = map_[leader].neighbours;
  const std::size_t count = std::min(neighbours.size(), kNearest);
  const auto separation = [&](int a, int b) {
    return static_cast<float>(
        SeparationOf(map_[a].shape, map_[b].shape, map_.reach()) / tolerance_);
  };
  std::array<float, kNearest> from_leader = {};
  for (std::size_t i = 0; i < count; ++i) {
    if (map_.RecordingOf(neighbours[i]) != map_.RecordingOf(leader)) return;
    from_leader[i] = separation(leader, neighbours[i]);
    for (std::size_t j = 0; j < i; ++j) {
      visit(Entry{0,
                  {leader, neighbours[i], neighbours[j]},
                  {from_leader[i], from_leader[j],
                   separation(neighbours[i], neighbours[j])}});
    }
  }
}

ConstellationIndex::ConstellationIndex(const ShapeMap& map)
    : map_(map), tolerance_(SeparationTolerance(map)) {
  for (int leader = 0; leader < map.size(); ++leader) {
    ForEachTriple(leader, [&](Entry entry) {
      for (int order = 0; order < 2; ++order) {
        entry.key = KeyOf(entry, -1);
        entries_.push_back(entry);
        std::swap(entry.members[1], entry.members[2]);
        std::swap(entry.separations[0], entry.separations[1]);
      }
    });
  }
  std::sort(entries_.begin(), entries_.end(),
            [](const Entry& a, const Entry& b) {
              return std::tie(a.key, a.members) < std::tie(b.key, b.members);
            });
}

// Cells are two tolerances wide. With a `corner` from 0 to 7, it is one of
// those that hold the entry's likes.
std::uint64_t ConstellationIndex::KeyOf(const Entry& entry, int corner) const {
  std::uint64_t key = 0;
  for (int i = 0; i < 3; ++i) {
    const float shift =
        corner < 0 ? 0 : static_cast<float>(corner >> i & 1) - 0.5F;
    const auto cell = static_cast<std::uint64_t>(
        std::min(entry.separations[i] / 2 + shift + 1, 60000.0F));
    key = (key * kNumShapeClasses +
           static_cast<int>(map_[entry.members[i]].shape.shape_class))
              << 16 |
          cell;
  }
  return key;
}

std::vector<const ConstellationIndex::Entry*> ConstellationIndex::LikesOf(
    const Entry& query) const {
  // A triple with more likes than this says little, and some of them will do.
  constexpr std::ptrdiff_t kMostInACell = 48;
  std::vector<const Entry*> likes;
  for (int corner = 0; corner < 8; ++corner) {
    const std::uint64_t key = KeyOf(query, corner);
    const auto before = [&](const Entry& entry, int leader) {
      return std::tie(entry.key, entry.members[0]) < std::tie(key, leader);
    };
    const auto first =
        std::lower_bound(entries_.begin(), entries_.end(), 0, before);
    if (first == entries_.end() || first->key != key) continue;
    const std::ptrdiff_t count =
        std::lower_bound(first, entries_.end(), query.members[0], before) -
        first;
    const std::ptrdiff_t stride = count / kMostInACell + 1;
    for (std::ptrdiff_t i = query.members[0] % stride; i < count; i += stride) {
      const Entry& entry = first[i];
      bool is_like = ((entry.separations - query.separations).abs() < 1).all();
      for (int k = 0; k < 3 && is_like; ++k) {
        is_like = entry.members[k] != query.members[k] &&
                  HaveLikeSizes(map_[entry.members[k]], map_[query.members[k]]);
      }
      if (is_like) likes.push_back(&entry);
    }
  }
  return likes;
}

std::vector<TripleMatch> ConstellationIndex::Proposals(int source) const {
  struct Ballot {
    double votes = 0;
    double strongest = 0;
    TripleMatch match = {};
  };
  std::map<int, Ballot> by_target;
  ForEachTriple(source, [&](const Entry& query) {
    const std::vector<const Entry*> likes = LikesOf(query);
    for (const Entry* like : likes) {
      const double vote = 1 / std::sqrt(likes.size());
      const double strength =
          vote / (1 + (like->separations - query.separations).square().sum());
      Ballot& ballot = by_target[like->members[0]];
      ballot.votes += vote;
      if (strength <= ballot.strongest) continue;
      ballot.strongest = strength;
      ballot.match = {query.members, like->members};
    }
  });
  std::vector<const Ballot*> ballots;
  ballots.reserve(by_target.size());
  for (const auto& entry : by_target) ballots.push_back(&entry.second);
  SortByFallingKey(&Ballot::votes, &ballots);
  return Mapped(ballots, &Ballot::match);
}

std::vector<MatchFilter> Placements(const ShapeMap& map,
                                    const TripleMatch& match) {
  std::vector<MatchFilter> placements;
  const auto bearings = BestBearings(map, match);
  if (!bearings) return placements;
  const auto& [u, v] = *bearings;
  const auto frame_of = [](const Eigen::Vector3d& x, const Eigen::Vector3d& y) {
    return (Eigen::Matrix3d() << x, y, x.cross(y).normalized()).finished();
  };
  for (const double u_sign : {1, -1}) {
    for (const double v_sign : {1, -1}) {
      if ((u_sign < 0 && u.has_sign) || (v_sign < 0 && v.has_sign)) continue;
      const Eigen::Quaterniond rotation =
          NearestRotation(frame_of(u_sign * u.target, v_sign * v.target) *
                          frame_of(u.source, v.source).transpose());
      // Turned over, a plan would match its mirror image.
      if (map.planar() && rotation.matrix()(2, 2) < 0) continue;
      if (auto filter =
              Refined(map, match, TargetFromSource(map, match, rotation))) {
        placements.push_back(std::move(*filter));
      }
    }
  }
  return placements;
}

}  // namespace quadopt
