#include "quadopt/solve/outliers/screening/short_cycles.h"

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {
namespace {

struct LoopClosure {
  int term;
  int early;  // Its poses, in id order.
  int late;
  // Where it puts the late pose, in the dead reckoning of the early one.
  Rigid3 claimed;
  Matrix6d covariance;  // Over the steps of that frame.
};

// Sorted by their poses.
std::vector<LoopClosure> ListLoopClosures(const Model& model,
                                          const DeadReckoning& odometry) {
  std::vector<std::tuple<int, int, int>> order;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kOdometry || !term.may_be_wrong ||
        odometry.UsesTerm(t))
      continue;
    const auto [early, late] =
        std::minmax(term.variables[0], term.variables[1]);
    order.emplace_back(early, late, t);
  }
  std::sort(order.begin(), order.end());
  std::vector<LoopClosure> loops;
  loops.reserve(order.size());
  for (const auto& [early, late, t] : order) {
    const Term& term = model.terms[t];
    Rigid3 early_from_late = term.As<RelativePoseError>().error.from_from_to;
    Matrix6d covariance = EdgeCovariance(model, term);
    if (term.variables[0] != early) {
      early_from_late = Inverse(early_from_late);
      const Matrix6d transfer = StepTransfer(early_from_late);
      covariance = transfer * covariance * transfer.transpose();
    }
    loops.push_back(
        {t, early, late, odometry.PoseOf(early) * early_from_late, covariance});
  }
  return loops;
}

// A front end that matches two scans again, or copies a result, repeats its
// error too.
bool IsRepeat(const Model& model, const LoopClosure& a, const LoopClosure& b) {
  if (a.early == b.early && a.late == b.late) return true;
  const auto of = [&](const LoopClosure& loop) {
    return ToBlock(
        model.terms[loop.term].As<RelativePoseError>().error.from_from_to);
  };
  return of(a) == of(b);
}

// Visits each pair whose ends both lie within `reach` poses, by their places.
template <typename Visitor>
void ForEachNearbyPair(const std::vector<LoopClosure>& loops, int reach,
                       const Visitor& visit) {
  std::vector<std::pair<int, int>> ends;
  ends.reserve(loops.size());
  for (const LoopClosure& loop : loops)
    ends.emplace_back(loop.early, loop.late);
  // For each distance between the early ends, where the search goes on.
  std::vector<size_t> cursors(reach + 1, 0);
  for (size_t a = 0; a < ends.size(); ++a) {
    const auto [early, late] = ends[a];
    for (int step = 0; step <= reach; ++step) {
      size_t& first = cursors[step] = std::max(cursors[step], a + 1);
      while (first < ends.size() &&
             ends[first] < std::pair(early + step, late - reach))
        ++first;
      for (size_t b = first;
           b < ends.size() && ends[b] <= std::pair(early + step, late + reach);
           ++b) {
        visit(static_cast<int>(a), static_cast<int>(b));
      }
    }
  }
}

class CycleTest {
 public:
  explicit CycleTest(const DeadReckoning& odometry) : odometry_(odometry) {}

  // From where `a` puts its late pose to where `b` and the odometry do.
  Vector6d Error(const LoopClosure& a, const LoopClosure& b) const {
    return StepBetween(a.claimed, b.claimed * LateStep(a, b));
  }

  // The chi2 of the cycle through two loop closures; infinite if the odometry
  // does not close it. May stop early at any value above `limit`.
  double Chi2(const LoopClosure& a, const LoopClosure& b, double limit) {
    if (!odometry_.FindPath(a.early, b.early, &early_path_) ||
        !odometry_.FindPath(a.late, b.late, &late_path_))
      return HUGE_VAL;
    const Vector6d error = Error(a, b);
    const double turn_bound =
        error.tail<3>().squaredNorm() /
        ((a.covariance + b.covariance).diagonal().tail<3>().sum() +
         odometry_.TurnVariance(early_path_) +
         odometry_.TurnVariance(late_path_));
    if (turn_bound > limit) return turn_bound;
    const Matrix6d transfer = StepTransfer(LateStep(a, b));
    const Matrix6d covariance =
        a.covariance + transfer * b.covariance * transfer.transpose() +
        odometry_.Covariance(early_path_, a.claimed) +
        odometry_.Covariance(late_path_, odometry_.PoseOf(a.late));
    return Chi2Under(covariance, error);
  }

 private:
  Rigid3 LateStep(const LoopClosure& a, const LoopClosure& b) const {
    return Inverse(odometry_.PoseOf(b.late)) * odometry_.PoseOf(a.late);
  }

