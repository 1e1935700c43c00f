#include "quadopt/solve/descent/rigid_links.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/math/quantile.h"
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// The residual diag(shares) · axesᵀ · r + shift, for the stated residual r.
class SoftenedCost final : public ceres::CostFunction {
 public:
  SoftenedCost(const Term& term, const SmallMatrix& axes,
               const SmallVector& information, double cap)
      : stated_(term.cost),
        axes_(axes),
        shares_((cap / information.array().max(cap)).sqrt()),
        shift_(SmallVector::Zero(term.rows())),
        stated_rows_(term.whitener->Matrix()) {
    Aim(shift_, 1);
    set_num_residuals(term.rows());
    *mutable_parameter_block_sizes() = stated_->parameter_block_sizes();
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    if (!stated_->Evaluate(blocks, residuals, jacobians)) return false;
    const SmallMatrix softening = Softening();
    auto residual = SmallVector::Map(residuals, num_residuals());
    residual = SmallVector(softening.lazyProduct(residual) + shift_);
    for (size_t i = 0;
         jacobians != nullptr && i < parameter_block_sizes().size(); ++i) {
      if (jacobians[i] == nullptr) continue;
      auto jacobian = SmallMatrix::Map(jacobians[i], num_residuals(),
                                       parameter_block_sizes()[i]);
      jacobian = SmallMatrix(softening.lazyProduct(jacobian));
    }
    return true;
  }

  const Whitener& whitener() const { return whitener_; }

  // Along the axes.
  SmallVector StatedResidual(const Term& term, const State& state) const {
    SmallVector residual(num_residuals());
    stated_->Evaluate(term.BlocksIn(state).data(), residual.data(), nullptr);
    return axes_.transpose().lazyProduct(residual);
  }

  // The stated residual that would pull as hard as the softened one does at
  // `stated`.
  SmallVector Pull(const SmallVector& stated) const {
    return shares_.cwiseProduct(shares_.cwiseProduct(stated) + shift_);
  }

  // Makes the softened residual pull with `pull` where the stated one equals
  // it.
  void Aim(const SmallVector& pull, double hardening) {
    shares_ = (shares_ * std::sqrt(hardening)).cwiseMin(1);
    shift_ = pull.cwiseQuotient(shares_) - shares_.cwiseProduct(pull);
    whitener_ = Whitener::FromMatrix(Softening().lazyProduct(stated_rows_));
  }

 private:
  SmallMatrix Softening() const {
    return shares_.asDiagonal() * axes_.transpose();
  }

  const ceres::CostFunction* stated_;
  SmallMatrix axes_;
  SmallVector shares_;
  SmallVector shift_;
  SmallMatrix stated_rows_;
  Whitener whitener_;
};

double MostInformation(const Term& term) {
  double most = 0;
  for (int col = 0; col < term.whitener->cols(); ++col)
    most = std::max(most, term.whitener->MeanInformation(col, 1));
  return most;
}

// A term's information along the principal axes of its rows.
struct Spectrum {
  int term;
  SmallMatrix axes;
  SmallVector information;
};

// Of the terms, other than observations, that are stiff enough to be links.
std::vector<Spectrum> FindStiffTerms(const Model& model) {
  std::vector<Spectrum> stiff;
  for (int t = model.num_observations; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (MostInformation(term) < kRigidInformation) continue;
    const SmallMatrix rows = term.whitener->Matrix();
    const SmallEigenpairs eigen =
        EigenpairsOf(SmallMatrix(rows.lazyProduct(rows.transpose())));
    // A prior on a whole position or rotation only adds to the diagonal.
    const bool harmless =
        term.arity() == 1 &&
        (eigen.values.array() >= kRigidInformation).count() % 3 == 0;
    if (!harmless) stiff.push_back({t, eigen.vectors, eigen.values});
  }
  return stiff;
}

