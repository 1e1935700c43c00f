#include "quadopt/mapping/control.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/graph/edit.h"
#include "quadopt/mapping/landmarks/map_graph.h"
#include "quadopt/solve/measure.h"

namespace quadopt {
namespace {

struct Target {
  int record;  // Among the graph's landmarks.
  Eigen::Vector3d centre;
  double radius;
};

struct ControlMatch {
  std::vector<std::pair<int, int>> pairs;  // Points and their targets.
  Rigid3 site_from_map;
  double squares = 0;
  bool is_ambiguous = false;
};

void FitMatch(const Points& points, const std::vector<Target>& targets,
              ControlMatch* match) {
  const Points site =
      Mapped(match->pairs, [&](auto pair) { return points[pair.first]; });
  const Points map = Mapped(
      match->pairs, [&](auto pair) { return targets[pair.second].centre; });
  const Eigen::Vector3d to = CentroidOf(site);
  const Eigen::Vector3d from = CentroidOf(map);
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
  for (std::size_t i = 0; i < site.size(); ++i)
    correlation += (site[i] - to) * (map[i] - from).transpose();
  const Eigen::Quaterniond turn = NearestRotation(correlation);
  match->site_from_map = {turn, to - turn * from};
  match->squares = 0;
  for (std::size_t i = 0; i < site.size(); ++i)
    match->squares += (site[i] - match->site_from_map * map[i]).squaredNorm();
}

// A point belongs to the sphere that it lies within.
ControlMatch Completed(const Points& points, const std::vector<Target>& targets,
                       ControlMatch match) {
  for (int round = 0; round < 3 && match.pairs.size() >= 3; ++round) {
    FitMatch(points, targets, &match);
    const Rigid3 map_from_site = Inverse(match.site_from_map);
    match.pairs.clear();
    for (int j = 0; j < static_cast<int>(targets.size()); ++j) {
      const auto within =
          std::find_if(points.begin(), points.end(), [&](const auto& point) {
            return (map_from_site * point - targets[j].centre).norm() <
                   targets[j].radius;
          });
      if (within != points.end())
        match.pairs.emplace_back(within - points.begin(), j);
    }
  }
  return match;
}

// Calls `take` for each three targets that lie as these three points do.
template <typename Take>
void ForEachTriangle(const Points& points, const std::array<int, 3>& corners,
                     const std::vector<Target>& targets, const Take& take) {
  const int count = static_cast<int>(targets.size());
  const auto fits = [&](int a, int b, int i, int j) {
    return i != j && std::abs((points[corners[a]] - points[corners[b]]).norm() -
                              (targets[i].centre - targets[j].centre).norm()) <
                         targets[i].radius;
  };
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      if (!fits(0, 1, i, j)) continue;
      for (int k = 0; k < count; ++k) {
        if (fits(0, 2, i, k) && fits(1, 2, j, k))
          take({{corners[0], i}, {corners[1], j}, {corners[2], k}});
      }
    }
  }
}

// The one with the most pairs, and of those the closest.
ControlMatch BestMatch(const Points& points,
                       const std::vector<Target>& targets) {
  const int count = static_cast<int>(points.size());
  std::vector<ControlMatch> matches;
  const auto take = [&](std::vector<std::pair<int, int>> seed) {
    const auto has_seed = [&](const ControlMatch& known) {
      return std::all_of(seed.begin(), seed.end(), [&](const auto& pair) {
        return std::count(known.pairs.begin(), known.pairs.end(), pair) > 0;
      });
    };
    if (std::any_of(matches.begin(), matches.end(), has_seed)) return;
    ControlMatch match = Completed(points, targets, {std::move(seed), {}});
    if (match.pairs.size() >= 3) matches.push_back(std::move(match));
  };
  // A long list covers a whole site, so each point is tried with its nearest.
  constexpr int kNeighbours = 8;
  for (int a = 0; a < count; ++a) {
    std::vector<int> near(count);
    std::iota(near.begin(), near.end(), 0);
    SortByKey([&](int b) { return (points[b] - points[a]).norm(); }, &near);
    for (int b = 2; b < std::min(count, kNeighbours); ++b) {
      for (int c = 1; c < b; ++c)
        ForEachTriangle(points, {a, near[b], near[c]}, targets, take);
    }
  }
  if (matches.empty()) return {};
  ControlMatch best =
      *std::min_element(matches.begin(), matches.end(),
                        [](const ControlMatch& a, const ControlMatch& b) {
                          return std::pair(b.pairs.size(), a.squares) <
                                 std::pair(a.pairs.size(), b.squares);
                        });
  best.is_ambiguous = std::any_of(
      matches.begin(), matches.end(), [&](const ControlMatch& other) {
        return other.pairs.size() == best.pairs.size() &&
               other.pairs != best.pairs;
      });
  return best;
}

