#include "quadopt/as_built/piping/pipe_runs.h"

#include "quadopt/as_built/piping/fittings.h"
#include "quadopt/as_built/piping/nominal_sizes.h"
#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/polygon.h"

namespace quadopt {
namespace {

// Flanges, tanks and pieces of elbows are stouter. Such a cylinder is a pipe
// only where it carries on a run.
bool IsSlender(const Element& cylinder) {
  constexpr double kLeastDiameters = 3;
  return cylinder.span > kLeastDiameters * 2 * cylinder.surface.size;
}

double DistanceFromLine(const Points& line, const Eigen::Vector3d& point) {
  double least = HUGE_VAL;
  for (std::size_t i = 1; i < line.size(); ++i)
    least = std::min(least, DistanceFromSegment(line[i - 1], line[i], point));
  return least;
}

struct Passage {
  int straight;
  int entry;  // The end by which the run comes in.
  Fitting::Kind after;
};

class PipeNetwork {
 public:
  PipeNetwork(const Site& site, const std::vector<int>& cylinders)
      : site_(site), runs_(site.size()), run_of_(site.size(), -1) {
    // Pieces of elbows and of other straights must not come between those.
    for (const bool slender : {true, false}) {
      const std::size_t known = straights_.size();
      for (const int cylinder : cylinders) {
        if (IsSlender(site[cylinder]) == slender && !IsCovered(cylinder))
          straights_.push_back(cylinder);
      }
      JoinFrom(known);
    }
    SortByKey(&Fitting::gap, &offsets_);
    for (const Fitting& offset : offsets_) Join(offset);
  }

  std::vector<PipeRun> Runs() {
    std::vector<PipeRun> runs;
    for (const int straight : straights_) {
      if (run_of_[straight] >= 0 || !IsSlender(site_[straight])) continue;
      const std::vector<Passage> passages = RunThrough(straight);
      for (const Passage& passage : passages)
        run_of_[passage.straight] = static_cast<int>(runs.size());
      runs.push_back(RunOf(passages));
    }
    for (const Fitting& fitting : branches_) AddBranch(fitting, &runs);
    return runs;
  }

 private:
  using End = std::pair<int, int>;  // A straight, and which of its two.

  bool IsCovered(int cylinder) const {
    const Element& piece = site_[cylinder];
    const auto covers = [&](const Points& line, int straight, double radii) {
      const double reach = radii * site_[straight].surface.size;
      return DistanceFromLine(line, piece.middle) < reach &&
             (!IsSlender(piece) ||
              std::max(DistanceFromLine(line, EndOf(piece, 0)),
                       DistanceFromLine(line, EndOf(piece, 1))) < reach);
    };
    for (const int other : straights_) {
      if (covers({EndOf(site_[other], 0), EndOf(site_[other], 1)}, other, 1))
        return true;
    }
    return std::any_of(joints_.begin(), joints_.end(), [&](const auto& joint) {
      return covers(WayThrough(joint.second), joint.first.first, 2);
    });
  }

  Points WayThrough(const Fitting& fitting) const {
    const Element& a = site_[fitting.straights[0]];
    const Element& b = site_[fitting.straights[1]];
    Points way = {EndOf(a, fitting.ends[0]), EndOf(b, fitting.ends[1])};
    if (fitting.kind == Fitting::kElbow)
      way.insert(way.begin() + 1, WhereAxesMeet(a.surface, b.surface));
    return way;
  }

  // The least that was not seen goes first, and each end takes one fitting.
  void JoinFrom(std::size_t known) {
    std::vector<Fitting> fittings;
    for (std::size_t i = known; i < straights_.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (const auto found =
                FittingBetween(site_, straights_[j], straights_[i]))
          fittings.push_back(*found);
      }
    }
    // Two pieces that face each other across a tee are one straight.
    SortByKey(
        [&](const Fitting& fitting) {
          if (fitting.kind == Fitting::kTee) return HUGE_VAL;
          return fitting.gap * (fitting.kind == Fitting::kCoupling ? 0.5 : 1);
        },
        &fittings);
    for (const Fitting& fitting : fittings) {
      if (fitting.kind == Fitting::kTee) {
        branches_.push_back(fitting);
      } else if (fitting.kind == Fitting::kOffset) {
        offsets_.push_back(fitting);
      } else {
        Join(fitting);
      }
    }
  }

  void Join(const Fitting& fitting) {
    const End a = {fitting.straights[0], fitting.ends[0]};
    const End b = {fitting.straights[1], fitting.ends[1]};
    if (joints_.count(a) + joints_.count(b) > 0) return;
    if (fitting.kind != Fitting::kReducer) {
      if (runs_.Join(a.first, b.first)) joints_[a] = joints_[b] = fitting;
    } else if (IsSlender(site_[a.first]) && IsSlender(site_[b.first])) {
      branches_.push_back(joints_[a] = joints_[b] = fitting);
    }
  }

  std::optional<Passage> After(const Passage& passage) const {
    const auto joint = joints_.find({passage.straight, 1 - passage.entry});
    if (joint == joints_.end() || joint->second.kind == Fitting::kReducer)
      return std::nullopt;
    const auto& [kind, straights, ends, gap] = joint->second;
    const int other = straights[0] == passage.straight;
    return Passage{straights[other], ends[other], kind};
  }

  std::vector<Passage> RunThrough(int straight) const {
    Passage last = {straight, 1, Fitting::kCoupling};
    while (const auto next = After(last)) last = *next;
    std::vector<Passage> passages = {
        {last.straight, 1 - last.entry, Fitting::kCoupling}};
    while (const auto next = After(passages.back())) passages.push_back(*next);
    return passages;
  }

