#include "quadopt/solve/anchor_conflict.h"
#include "quadopt/graph/labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {
namespace {

// A fixed variable, or a prior on a whole pose.
struct Anchor {
  int variable;
  int prior = -1;  // Its term.
};

// Fixed poses come first. Many priors are a sensor's stream, and no anchors.
std::vector<Anchor> AnchorsOf(const Model& model, const Part& part) {
  std::vector<Anchor> fixed;
  std::vector<Anchor> priors;
  for (const int v : part.variables) {
    if (model.variables[v].fixed) fixed.push_back({v});
    for (const int t : model.TermsOf(v)) {
      if (model.terms[t].kind == TermKind::kPosePrior &&
          model.terms[t].rows() == model.pose_layout().num_steps)
        priors.push_back({v, t});
    }
  }
  if (priors.size() <= kMaxListed)
    fixed.insert(fixed.end(), priors.begin(), priors.end());
  return fixed;
}

// chi2, with each rejected measurement at its stated gate.
double TruncatedChi2(const Model& whole, const Optimum& optimum,
                     const Context& context) {
  double misfit = SumChi2(optimum.solution.chi2, optimum.solution.rejected);
  const auto add = [&](const Model& model, const TermMask& rejected) {
    for (int t = 0; t < model.num_terms(); ++t) {
      if (rejected[t])
        misfit += context.stated_gate().Bend(model.terms[t].rows());
    }
  };
  add(whole, optimum.set_aside);
  add(optimum.model, optimum.solution.rejected);
  return misfit;
}

void AddAnchorLine(const Model& model, const Anchor& anchor,
                   const std::string& remark, Diagnostic* conflict) {
  if (anchor.prior >= 0)
    return AddLine(model, model.terms[anchor.prior], "is an anchor" + remark,
                   conflict);
  const auto line_of = [](const auto& record) {
    return record.fixed_line > 0 ? record.fixed_line : record.line;
  };
  const int record = model.variables[anchor.variable].record;
  const bool is_pose = model.IsPose(anchor.variable);
  AddLine(model,
          is_pose ? line_of(model.graph->poses[record])
                  : line_of(model.graph->landmarks[record]),
          {anchor.variable},
          NameVertex(model.VertexOf(anchor.variable),
                     model.NameOf(anchor.variable)) +
              " is fixed" + remark,
          conflict);
}

}  // namespace

std::optional<Diagnostic> DescribeAnchorConflict(const Model& whole,
                                                 const Optimum& optimum,
                                                 const Context& context) {
  std::vector<Anchor> kept;
  std::vector<Anchor> released;
  for (const Part& part : whole.parts) {
    const std::vector<Anchor> anchors = AnchorsOf(whole, part);
    const auto anchor_priors =
        std::count_if(anchors.begin(), anchors.end(),
                      [](const Anchor& anchor) { return anchor.prior >= 0; });
    // Other priors give a frame too. One landmark gives only a part of one.
    const bool keeps_first = !anchors.empty() &&
                             part.num_priors == anchor_priors &&
                             whole.IsPose(anchors[0].variable);
    if (keeps_first && anchors.size() > 1) kept.push_back(anchors[0]);
    released.insert(released.end(), anchors.begin() + keeps_first,
                    anchors.end());
  }
  if (released.empty()) return std::nullopt;
  TermMask dropped;
  Model loosened = whole;
  int released_rows = 0;
  for (const Anchor& anchor : released) {
    if (anchor.prior >= 0) dropped.Set(anchor.prior, whole);
    if (anchor.prior < 0) loosened.variables[anchor.variable].fixed = false;
    released_rows += whole.variables[anchor.variable].layout->num_steps;
  }
  loosened = Without(loosened, dropped);
  Context trial_context = context;
  const Optimum trial = MaximizeLikelihood(
      loosened, EachChi2(loosened, loosened.guess), &trial_context);
  const double before = TruncatedChi2(whole, optimum, context);
  const double after = TruncatedChi2(loosened, trial, context);
  const int dof = CountDegreesOfFreedom(trial.model, trial.solution.rejected,
                                        trial.freedom);
  const double variance = std::max(after / std::max(dof, 1), 1.0);
  if (!trial.solution.converged() || before - after < after - dof ||
      !ExceedsChiSquare((before - after) / variance, released_rows,
                        kPoorFitSigmas)) {
    return std::nullopt;
  }

  const auto moved = [&](const Anchor& anchor) {
    return (PositionOf(trial.solution.state[anchor.variable].data()) -
            PositionOf(optimum.solution.state[anchor.variable].data()))
        .norm();
  };
  const auto turned = [&](const Anchor& anchor) {
    const Block& from = optimum.solution.state[anchor.variable];
    const Block& to = trial.solution.state[anchor.variable];
    if (whole.IsPose(anchor.variable))
      return RotationOf(from).angularDistance(RotationOf(to));
    // Of a landmark, the turn of its normal or axis.
    const ShapeClass shape_class = whole.variables[anchor.variable].shape_class;
    const Eigen::Vector3d a = Flat(shape_class, from.data()).direction;
    const Eigen::Vector3d b = Flat(shape_class, to.data()).direction;
    return std::atan2(a.cross(b).norm(), std::abs(a.dot(b)));
  };
  SortByFallingKey(
      [&](const Anchor& anchor) { return moved(anchor) + turned(anchor); },
      &released);
  const double chi2 = SumChi2(trial.solution.chi2, trial.solution.rejected);
  Diagnostic conflict = {
      "anchor_conflict",
      fmt::format("the anchors disagree with the measurements, which fit with "
                  "chi2 {:.6g} "
                  "once they are released. If an anchor's value is only a "
                  "guess, do not "
                  "fix it:",
                  chi2),
      {{"released_chi2", chi2},
       {"distance", moved(released[0])},
       {"turn", turned(released[0])}}};
  for (size_t i = 0; i < std::min(kept.size(), kMaxListed); ++i)
    AddAnchorLine(whole, kept[i], "", &conflict);
  for (size_t i = 0; i < std::min(released.size(), kMaxListed); ++i) {
    AddAnchorLine(
        whole, released[i],
        fmt::format(", and would move by {:.3g} m and turn by {:.3f} rad",
                    moved(released[i]), turned(released[i])),
        &conflict);
  }
  return conflict;
}

}  // namespace quadopt
