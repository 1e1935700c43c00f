#include "quadopt/solve/start/loose_bodies.h"

#include <map>
#include <queue>
#include <set>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

bool HasGuess(const Model& model, const LooseBody& body) {
  return std::any_of(body.members.begin(), body.members.end(),
                     [&](int v) { return model.variables[v].has_guess; });
}

// Takes first the body that has most rows to spare from what is placed. Many
// ranges to one beacon count as one.
class BodyQueue {
 public:
  BodyQueue(const Model& model, const std::vector<LooseBody>& bodies)
      : model_(model),
        bodies_(bodies),
        waiting_in_(model.variables.size(), -1) {
    const int steps = model.pose_layout().num_steps;
    for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
      for (const int v : bodies[b].members) waiting_in_[v] = b;
      // Two points leave a turn open, though they give enough rows.
      spare_.push_back(model.IsPose(bodies[b].members[0]) ? -steps - 1
                       : model.IsPlanar()                 ? -2
                                                          : -3);
    }
    for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
      for (const int t : TermsToPlaced(b)) Support(b, model.terms[t]);
    }
  }

  std::vector<int> TermsToPlaced(int body) const {
    return Filtered(bodies_[body].terms, [&](int t) {
      const Term& term = model_.terms[t];
      return term.kind != TermKind::kBearingRange ||
             waiting_in_[bodies_[body].Outside(term)] < 0;
    });
  }

  bool IsPlaced(int variable) const { return waiting_in_[variable] < 0; }

  // It counts as placed from then on.
  std::optional<int> Next() {
    while (!queue_.empty()) {
      const int body = -queue_.top().second;
      queue_.pop();
      if (IsPlaced(bodies_[body].members[0])) continue;
      for (const int v : bodies_[body].members) waiting_in_[v] = -1;
      for (const int t : bodies_[body].terms) {
        const Term& term = model_.terms[t];
        if (term.kind != TermKind::kBearingRange) continue;
        const int other = waiting_in_[bodies_[body].Outside(term)];
        if (other >= 0) Support(other, term);
      }
      return body;
    }
    return std::nullopt;
  }

 private:
  void Support(int body, const Term& term) {
    const int source = term.kind == TermKind::kBearingRange
                           ? bodies_[body].Outside(term)
                           : term.variables[0];
    if (!sources_.emplace(body, source).second) return;
    queue_.emplace(spare_[body] += term.rank(), -body);
  }

  const Model& model_;
  const std::vector<LooseBody>& bodies_;
  std::vector<int> waiting_in_;  // Each variable's body, or -1 once placed.
  std::vector<int> spare_;
  std::set<std::pair<int, int>> sources_;
  std::priority_queue<std::pair<int, int>> queue_;
};

}  // namespace

std::vector<LooseBody> FindLooseBodies(const Model& model) {
  if (!model.has_bearing_ranges) return {};
  DisjointSets sets(model.num_variables());
  for (const Term& term : model.terms) {
    if (term.CanPlace() || term.IsView())
      sets.Join(term.variables[0], term.variables[1]);
  }
  std::map<int, LooseBody> by_root;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kBearingRange) continue;
    const int from = sets.Find(term.variables[0]);
    const int to = sets.Find(term.variables[1]);
    if (from == to) continue;
    by_root[from].terms.push_back(t);
    by_root[to].terms.push_back(t);
  }
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.variables[v].held) by_root.erase(sets.Find(v));
    const auto body = by_root.find(sets.Find(v));
    if (body == by_root.end()) continue;
    body->second.members.push_back(v);
    for (const int t : model.TermsOf(v)) {
      const TermKind kind = model.terms[t].kind;
      if (kind == TermKind::kPosePrior || kind == TermKind::kLandmarkPrior)
        body->second.terms.push_back(t);
    }
  }
  return Mapped(by_root, [](const auto& entry) { return entry.second; });
}

void PlaceLooseBodies(const Model& model, bool keep_guesses,
                      const Context& context, State* state) {
  const std::vector<LooseBody> bodies =
      Filtered(FindLooseBodies(model), [&](const LooseBody& body) {
        return !keep_guesses || !HasGuess(model, body);
      });
  if (bodies.empty()) return;
  BodyQueue queue(model, bodies);
  while (const std::optional<int> next = queue.Next()) {
    const LooseBody& body = bodies[*next];
    const int first = body.members[0];
    const bool has_guess = HasGuess(model, body);
    // Of two mirror images, a pose then takes that of the pose before it.
    if (!has_guess && model.IsPose(first) && body.members.size() == 1 &&
        first > 0 && queue.IsPlaced(first - 1))
      (*state)[first] = (*state)[first - 1];
    const BodyFit fit(model, body,
                      Subsample(queue.TermsToPlaced(*next), kFittedParts),
                      context, state);
    const bool is_somewhere =
        has_guess || model.IsPose(first) ||
        model.terms[body.terms.back()].kind != TermKind::kBearingRange;
    MoveBody(model, body.members,
             fit.Searched(is_somewhere ? fit.Refined({}) : BodyFit::Placement())
                 .motion,
             state);
  }
}

bool RefitLooseBodies(const Model& model, const Context& context,
                      State* state) {
  bool moved = false;
  for (const LooseBody& body : FindLooseBodies(model)) {
    const BodyFit fit(model, body, Subsample(body.terms, kFittedParts), context,
                      state);
    const BodyFit::Placement here = fit.Refined({});
    const BodyFit::Placement best = fit.Searched(here);
    if (!(best.cost < here.cost)) continue;
    MoveBody(model, body.members, best.motion, state);
    moved = true;
  }
  return moved;
}

}  // namespace quadopt
