#include "quadopt/solve/uncertainty/freedom.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/linear/null_space.h"
#include "quadopt/solve/uncertainty/motions.h"
#include "quadopt/solve/uncertainty/rigid_bodies.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// A rigid body or a loose variable. Its coordinates are the lead's steps, with
// turns measured in metres at the distance `reach`.
struct Mover {
  int lead;
  bool is_body;
  double reach = 1;
  std::vector<int> variables;
};

class FreedomFinder {
 public:
  FreedomFinder(const Model& model, const State& state,
                const TermMask& excluded, const State* targets = nullptr,
                std::optional<double> variance_factor = {})
      : model_(model),
        state_(state),
        excluded_(excluded),
        feigned_(model, state, excluded, variance_factor),
        targets_(targets) {}

  Freedom Run() {
    FindMovers();
    if (movers_.empty()) return {};
    for (int t = 0; t < model_.num_terms(); ++t) {
      if (!excluded_[t]) AddTerm(model_.terms[t]);
    }
    double noise = 0;
    const std::vector<NullSpace::Node> nodes = std::move(system_).Solve(&noise);
    Freedom freedom;
    for (size_t i = 0; i < movers_.size(); ++i) {
      const Mover& mover = movers_[i];
      if (nodes[i].pivots.rows() > 0)
        freedom.pins.push_back(MakePin(mover, nodes[i].pivots, noise));
      if (nodes[i].motions.rows() == 0) continue;
      if (!mover.is_body) {
        freedom.groups.push_back({{mover.lead}, {}, false});
        freedom.variables.push_back({mover.lead, nodes[i].motions});
        continue;
      }
      AddFreeGroup(
          model_, state_,
          {mover.variables,
           ToMotions(ToRigid3(state_[mover.lead]),
                     OverAllSteps(nodes[i].motions), mover.reach, noise),
           false},
          mover.reach, noise, &freedom);
    }
    return freedom;
  }

 private:
  void FindMovers() {
    const RigidBodies bodies = FindRigidBodies(model_, excluded_, feigned_);
    for (size_t body = 1; body < bodies.lead_of_body.size(); ++body) {
      const int lead = bodies.lead_of_body[body];
      movers_.push_back({lead, true, feigned_.Reach(lead), {}});
    }
    mover_of_.assign(model_.variables.size(), -1);
    for (int v = 0; v < model_.num_variables(); ++v) {
      const int body = bodies.body_of_variable[v];
      if (body == RigidBodies::kWorld) continue;
      if (body == RigidBodies::kLoose) movers_.push_back({v, false, 1, {}});
      mover_of_[v] = body == RigidBodies::kLoose
                         ? static_cast<int>(movers_.size()) - 1
                         : body - 1;
      movers_[mover_of_[v]].variables.push_back(v);
    }
    for (const Mover& mover : movers_)
      system_.AddNode(model_.variables[mover.lead].layout->num_steps);
  }

  // Rows over a body's coordinates, as rows over all six steps of its lead.
  SmallMatrix OverAllSteps(const SmallMatrix& rows) const {
    return rows.lazyProduct(OwnSteps(model_.pose_layout()));
  }

  // From a body's coordinates to the six steps of a frame that moves with it.
  SmallMatrix FrameSteps(const Mover& body, int variable) const {
    Matrix6d transfer = StepTransfer(Inverse(ToRigid3(state_[body.lead])) *
                                     ToRigid3(state_[variable]));
    transfer.rightCols<3>() /= body.reach;
    return OwnSteps(model_.pose_layout(), transfer.transpose()).transpose();
  }

  SmallMatrix RowsBy(const Mover& mover, const Term& term, int slot) const {
    if (mover.is_body && term.kind == TermKind::kObservation &&
        term.arity() == 2) {
      // Moving the landmark is moving the pose the other way.
      const PoseRows rows = feigned_.RowsOf(term);
      return (slot == 0 ? 1 : -1) *
             rows.topRows(term.rows())
                 .lazyProduct(FrameSteps(mover, term.variables[0]));
    }
    SmallMatrix rows = feigned_.UnweightedJacobian(term, slot);
    if (!mover.is_body) return rows;
    const int variable = term.variables[slot];
    const SmallMatrix by_frame =
        rows.lazyProduct(OwnSteps(*model_.variables[variable].layout));
    return by_frame.lazyProduct(FrameSteps(mover, variable));
  }

  void AddTerm(const Term& term) {
    const IndexRange tied = term.Tied();
    const int first = mover_of_[term.variables[0]];
    const bool in_one = std::all_of(
        tied.begin(), tied.end(), [&](int v) { return mover_of_[v] == first; });
    if (in_one && (first < 0 || term.is_relative)) return;
    InlineArray<int> movers(term.arity());
    InlineArray<SmallMatrix> rows(term.arity());
    for (int i = 0; i < term.arity(); ++i) {
      movers[i] = mover_of_[term.variables[i]];
      if (movers[i] < 0) continue;
      const Mover& mover = movers_[movers[i]];
      rows[i] = RowsBy(mover, term, i);
      for (int j = 0; j <= i; ++j) {
        if (movers[j] < 0) continue;
        SmallMatrix block = rows[j].transpose().lazyProduct(rows[i]);
        if (j != i && movers[j] == movers[i]) block += block.transpose().eval();
        system_.Add(movers[j], movers[i], block);
      }
      if (term.kind == TermKind::kPartialObservation && !mover.is_body) {
        system_.AddFloor(movers[i], feigned_.OnLandmark(term));
      } else if (term.IsView() && mover.is_body) {
        const SmallMatrix steps = FrameSteps(mover, term.variables[0]);
        const SmallMatrix feigned = feigned_.Of(term).lazyProduct(steps);
        system_.AddFloor(movers[i], steps.transpose().lazyProduct(feigned));
      }
    }
  }