// The information at which links are capped. It is 0, for no cap, where there
// are no ordinary measurements for them to round away, or where stiff rows
// outnumber the unknowns and so are the graph's ordinary measurements.
double ChooseCap(const Model& model, const std::vector<Spectrum>& stiff) {
  std::vector<double> ordinary;
  for (const Term& term : model.terms) {
    if (MostInformation(term) < kRigidInformation)
      ordinary.push_back(MostInformation(term));
  }
  int stiff_rows = 0;
  for (const Spectrum& spectrum : stiff) {
    for (const double information : spectrum.information) {
      stiff_rows += information >= kRigidInformation;
      // The rotation rows of a link may lie just under the threshold.
      if (100 * information < kRigidInformation)
        ordinary.push_back(information);
    }
  }
  if (stiff_rows > 6 * model.num_variables()) return 0;
  return kLinkStiffness * Quantile(std::move(ordinary), kOrdinaryQuantile);
}

// Each softened link that is not rejected, with its term. A solve owns its
// costs, so it may cast away their const; only these change during it.
std::vector<std::pair<int, SoftenedCost*>> ListLinks(const Model& model,
                                                     const TermMask& rejected) {
  std::vector<std::pair<int, SoftenedCost*>> links;
  for (int t = model.num_observations; t < model.num_terms(); ++t) {
    const auto* link = dynamic_cast<const SoftenedCost*>(model.terms[t].cost);
    if (link != nullptr && !rejected[t])
      links.emplace_back(t, const_cast<SoftenedCost*>(link));
  }
  return links;
}

}  // namespace

void SoftenRigidLinks(Model* model) {
  const std::vector<Spectrum> stiff = FindStiffTerms(*model);
  const double cap = stiff.empty() ? 0 : ChooseCap(*model, stiff);
  for (const Spectrum& spectrum : stiff) {
    if (cap <= 0 || spectrum.information.maxCoeff() <= cap) continue;
    Term& term = model->terms[spectrum.term];
    auto softened = std::make_unique<SoftenedCost>(term, spectrum.axes,
                                                   spectrum.information, cap);
    term.cost = softened.get();
    term.whitener = &softened->whitener();
    model->store->costs.push_back(std::move(softened));
  }
}

void TightenRigidLinks(const Model& model, Context* context,
                       Solution* solution) {
  const auto links = ListLinks(model, solution->rejected);
  if (links.empty()) return;
  DescentOptions options = FullDescent(*context, kUndampedRadius, *solution);
  options.stage = "tightening rigid links";
  options.radius = kUndampedRadius;
  // The last steps gain less than any tolerance, and still matter at the stated
  // weight.
  options.function_tolerance = 0;
  options.max_iterations = 1;
  if (context->options().robust == RobustLoss::kGnc || !model.is_likelihood) {
    options.excluded = solution->rejected;
  } else {
    options.kernel = ChosenKernel(*context);
  }
  bool tight = false;
  double last_miss = HUGE_VAL;
  for (int round = 0;; ++round) {
    solution->chi2 = EachChi2(model, solution->state);
    const double tolerance =
        std::max(context->options().function_tolerance, 1e-9) *
        (SumChi2(solution->chi2, solution->rejected) + 1e-3);
    std::vector<SmallVector> pulls;
    double miss = 0;  // The chi2 that the stated weights would still gain.
    for (const auto& [t, link] : links) {
      const SmallVector stated =
          link->StatedResidual(model.terms[t], solution->state);
      miss += (stated - pulls.emplace_back(link->Pull(stated))).squaredNorm();
      solution->chi2[t] = stated.squaredNorm();
    }
    if (round > 0)
      solution->descent.history.push_back(
          SumChi2(solution->chi2, solution->rejected));
    tight = miss <= tolerance;
    if (tight || round == kMaxTighteningRounds || !solution->converged() ||
        context->interrupted())
      break;
    const double hardening =
        miss * kLinkHardening > last_miss ? kLinkHardening : 1;
    last_miss = miss;
    for (size_t i = 0; i < links.size(); ++i)
      links[i].second->Aim(pulls[i], hardening);
    Descend(model, options, context, &solution->state);
  }
  if (tight || !solution->converged()) return;
  solution->descent.status = Status::kNotConverged;
  solution->descent.stop_reason =
      "rigid links could not be met to their information; lower it to 1e12 or "
      "so, and look for links that contradict each other";
}

void HardenRigidLinks(const Model& model) {
  for (const auto& [t, link] : ListLinks(model, {}))
    link->Aim(SmallVector::Zero(link->num_residuals()), kCovarianceHardening);
}

}  // namespace quadopt