  PipeRun RunOf(const std::vector<Passage>& passages) const {
    const std::vector<int> elements = Mapped(passages, &Passage::straight);
    // The longest piece of each straight has its best axis.
    std::vector<std::size_t> longest = {0};
    std::vector<bool> is_offset = {false};
    Eigen::VectorXd weights(passages.size());
    for (std::size_t i = 0; i < passages.size(); ++i) {
      const Element& piece = site_[elements[i]];
      weights[static_cast<Eigen::Index>(i)] =
          std::max(piece.points, piece.span);
      if (passages[i].after != Fitting::kCoupling) {
        longest.push_back(i);
        is_offset.push_back(passages[i].after == Fitting::kOffset);
      }
      if (piece.span > site_[elements[longest.back()]].span) longest.back() = i;
    }
    PipeRun run;
    run.landmarks = Mapped(elements, [&](int i) { return site_[i].id; });
    run.ends = {EndOf(site_[elements[0]], passages[0].entry),
                EndOf(site_[elements.back()], 1 - passages.back().entry)};
    // The diameter, the length, and each corner.
    const Estimate estimate =
        site_.Measure(elements, [&](const std::vector<Surface>& surfaces) {
          Points corners;
          for (std::size_t i = 1; i < longest.size(); ++i) {
            const auto [leaves, arrives] =
                NearestPoints(surfaces[longest[i - 1]], surfaces[longest[i]]);
            if (is_offset[i]) corners.push_back(leaves);
            corners.emplace_back(is_offset[i]
                                     ? arrives
                                     : Eigen::Vector3d((leaves + arrives) / 2));
          }
          Eigen::VectorXd rows = Eigen::VectorXd::Zero(
              static_cast<Eigen::Index>(2 + 3 * corners.size()));
          for (Eigen::Index i = 0; i < weights.size(); ++i)
            rows[0] += 2 * surfaces[i].size * weights[i] / weights.sum();
          Eigen::Vector3d last = run.ends[0];
          Eigen::Index row = 2;
          for (const Eigen::Vector3d& corner : corners) {
            rows.segment<3>(std::exchange(row, row + 3)) = corner;
            rows[1] += (corner - std::exchange(last, corner)).norm();
          }
          rows[1] += (run.ends[1] - last).norm();
          return rows;
        });
    run.unseen_straights =
        static_cast<int>(std::count(is_offset.begin(), is_offset.end(), true));
    run.diameter = {estimate.value[0], estimate.Sigma(0)};
    run.nominal_size = NominalSizeOf(run.diameter.value, run.diameter.sigma);
    // An end that was seen is good to about a radius.
    run.length = {estimate.value[1],
                  std::hypot(estimate.Sigma(1), run.diameter.value / M_SQRT2)};
    for (int row = 2; row < estimate.value.size(); row += 3)
      run.corners.push_back(CornerOf(estimate, row));
    return run;
  }

  void AddBranch(const Fitting& fitting, std::vector<PipeRun>* runs) const {
    const auto [first, second] = fitting.straights;
    const int a = run_of_[first];
    const int b = run_of_[second];
    if (a < 0 || b < 0 || a == b) return;
    const bool is_reducer = fitting.kind == Fitting::kReducer;
    Corner at;
    if (is_reducer) {
      const Points way = WayThrough(fitting);
      at = {(way[0] + way[1]) / 2, std::abs(fitting.gap) / 2};
    } else {
      at = CornerOf(
          site_.Measure({first, second},
                        [](const std::vector<Surface>& s) {
                          return Eigen::VectorXd(WhereAxesMeet(s[0], s[1]));
                        }),
          0);
    }
    std::vector<Branch>& known = (*runs)[a].branches;
    if (std::any_of(known.begin(), known.end(), [&](const Branch& branch) {
          return branch.run == b && (branch.at.position - at.position).norm() <
                                        (*runs)[b].diameter.value;
        }))
      return;
    known.push_back({b, at, is_reducer});
    (*runs)[b].branches.push_back({a, at, is_reducer});
    // A run that ends here reaches as far as the other's centre line.
    for (const int side : {0, 1}) {
      if (fitting.ends[side] < 0) continue;
      const Eigen::Vector3d own =
          EndOf(site_[fitting.straights[side]], fitting.ends[side]);
      PipeRun& run = (*runs)[side == 0 ? a : b];
      for (Eigen::Vector3d& end : run.ends) {
        if (end != own) continue;
        run.length.value +=
            Beyond(at.position, own, site_[fitting.straights[side]]);
        end = at.position;
      }
    }
  }

  // How much farther out than a straight's `end` a place is.
  static double Beyond(const Eigen::Vector3d& place, const Eigen::Vector3d& end,
                       const Element& straight) {
    return (end - straight.middle).normalized().dot(place - end);
  }

  const Site& site_;
  std::vector<int> straights_;
  std::map<End, Fitting> joints_;
  std::vector<Fitting> branches_;
  std::vector<Fitting> offsets_;  // Only for ends that nothing else takes.
  DisjointSets runs_;
  std::vector<int> run_of_;
};

}  // namespace

void AddPipeRuns(const Site& site, AsBuilt* built) {
  std::set<Id> taken;
  for (const WallLine& wall : built->walls) taken.insert(wall.landmark);
  for (const Column& column : built->columns)
    taken.insert(column.landmarks.begin(), column.landmarks.end());
  std::vector<int> cylinders;
  for (int i = 0; i < site.size(); ++i) {
    if (site[i].Is(ShapeType::kCylinder) && taken.count(site[i].id) == 0)
      cylinders.push_back(i);
  }
  built->pipe_runs = PipeNetwork(site, cylinders).Runs();
}

}  // namespace quadopt
