#include "quadopt/solve/incremental_start.h"

#include <queue>
#include <random>

#include "quadopt/solve/anchors.h"
#include "quadopt/solve/descent.h"
#include "quadopt/solve/freedom.h"
#include "quadopt/solve/registration.h"

namespace quadopt {
namespace {

// In chi2. Against a young map, true twins differ by about this much.
constexpr double kGrowthTieMargin = 25;
constexpr int kFirstRefinement = 12;
constexpr int kMaxStrained = 20;
// In rows of evidence: odometry outranks a few sightings.
constexpr int kOdometrySupport = 18;

class MapGrower {
 public:
  MapGrower(const Model& model, Context* context)
      : model_(model),
        context_(*context),
        placed_(model.variables.size()),
        known_(model.variables.size()),
        support_(model.variables.size(), 0),
        next_estimate_(model.variables.size(), 1) {
    result_.state = model.guess;
  }

  IncrementalStart Run(int attempt) {
    gambles_ = attempt >= kSoberAttempts;
    random_.seed(attempt);
    for (int v = 0; v < model_.num_poses; ++v) {
      if (model_.variables[v].is_mount) seeds_.push_back(v);
    }
    for (const Part& part : model_.parts) Seed(part, attempt);
    Grow();
    // Only relations between landmarks lead to what is left.
    for (int v = 0; v < model_.num_poses; ++v) {
      if (placed_[v] || model_.variables[v].is_mount) continue;
      SeedPose(v, model_.guess[v]);
      Grow();
    }
    for (int v = model_.num_poses; v < model_.num_variables(); ++v) {
      if (support_[v] > 1) Estimate(v);
    }
    for (const Part* part : floating_)
      MoveToFixedLandmarks(model_, *part, context_, &result_.state);
    MoveToAnchors(model_, &result_.state);
    return std::move(result_);
  }

 private:
  // The highest support first, then the lowest id.
  using Queue = std::priority_queue<std::pair<int, int>>;

  void Seed(const Part& part, int attempt) {
    const std::vector<int>& members = part.variables;
    const auto landmarks =
        std::lower_bound(members.begin(), members.end(), model_.num_poses);
    const size_t num_poses = landmarks - members.begin();
    // Steps of the golden ratio keep the attempts apart.
    const auto spread_pose = [&] {
      return members[static_cast<size_t>(std::fmod(0.618034 * attempt, 1) *
                                         num_poses)];
    };
    if (attempt > 0 && part.frame_pose >= 0) {
      SeedPose(spread_pose(), model_.guess[spread_pose()]);
      return;
    }
    std::vector<std::pair<int, Block>> anchored;
    for (auto v = members.begin(); v != landmarks; ++v) {
      if (const std::optional<Block> value = AnchoredPose(model_, *v))
        anchored.emplace_back(*v, *value);
    }
    // Odd attempts try the other way.
    const bool float_free = anchored.empty() && num_poses > 0 &&
                            part.num_fixed > 0 &&
                            CanLocalize(part) == (attempt % 2 == 1);
    if (float_free) floating_.push_back(&part);
    bool seeded = !anchored.empty();
    for (auto v = landmarks; v != members.end() && !float_free; ++v) {
      if (!model_.variables[*v].held) continue;
      known_[*v] = seeded = true;
      Announce(*v);
    }
    for (const auto& [pose, value] : anchored) SeedPose(pose, value);
    if (seeded || num_poses == 0) return;
    const int pose =
        attempt > 1 ? spread_pose() : FirstGuessedPose(model_, part);
    SeedPose(pose, model_.guess[pose]);
  }

  // Whether some pose sees enough fixed landmarks to be placed from them.
  bool CanLocalize(const Part& part) const {
    return std::any_of(
        part.variables.begin(), part.variables.end(), [&](int v) {
          const IndexRange terms = model_.TermsOf(v);
          return model_.IsPose(v) &&
                 std::count_if(terms.begin(), terms.end(), [&](int t) {
                   const Term& term = model_.terms[t];
                   return term.kind == TermKind::kObservation &&
                          model_.variables[term.variables[1]].held;
                 }) >= 4;
        });
  }

  void SeedPose(int pose, const Block& value) {
    seeds_.push_back(pose);
    Place(pose, value);
  }

  void Grow() {
    while (!ready_.empty() || !doubtful_.empty()) {
      const bool forced = ready_.empty();
      Queue& queue = forced ? doubtful_ : ready_;
      const int support = queue.top().first;
      const int pose = -queue.top().second;
      queue.pop();
      if (placed_[pose] || (!forced && support != support_[pose])) continue;
      const Evidence evidence(model_, result_.state, pose, placed_);
      const Registration found = RegisterPose(
          evidence,
          forced && gambles_ ? AnyTurn(Reference(pose)) : Reference(pose),
          kGrowthTieMargin, context_);
      if (!IsSure(found, evidence)) {
        if (!forced) {
          doubtful_.emplace(found.inliers + (found.determined ? 100 : 0),
                            -pose);
          continue;
        }
        any_open_ |= !found.determined;
        result_.in_doubt |= !found.determined || found.ambiguous;
        if (found.ambiguous && !model_.variables[pose].has_guess &&
            Evidence(model_, result_.state, pose).links().empty()) {
          result_.ambiguous_poses.push_back(pose);
        }
      }
      Place(pose, found.pose);
      if (!context_.robust() && 2 * found.inliers < evidence.size())
        ++num_strained_;
      if (RefinementIsDue()) RefineMap();
      if (num_placed_ % 256 == 0)
        context_.Report({"placing poses", num_placed_, 0});
    }
  }