  const DeadReckoning& odometry_;
  std::vector<int> early_path_;
  std::vector<int> late_path_;
};

}  // namespace

RunMembers MembersOf(DisjointSets sets, const std::vector<int>& terms) {
  RunMembers runs;
  std::vector<int> run_of(terms.size());
  for (int i = 0; i < static_cast<int>(terms.size()); ++i) {
    if (sets.Find(i) == i) {
      run_of[i] = static_cast<int>(runs.size());
      runs.emplace_back();
    }
    runs[run_of[sets.Find(i)]].push_back(terms[i]);
  }
  return runs;
}

std::optional<VarianceScale> ShortCycleScale(const Model& model,
                                             const DeadReckoning& odometry,
                                             const Context& context,
                                             size_t min_cycles) {
  std::vector<LoopClosure> loops = ListLoopClosures(model, odometry);
  const auto is_short = [&](const LoopClosure& loop) {
    return IsShortEdge(model.terms[loop.term]);
  };
  if (!std::all_of(loops.begin(), loops.end(), is_short))
    DropIf(is_short, &loops);
  std::vector<std::pair<int, int>> pairs;
  for (int reach = 1; reach <= kCycleReach && pairs.size() < kScaleCycles;
       reach *= 2) {
    pairs.clear();
    ForEachNearbyPair(loops, reach, [&](int a, int b) {
      if (!IsRepeat(model, loops[a], loops[b])) pairs.emplace_back(a, b);
    });
  }
  CycleTest test(odometry);
  std::vector<OuterChi2> residuals;
  std::vector<OuterChi2> credible;
  for (size_t i = 0; i < pairs.size(); i += 1 + pairs.size() / kScaleSample) {
    const LoopClosure& a = loops[pairs[i].first];
    const LoopClosure& b = loops[pairs[i].second];
    const double chi2 = test.Chi2(a, b, HUGE_VAL);
    if (!std::isfinite(chi2)) continue;
    residuals.push_back({chi2, model.pose_layout().num_steps});
    if (test.Error(a, b).tail<3>().norm() < kCredibleCycleTurn)
      credible.push_back(residuals.back());
  }
  if (residuals.size() < min_cycles) return std::nullopt;
  return WidenedToMajority(EstimateScale(residuals, std::nullopt, context),
                           credible, context);
}

VarianceScale LongCycleScale(const Model& model, const DeadReckoning& odometry,
                             const Context& context) {
  const std::vector<LoopClosure> loops = ListLoopClosures(model, odometry);
  std::vector<OuterChi2> residuals;
  std::vector<int> path;
  for (size_t i = 0; i < loops.size();
       i += 1 + loops.size() / (2 * kEnoughForAScale)) {
    const LoopClosure& loop = loops[i];
    if (!odometry.FindPath(loop.early, loop.late, &path)) continue;
    const Rigid3& late = odometry.PoseOf(loop.late);
    const Vector6d error = StepBetween(late, loop.claimed);
    const Matrix6d covariance =
        loop.covariance + odometry.Covariance(path, late);
    residuals.push_back(
        {Chi2Under(covariance, error), model.pose_layout().num_steps});
  }
  return EstimateScale(residuals, std::nullopt, context);
}

RunMembers FindLoopRuns(const Model& model, const DeadReckoning& odometry,
                        const VarianceScale& scale, const Context& context) {
  const std::vector<LoopClosure> loops = ListLoopClosures(model, odometry);
  // A loop closure has several chances to join its run, so half the tail is
  // enough.
  const double gate = std::sqrt(scale.core * scale.tail) *
                      context.stated_gate().Bend(model.pose_layout().num_steps);
  DisjointSets runs(static_cast<int>(loops.size()));
  CycleTest test(odometry);
  // A longer cycle passes more wrong pairs, so it is tried only between loop
  // closures that have few nearer neighbours.
  std::vector<int> neighbours(loops.size(), 0);
  for (int tried = -1, reach = 1; reach <= kCycleReach;
       tried = reach, reach *= 2) {
    const std::vector<int> nearer = neighbours;
    ForEachNearbyPair(loops, reach, [&](int a, int b) {
      if (std::max(loops[b].early - loops[a].early,
                   std::abs(loops[b].late - loops[a].late)) <= tried)
        return;
      ++neighbours[a];
      ++neighbours[b];
      if (std::max(nearer[a], nearer[b]) >= kCycleNeighbours ||
          runs.Find(a) == runs.Find(b))
        return;
      if (test.Chi2(loops[a], loops[b], gate) <= gate) runs.Join(a, b);
    });
  }
  const auto terms = Mapped(loops, &LoopClosure::term);
  return MembersOf(std::move(runs), terms);
}

}  // namespace quadopt