// Whether they leave the turn about some line open by more than half a degree.
bool AreOnOneLine(const std::vector<ControlPoint>& points) {
  constexpr double kLargestTurnSigma = 0.01;
  const Eigen::Vector3d variances =
      SpreadOf(Mapped(points, &ControlPoint::position)).variances;
  const double sigma = Median(Mapped(
      points, [](const ControlPoint& one) { return one.sigma.maxCoeff(); }));
  return sigma >
         kLargestTurnSigma *
             std::sqrt(points.size() * std::abs(variances.head<2>().sum()));
}

class ControlTie {
 public:
  ControlTie(const Control& control, Graph* graph, MappingSummary* summary)
      : control_(control),
        points_(Mapped(control.points, &ControlPoint::position)),
        graph_(*graph),
        summary_(*summary) {
    for (const Observation& view : graph_.observations) {
      if (IsInMainPart(view.pose)) main_landmarks_.insert(view.landmark);
    }
    for (int i = 0; i < static_cast<int>(graph_.landmarks.size()); ++i) {
      const Landmark& one = graph_.landmarks[i];
      if (one.type == ShapeType::kSphere && one.shape.position &&
          main_landmarks_.count(one.id) > 0)
        targets_.push_back({i, *one.shape.position, one.shape.size[0]});
    }
  }

  void Run() {
    const ControlMatch all = Match();
    ControlMatch kept = all;
    while (RejectWorst(&kept)) FitMatch(points_, targets_, &kept);
    if (AreOnOneLine(Mapped(kept.pairs, [&](auto pair) {
          return control_.points[pair.first];
        })))
      Fail(
          "the points that were found lie on one line, so the map could turn "
          "about it");
    Solve(kept);
    Report(all, kept);
  }

 private:
  bool IsInMainPart(Id pose) const {
    return summary_.scans[pose].part == summary_.main_part;
  }

  [[noreturn]] void Fail(const std::string& cause) const {
    throw InputError(control_.file, 0, cause);
  }

  ControlMatch Match() const {
    ControlMatch match = BestMatch(points_, targets_);
    const ControlMatch mirrored = BestMatch(
        Mapped(points_,
               [](const Eigen::Vector3d& point) {
                 return Eigen::Vector3d(point.y(), point.x(), point.z());
               }),
        targets_);
    // Points in one plane fit their mirror image too, but then a level map is
    // tipped over.
    const auto merit = [](const ControlMatch& one) {
      const double cosine = one.site_from_map.rotation.matrix()(2, 2);
      return std::pair(one.pairs.size(),
                       one.is_ambiguous || cosine > std::cos(0.05));
    };
    if (merit(mirrored) > merit(match)) {
      Fail(
          "the points are a mirror image of the map's targets; are easting and "
          "northing swapped? x is east, and y north");
    }
    if (match.pairs.empty()) {
      Fail(fmt::format(
          "no three of its {} points lie as three of the map's {} spheres do; "
          "are they the targets' centres, and in metres?",
          points_.size(), targets_.size()));
    }
    if (match.is_ambiguous) {
      Fail(
          fmt::format("{} of the points fit the map's spheres in more than one "
                      "way; add a point that breaks the symmetry",
                      match.pairs.size()));
    }
    return match;
  }

  // Of the differences between the points and their targets.
  Eigen::MatrixXd CovarianceOf(const ControlMatch& match) const {
    const Eigen::MatrixXd joint = JointCovariance(
        graph_, Mapped(match.pairs, [&](auto pair) {
          return Vertex{graph_.landmarks[targets_[pair.second].record].id,
                        true};
        }));
    const Eigen::Matrix3d turn = match.site_from_map.rotation.matrix();
    const auto count = static_cast<Eigen::Index>(match.pairs.size());
    Eigen::MatrixXd covariance(3 * count, 3 * count);
    for (Eigen::Index i = 0; i < count; ++i) {
      // A sphere has four rows.
      for (Eigen::Index j = 0; j < count; ++j) {
        covariance.block<3, 3>(3 * i, 3 * j) =
            turn * joint.block<3, 3>(4 * i, 4 * j) * turn.transpose();
      }
      covariance.diagonal().segment<3>(3 * i) +=
          control_.points[match.pairs[i].first].sigma.cwiseAbs2();
    }
    return covariance;
  }