  bool IsSure(const Registration& found, const Evidence& evidence) const {
    if (!found.determined || found.ambiguous) return false;
    const std::vector<Link>& links = evidence.links();
    return (context_.robust() ? found.inliers >= 4
                              : 2 * found.inliers >= evidence.size()) ||
           std::any_of(links.begin(), links.end(), [&](const Link& link) {
             return !(link.may_be_wrong && context_.robust());
           });
  }

  // Without a guess, a pose is most likely near its neighbour in time.
  const Block& Reference(int pose) const {
    if (model_.variables[pose].has_guess) return model_.guess[pose];
    for (const int neighbour : {pose - 1, pose + 1}) {
      if (neighbour >= 0 && neighbour < model_.num_poses &&
          placed_[neighbour]) {
        return result_.state[neighbour];
      }
    }
    return last_placed_ < 0 ? model_.guess[pose] : result_.state[last_placed_];
  }

  Block AnyTurn(Block pose) {
    Eigen::Map<Eigen::Vector4d> quaternion(pose.data() + kRotationOffset);
    for (double& entry : quaternion) entry = random_() / 2147483648.0 - 1;
    quaternion.normalize();
    return pose;
  }

  void Place(int pose, const Block& value) {
    result_.state[pose] = value;
    last_placed_ = pose;
    ++num_placed_;
    Announce(pose);
    for (const int t : model_.TermsOf(pose)) {
      const Term& term = model_.terms[t];
      if (term.kind != TermKind::kObservation) continue;
      const int landmark = term.variables[1];
      if (known_[landmark]) continue;
      const int views = ++support_[landmark];
      if (views < next_estimate_[landmark]) continue;
      next_estimate_[landmark] =
          views + 1 + views / (context_.robust() ? 4 : 2);
      Estimate(landmark);
    }
  }

  void Estimate(int landmark) {
    std::optional<Block> current;
    if (placed_[landmark]) current = result_.state[landmark];
    result_.state[landmark] = EstimateLandmark(
        Evidence(model_, result_.state, landmark, placed_), current, context_);
    if (!current) Announce(landmark);
  }

  // Marks a variable as placed, and tells the poses that it helps.
  void Announce(int variable) {
    placed_[variable] = true;
    for (const int t : model_.TermsOf(variable)) {
      const Term& term = model_.terms[t];
      if (term.arity() == 1) continue;
      const int other = term.Other(variable);
      if (!model_.IsPose(other) || placed_[other]) continue;
      const bool trusted = !(term.may_be_wrong && context_.robust());
      support_[other] += term.kind != TermKind::kOdometry
                             ? std::min(term.rows(), 6)
                         : trusted ? kOdometrySupport
                                   : 1;
      ready_.emplace(support_[other], -other);
    }
  }

  // Each time that the map has doubled, but for the last, which the descent
  // that follows does. Sooner where drift shows in poses that disagree with the
  // map.
  bool RefinementIsDue() const {
    if (context_.interrupted() || num_placed_ < kFirstRefinement) return false;
    if (num_strained_ >= kMaxStrained &&
        4 * num_placed_ >= 5 * last_refinement_)
      return true;
    return num_placed_ >= 2 * last_refinement_ &&
           3 * num_placed_ <= 2 * model_.num_poses;
  }

  // Takes out the drift, before it grows to where signs of axes get confused.
  void RefineMap() {
    last_refinement_ = num_placed_;
    num_strained_ = 0;
    DescentOptions options;
    options.stage = "growing the map";
    options.max_iterations = 2;
    options.function_tolerance = 1e-2;
    options.radius = 1e10;
    if (context_.robust())
      options.kernel = context_.gate().As(Kernel::Form::kGemanMcClure, 4);
    options.also_held = seeds_;
    for (int t = 0; t < model_.num_terms(); ++t) {
      const Term& term = model_.terms[t];
      const bool relative = term.kind == TermKind::kObservation ||
                            term.kind == TermKind::kOdometry;
      if (!relative || !placed_[term.variables[0]] ||
          !placed_[term.variables[1]]) {
        options.excluded.Set(t, model_);
      }
    }
    if (any_open_)
      options.pins = SuspectedPins(model_, result_.state, options.excluded);
    Descend(model_, options, &context_, &result_.state);
  }

  const Model& model_;
  Context& context_;
  IncrementalStart result_;
  std::vector<bool> placed_;
  std::vector<bool> known_;  // Fixed landmarks that the map grows from.
  // Parts that are built without them, and moved onto them afterwards.
  std::vector<const Part*> floating_;
  // A pose's rows of evidence from what is placed; a landmark's placed views.
  std::vector<int> support_;
  std::vector<int> next_estimate_;
  std::vector<int> seeds_;
  Queue ready_;
  Queue doubtful_;
  int num_placed_ = 0;
  int last_refinement_ = 0;
  int num_strained_ = 0;
  int last_placed_ = -1;
  bool any_open_ = false;
  bool gambles_ = false;
  std::mt19937 random_;
};

}  // namespace

IncrementalStart BuildIncrementally(const Model& model, int attempt,
                                    Context* context) {
  return MapGrower(model, context).Run(attempt);
}

}  // namespace quadopt