  // The steps of a body's lead to hold. Near the target they are the free
  // directions as reported. But a turn about a far axis runs on a circle, whose
  // tangent a far target would drag the body off; there, only the turn is held.
  SmallMatrix HeldSteps(const Mover& body, SmallMatrix pivots,
                        const Block& target, double noise) const {
    const Rigid3 lead = ToRigid3(state_[body.lead]);
    const double distance = (PositionOf(target) - lead.translation).norm();
    SmallMatrix pure = SmallMatrix::Zero(pivots.rows(), 6);
    bool near = targets_ != nullptr;
    int row = 0;
    for (const Motion& motion : ToMotions(lead, pivots, body.reach, noise)) {
      if (motion.turn.isZero(0)) {
        pure.block<1, 3>(row++, 0) = lead.rotation.conjugate() * motion.shift;
        continue;
      }
      pure.block<1, 3>(row++, 3) = lead.rotation.conjugate() * motion.turn;
      const double radius = (motion.through - lead.translation).norm();
      near &= distance * radius < kNearTarget * (1 + radius * radius);
    }
    if (!near) return pure;
    pivots.rightCols<3>() /= body.reach;
    return Span(pivots.transpose(), 0);
  }

  Pin MakePin(const Mover& mover, SmallMatrix pivots, double noise) const {
    const Variable& variable = model_.variables[mover.lead];
    const Layout& layout = *variable.layout;
    const Block& block = state_[mover.lead];
    Pin pin;
    pin.variable = mover.lead;
    // At a start a direction only looks free, so it is held where it is, and
    // not taken back to the guess.
    pin.AimAt(targets_ == nullptr ? block : (*targets_)[mover.lead], block);
    if (mover.is_body) {
      pivots = HeldSteps(mover, OverAllSteps(pivots), pin.target, noise)
                   .lazyProduct(OwnSteps(layout).transpose())
                   .eval();
    }
    SmallMatrix steps(layout.num_steps, layout.block_size);
    MinusJacobian(layout, block.data(), steps.data());
    pin.rows = pivots.lazyProduct(steps);
    pin.weight = PinWeight(model_, mover.lead);
    return pin;
  }

  const Model& model_;
  const State& state_;
  const TermMask& excluded_;
  const FeignedConstraints feigned_;
  const State* targets_;  // Null at a start.
  std::vector<Mover> movers_;
  std::vector<int> mover_of_;  // -1 in the world's body.
  NullSpace system_;
};

// The part that gives the whole graph its frame where none has an anchor.
const Part* FramePart(const Model& model) {
  const Part* first = nullptr;
  for (const Part& part : model.parts) {
    if (part.IsAnchored() && part.variables.size() > 1) return nullptr;
    if (first == nullptr && part.frame_pose >= 0 && part.variables.size() > 1)
      first = &part;
  }
  return first;
}

// Held parts stand still in the solve, but the data does not place them.
void AddDisconnectedParts(const Model& model, const State& state,
                          Freedom* freedom) {
  const Part* frame = FramePart(model);
  std::vector<bool> disconnected(model.variables.size());
  Freedom whole;
  for (const Part& part : model.parts) {
    if (part.IsAnchored() || part.frame_pose < 0 || &part == frame) continue;
    const Rigid3 lead{Eigen::Quaterniond::Identity(),
                      PositionOf(state[part.frame_pose])};
    AddFreeGroup(
        model, state,
        {part.variables,
         ToMotions(lead, OwnSteps(model.pose_layout()), 1, 1e-9), true},
        1, 1e-9, &whole);
    for (const int v : part.variables) disconnected[v] = true;
  }
  std::vector<FreeVariable>& variables = freedom->variables;
  DropIf([&](const FreeVariable& free) { return disconnected[free.variable]; },
         &variables);
  variables.insert(variables.end(), whole.variables.begin(),
                   whole.variables.end());
  freedom->groups.insert(freedom->groups.begin(), whole.groups.begin(),
                         whole.groups.end());
}

}  // namespace

Freedom FindFreedom(const Model& model, const State& state,
                    const State& targets, const TermMask& excluded,
                    double variance_factor) {
  Freedom freedom =
      FreedomFinder(model, state, excluded, &targets, variance_factor).Run();
  AddDisconnectedParts(model, state, &freedom);
  SortByKey(&FreeVariable::variable, &freedom.variables);
  return freedom;
}

std::vector<Pin> SuspectedPins(const Model& model, const State& state,
                               const TermMask& excluded) {
  return FreedomFinder(model, state, excluded).Run().pins;
}

double PinWeight(const Model& model, int variable) {
  double information = 1e-6;
  for (const int t : model.TermsOf(variable)) {
    information += model.terms[t].whitener->MeanInformation(
        0, model.terms[t].whitener->cols());
  }
  return kPinStiffness * std::sqrt(information);
}

}  // namespace quadopt
