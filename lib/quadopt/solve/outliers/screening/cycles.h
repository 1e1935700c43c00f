#pragma once

// With the odometry, a loop closure forms a cycle alone, and a far shorter one
// with another whose ends lie near its own. So do two position priors on nearby
// poses. A cycle tests its measurements with no solve and no guess.

#include <array>
#include <optional>
#include <unordered_map>

#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/screening/mixture.h"

namespace quadopt {

// Measurements that come from different programs, whose sigmas are therefore
// wrong in different ways.
enum Source { kTrusted, kShortEdge, kLoopClosure, kPrior, kOther, kNumSources };
Source SourceOf(const Model& model, const Term& term);

inline bool IsScreened(const Term& term) {
  return term.may_be_wrong && !term.IsView();
}
// Those that are screened, and that dead reckoning does not use.
std::vector<int> TermsFrom(Source source, const Model& model,
                           const DeadReckoning& odometry);

// Each source but the last has two variance components: translation, then
// rotation.
inline constexpr int kNumComponents = 2 * kOther;
using Components = Eigen::Matrix<double, kNumComponents, 1>;

struct Cycle {
  // By how much the rest of the cycle misses its first measurement, whitened as
  // that is.
  SmallVector miss;
  UnitCovariances units;
  // Each component's part of the covariance, by the stated sigmas. It is empty
  // where it has none.
  std::array<SmallMatrix, kNumComponents> parts;

  SmallMatrix Covariance(const Components& variances) const;
  SmallMatrix StatedCovariance() const {
    return Covariance(Components::Ones());
  }
  double StatedChi2() const { return Chi2Under(StatedCovariance(), miss); }
};

class CycleFinder {
 public:
  // `state` says only how the odometry is turned against the priors. All three
  // must outlive this.
  CycleFinder(const Model& model, const DeadReckoning& odometry,
              const State& state)
      : model_(model), odometry_(odometry), state_(state) {}

  const Model& model() const { return model_; }
  std::vector<int> Terms(Source source) const {
    return TermsFrom(source, model_, odometry_);
  }

  // Both are empty where the odometry does not close the cycle.
  std::optional<Cycle> AlongOdometry(const Term& edge) const;
  // For two edges or two priors. It is empty too if it misses by more than
  // `most_turn` radians.
  std::optional<Cycle> Through(const Term& first, const Term& second,
                               double most_turn) const;

 private:
  // As Cycle::parts, over the steps of the frame in which the cycle closes.
  using Parts = std::array<std::optional<Matrix6d>, kNumComponents>;

  void AddEdge(const Term& edge, const Rigid3& tree_from_frame,
               Parts* parts) const;
  bool AddPath(int from, int to, const Rigid3& tree_from_frame,
               Parts* parts) const;
  std::optional<Cycle> ThroughPriors(const Term& first,
                                     const Term& second) const;
  static Cycle Whiten(const Vector6d& miss, const Parts& parts,
                      const Whitener& whitener);

  const Model& model_;
  const DeadReckoning& odometry_;
  const State& state_;
  // Each edge's two components, as they are asked for.
  mutable std::unordered_map<const Term*, std::array<Matrix6d, 2>> covariances_;
};

// The covariance of an edge's translation, given its rotation, over the steps
// of its second pose. The rest of its covariance counts as rotation.
Matrix6d TranslationComponent(const Term& edge);

}  // namespace quadopt