  // Baarda's test: how much chi2 falls if a point is let go. Where the others
  // fit worse than their sigmas say, they set the scale.
  bool RejectWorst(ControlMatch* match) {
    constexpr double kRareChi2 = 21;  // One in 10,000, for three degrees.
    const auto rows = static_cast<Eigen::Index>(3 * match->pairs.size());
    Eigen::VectorXd misses(rows);
    Eigen::MatrixXd moves(rows, 6);
    for (Eigen::Index i = 0; i < rows; i += 3) {
      const auto [point, target] = match->pairs[i / 3];
      misses.segment<3>(i) =
          points_[point] - match->site_from_map * targets_[target].centre;
      moves.middleRows<3>(i) << Eigen::Matrix3d::Identity(),
          Skew(points_[point] - points_[match->pairs[0].first]);
    }
    const auto inverse = [](const Eigen::MatrixXd& matrix) -> Eigen::MatrixXd {
      return matrix.ldlt().solve(
          Eigen::MatrixXd::Identity(matrix.rows(), matrix.rows()));
    };
    Eigen::MatrixXd weight = inverse(CovarianceOf(*match));
    const Eigen::MatrixXd pulls = weight * moves;
    weight -= pulls * inverse(moves.transpose() * pulls) * pulls.transpose();
    const Eigen::VectorXd pull = weight * misses;
    const double chi2 = misses.dot(pull);
    const auto degrees = static_cast<double>(rows - 6);
    fits_poorly_ = chi2 > kRareChi2 * degrees / 3;
    std::pair<double, Eigen::Index> worst = {0, 0};
    for (Eigen::Index i = 0; i < rows && degrees > 3; i += 3) {
      const Eigen::VectorXd own = pull.segment<3>(i);
      worst = std::max(
          worst, {own.dot(inverse(weight.block<3, 3>(i, i)) * own), i / 3});
    }
    if (worst.first <= kRareChi2 ||
        worst.first <= kRareChi2 * (chi2 - worst.first) / (degrees - 3))
      return false;
    match->pairs.erase(match->pairs.begin() + worst.second);
    return true;
  }

  void Solve(const ControlMatch& kept) {
    MoveValues(Mapped(graph_.poses,
                      [&](const Pose& pose) {
                        return IsInMainPart(pose.id) ? kept.site_from_map
                                                     : Rigid3();
                      }),
               Mapped(graph_.landmarks,
                      [&](const Landmark& landmark) {
                        return main_landmarks_.count(landmark.id) > 0
                                   ? kept.site_from_map
                                   : Rigid3();
                      }),
               &graph_);
    for (Pose& pose : graph_.poses) pose.fixed = false;
    // Those are in another frame. Gravity holds in both.
    DropIf(
        [](const PosePrior& prior) {
          return prior.position || prior.quaternion;
        },
        &graph_.priors);
    for (const auto& [point, target] : kept.pairs) {
      LandmarkPrior& prior = graph_.landmark_priors.emplace_back();
      prior.landmark = graph_.landmarks[targets_[target].record].id;
      prior.position = points_[point];
      prior.noise.covariance = ToUpperTriangle(control_.points[point]
                                                   .sigma.cwiseAbs2()
                                                   .asDiagonal()
                                                   .toDenseMatrix());
    }
    WarnIfUnsolved(SolveMapGraph(Options().max_iterations, &graph_),
                   &summary_.diagnostics);
    summary_.frame = MapFrame::kControl;
    summary_.origin.reset();
  }

  void Report(const ControlMatch& all, const ControlMatch& kept) {
    summary_.control = Mapped(control_.points, [](const ControlPoint& point) {
      return ControlFit{point.name};
    });
    for (const auto& pair : all.pairs) {
      ControlFit& fit = summary_.control[pair.first];
      Landmark& landmark = graph_.landmarks[targets_[pair.second].record];
      if (IsPrintableUtf8(fit.name)) landmark.name = fit.name;
      fit.landmark = landmark.id;
      fit.offset = landmark.shape.position.value_or(points_[pair.first]) -
                   points_[pair.first];
      fit.rejected =
          std::count(kept.pairs.begin(), kept.pairs.end(), pair) == 0;
      if (!fit.rejected) continue;
      Warn("control_rejected",
           fmt::format("{} lies {:.1f} mm from its target, which the other "
                       "points do not allow; it was left out",
                       fit.name, 1e3 * fit.offset.norm()));
      summary_.diagnostics.back().landmarks = {landmark.id};
    }
    for (const ControlFit& fit : summary_.control) {
      if (!fit.landmark)
        Warn("control_not_found",
             fit.name + " lies within no sphere of the map, and was not used");
    }
    if (fits_poorly_) {
      Warn("control_misfit",
           "the points fit their targets far worse than their sigmas say, and "
           "no single one is to blame; check the sigmas and the grid's scale");
    } else if (kept.pairs.size() == 3) {
      Warn("control_unchecked",
           "only three points hold the map, so little would show that one of "
           "them is wrong");
    }
  }

  void Warn(const char* code, const std::string& message) {
    summary_.diagnostics.push_back(
        DiagnosticAt(code, control_.file, 0, message));
  }

  const Control& control_;
  const Points points_;
  Graph& graph_;
  MappingSummary& summary_;
  std::set<Id> main_landmarks_;
  std::vector<Target> targets_;
  bool fits_poorly_ = false;
};

}  // namespace

void CheckControl(const Control& control) {
  if (control.points.size() < 3) {
    throw InputError(control.file, 0,
                     fmt::format("it has {} points; a frame takes three, and a "
                                 "check of them four or more",
                                 control.points.size()));
  }
  if (AreOnOneLine(control.points)) {
    throw InputError(control.file, 0,
                     "the points lie on one line, so the map could turn about "
                     "it; add one off to the side");
  }
}

void TieToControl(const Control& control, Graph* graph,
                  MappingSummary* summary) {
  ControlTie(control, graph, summary).Run();
}

}  // namespace quadopt
