#include "quadopt/solve/start/body_fit.h"

#include <random>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/descent/thresholds.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// A point's block has no rotation, and steps along the world's axes.
Rigid3 FrameOfVariable(const Model& model, const State& state, int variable) {
  if (model.variables[variable].layout->block_size >= kPoseBlockSize)
    return ToRigid3(state[variable]);
  return {Eigen::Quaterniond::Identity(), PositionOf(state[variable])};
}

// By hand, since the standard distributions differ between libraries.
class RandomMotions {
 public:
  explicit RandomMotions(bool planar) : planar_(planar) {}

  size_t Index(size_t count) { return bits_() % count; }
  double Signed() { return bits_() / 2147483648.0 - 1; }
  Eigen::Vector3d Direction() {
    return Eigen::Vector3d{Signed(), Signed(), planar_ ? 0 : Signed()}
        .normalized();
  }
  Eigen::Quaterniond Rotation() {
    Eigen::Quaterniond rotation{Signed(), Signed(), Signed(), Signed()};
    if (planar_) rotation.vec().head<2>().setZero();
    return rotation.normalized();
  }

 private:
  bool planar_;
  std::mt19937 bits_;
};

}  // namespace

void MoveBody(const Model& model, const std::vector<int>& members,
              const Rigid3& motion, State* state) {
  for (const int v : members) {
    const Block moved =
        ToBlock(Normalized(motion * FrameOfVariable(model, *state, v)));
    std::copy_n(moved.begin(),
                std::min(model.variables[v].layout->block_size, kPoseBlockSize),
                (*state)[v].begin());
  }
}

BodyFit::BodyFit(const Model& model, const LooseBody& body,
                 std::vector<int> terms, const Context& context, State* state)
    : model_(model),
      body_(body),
      terms_(std::move(terms)),
      context_(context),
      state_(*state) {
  for (const int t : terms_) {
    const Term& term = model.terms[t];
    const bool is_from_body = body.Has(term.variables[0]);
    ends_.push_back(term.variables[!is_from_body]);
    turns_ |= is_from_body && model.IsPose(term.variables[0]) &&
              (term.kind != TermKind::kBearingRange ||
               term.As<BearingRangeError>().error.has_bearing);
  }
  SortUnique(&ends_);
  turns_ |= ends_.size() > 1;
  for (const int v : ends_) centre_ += PositionOf(state_[v]) / ends_.size();
}

double BodyFit::Evaluate(const Rigid3& motion, const Kernel& kernel,
                         Matrix6d* normal, Vector6d* descent) const {
  const State before = Mapped(ends_, [&](int v) { return state_[v]; });
  MoveBody(model_, ends_, motion, &state_);
  const Rigid3 body_from_world = {Eigen::Quaterniond::Identity(),
                                  -(motion * centre_)};
  double cost = 0;
  normal->setZero();
  descent->setZero();
  for (const int t : terms_) {
    const Term& term = model_.terms[t];
    const int slot = !body_.Has(term.variables[0]);
    const int end = term.variables[slot];
    const LinearizedTerm linearized = Linearize(model_, term, state_);
    SmallMatrix rows = linearized.jacobians[slot].lazyProduct(OwnSteps(
        *model_.variables[end].layout,
        StepTransfer(body_from_world * FrameOfVariable(model_, state_, end))));
    if (!turns_) rows.rightCols<3>().setZero();
    if (model_.IsPlanar()) rows.middleCols<3>(2).setZero();
    const double chi2 = linearized.residual.squaredNorm();
    const double weight =
        term.may_be_wrong ? kernel.Weight(chi2, term.rows()) : 1;
    cost += term.may_be_wrong ? kernel.Cost(chi2, term.rows()) : chi2;
    *normal += weight * rows.transpose().lazyProduct(rows);
    *descent -= weight * rows.transpose().lazyProduct(linearized.residual);
  }
  for (size_t i = 0; i < ends_.size(); ++i) state_[ends_[i]] = before[i];
  return cost;
}

// Reweighted Gauss-Newton, with more damping after a step that fails.
BodyFit::Placement BodyFit::Descended(Rigid3 motion,
                                      const Kernel& kernel) const {
  Matrix6d normal;
  Vector6d descent;
  double cost = Evaluate(motion, kernel, &normal, &descent);
  double damping = kRefinementDamping;
  for (int iteration = 0; iteration < kBodyIterations; ++iteration) {
    SmallMatrix damped = normal;
    for (const int first : {0, 3}) {
      damped.diagonal().segment<3>(first).array() +=
          damping * normal.diagonal().segment<3>(first).sum() + 1e-12;
    }
    const Vector6d step = SolveDefinite(damped, descent);
    if (!(step.dot(descent) > kSameCostShare * cost + 1e-9)) break;
    const Eigen::Vector3d pivot = motion * centre_;
    const Eigen::Quaterniond turn = ExpRotation(step.tail<3>());
    const Rigid3 moved =
        Rigid3{turn, pivot + step.head<3>() - turn * pivot} * motion;
    Matrix6d next_normal;
    Vector6d next_descent;
    const double next = Evaluate(moved, kernel, &next_normal, &next_descent);
    damping *= next < cost ? 0.1 : 30;
    if (!(next < cost)) continue;
    motion = moved;
    cost = next;
    normal = next_normal;
    descent = next_descent;
  }
  return {motion, cost, normal.topLeftCorner<3, 3>()};
}

BodyFit::Placement BodyFit::Refined(const Rigid3& motion) const {
  return Descended(motion, PlacementKernel(context_));
}

BodyFit::Placement BodyFit::Searched(Placement first) const {
  const std::vector<int> sights = Filtered(terms_, [&](int t) {
    return model_.terms[t].kind == TermKind::kBearingRange;
  });
  if (sights.empty()) return first;
  int rank = 0;
  for (const int t : terms_) rank += model_.terms[t].rank();
  const auto outside = [&](int t) {
    return PositionOf(state_[body_.Outside(model_.terms[t])]);
  };
  double extent = 1;
  for (const int t : sights)
    extent = std::max(extent, (outside(t) - outside(sights[0])).norm());

  RandomMotions random(model_.IsPlanar());
  Placement best = std::move(first);
  for (int start = 0; start < kBodyStarts * (turns_ ? 4 : 1); ++start) {
    if (!ExceedsChiSquare(best.cost, rank, 0)) break;
    // Each start meets one measurement exactly.
    const Term& term = model_.terms[sights[random.Index(sights.size())]];
    const BearingRangeError& sight = term.As<BearingRangeError>().error;
    const Eigen::Vector3d along = sight.has_bearing
                                      ? Eigen::Vector3d::UnitX().eval()
                                      : random.Direction();
    const double range =
        sight.range.value_or(extent * std::pow(3, random.Signed()));
    const Eigen::Vector3d seen = ToRigid3(state_[term.variables[0]]) *
                                 (sight.pose_from_ray * (range * along));
    const Eigen::Vector3d target = PositionOf(state_[term.variables[1]]);
    Rigid3 motion;
    if (turns_) motion.rotation = random.Rotation();
    motion.translation = body_.Has(term.variables[0])
                             ? target - motion.rotation * seen
                             : seen - motion.rotation * target;
    // A bounded loss would not draw a far start in.
    if (context_.robust())
      motion =
          Descended(motion, context_.gate().As(Kernel::Form::kHuber)).motion;
    const Placement found = Refined(motion);
    if (found.cost + kClearGain < best.cost) best = found;
  }
  return best;
}

}  // namespace quadopt
