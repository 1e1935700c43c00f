#include "quadopt/solve/model/parts.h"

#include <numeric>

#include "quadopt/base/containers/disjoint_sets.h"

namespace quadopt {
namespace {

void FillIncidence(Model* model) {
  std::vector<int>& starts = model->incidence_starts;
  starts.assign(model->variables.size() + 1, 0);
  for (const Term& term : model->terms) {
    for (const int v : term.Tied()) ++starts[v + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  model->incidence.resize(starts.back());
  std::vector<int> next = starts;
  for (int t = 0; t < model->num_terms(); ++t) {
    for (const int v : model->terms[t].Tied()) model->incidence[next[v]++] = t;
  }
}

}  // namespace

void FindParts(Model* model) {
  FillIncidence(model);
  model->parts.clear();
  for (Variable& variable : model->variables) variable.held = variable.fixed;
  model->num_observations = model->num_views = 0;
  for (const Term& term : model->terms) {
    model->num_observations += term.kind == TermKind::kObservation;
    model->num_views += term.IsView();
  }
  DisjointSets sets(model->num_variables());
  for (const Term& term : model->terms) {
    int first = -1;
    for (const int v : term.Tied()) {
      if (model->variables[v].is_mount) continue;
      if (first < 0) first = v;
      sets.Join(first, v);
    }
  }
  for (int v = 0; v < model->num_variables(); ++v) {
    Variable& variable = model->variables[v];
    if (variable.is_mount) continue;
    if (sets.Find(v) == v) {
      variable.part = static_cast<int>(model->parts.size());
      model->parts.emplace_back();
    } else {
      variable.part = model->variables[sets.Find(v)].part;
    }
    Part& part = model->parts[variable.part];
    part.variables.push_back(v);
    part.num_fixed += variable.held;
  }
  for (const Term& term : model->terms) {
    const int part = model->variables[term.variables[0]].part;
    if (term.arity() == 1 && part >= 0) ++model->parts[part].num_priors;
  }
  for (Part& part : model->parts) {
    if (!part.IsAnchored() && model->IsPose(part.variables[0])) {
      model->variables[part.variables[0]].held = true;
    }
    if (part.num_fixed > 1 || part.num_priors > 0) continue;
    for (const int v : part.variables) {
      if (model->IsPose(v) && model->variables[v].held) part.frame_pose = v;
    }
  }
}

}  // namespace quadopt
