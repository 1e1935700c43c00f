#include "quadopt/solve/outliers/screening/cycles.h"

#include <Eigen/LU>

namespace quadopt {
namespace {

// What it does not measure is very uncertain.
Matrix6d FullRank(Matrix6d information, int rank) {
  if (rank < 6) information.diagonal().array() += 1e-12 * information.trace();
  return information;
}

const Rigid3& MeasuredBy(const Term& edge) {
  return edge.As<RelativePoseError>().error.from_from_to;
}

// Along the world's axes, with none on rotation.
Matrix6d PositionInformation(const Whitened<PosePriorError>& prior) {
  const Eigen::Matrix3d axes = prior.error.world_from_sensor.rotation.matrix();
  Matrix6d information = Matrix6d::Zero();
  information.topLeftCorner<3, 3>() =
      axes * prior.whitener.Information().topLeftCorner<3, 3>() *
      axes.transpose();
  return information;
}

void AddPart(const Matrix6d& part, std::optional<Matrix6d>* sum) {
  *sum = sum->value_or(Matrix6d::Zero()) + part;
}

}  // namespace

Source SourceOf(const Model& model, const Term& term) {
  if (term.kind == TermKind::kPosePrior && term.may_be_wrong &&
      term.As<PosePriorError>().error.HasPosition())
    return kPrior;
  if (term.kind != TermKind::kOdometry) return kOther;
  if (!term.may_be_wrong) return kTrusted;
  return SpanOf(model, term) <= kShortSpan ? kShortEdge : kLoopClosure;
}

std::vector<int> TermsFrom(Source source, const Model& model,
                           const DeadReckoning& odometry) {
  std::vector<int> terms;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (IsScreened(model.terms[t]) && !odometry.UsesTerm(t) &&
        SourceOf(model, model.terms[t]) == source)
      terms.push_back(t);
  }
  return terms;
}

Matrix6d TranslationComponent(const Term& edge) {
  Matrix6d covariance = Matrix6d::Zero();
  covariance.topLeftCorner<3, 3>() =
      FullRank(edge.whitener->Information(), edge.rows())
          .topLeftCorner<3, 3>()
          .inverse();
  return covariance;
}

SmallMatrix Cycle::Covariance(const Components& variances) const {
  SmallMatrix covariance = SmallMatrix::Zero(miss.size(), miss.size());
  for (int i = 0; i < kNumComponents; ++i) {
    if (parts[i].size() > 0) covariance += variances[i] * parts[i];
  }
  AddSecondOrder(units, &covariance);
  return covariance;
}

void CycleFinder::AddEdge(const Term& edge, const Rigid3& tree_from_frame,
                          Parts* parts) const {
  const auto [entry, is_new] = covariances_.try_emplace(&edge);
  auto& [shift, turn] = entry->second;
  if (is_new) {
    shift = TranslationComponent(edge);
    turn =
        InverseOfDefinite(FullRank(edge.whitener->Information(), edge.rows()));
    turn -= shift;
    if (model_.IsPlanar()) {
      shift(2, 2) = 0;
      turn.block<3, 3>(2, 2).setZero();
    }
  }
  const Matrix6d transfer = StepTransfer(
      Inverse(odometry_.PoseOf(edge.variables[1])) * tree_from_frame);
  const Eigen::Matrix3d axes = transfer.topLeftCorner<3, 3>();
  Matrix6d turned = Matrix6d::Zero();
  turned.topLeftCorner<3, 3>() =
      axes * shift.topLeftCorner<3, 3>() * axes.transpose();
  const int first = 2 * SourceOf(model_, edge);
  AddPart(turned, &(*parts)[first]);
  AddPart(transfer * turn * transfer.transpose(), &(*parts)[first + 1]);
}

bool CycleFinder::AddPath(int from, int to, const Rigid3& tree_from_frame,
                          Parts* parts) const {
  return odometry_.WalkPath(from, to, [&](const Term& edge) {
    AddEdge(edge, tree_from_frame, parts);
  });
}

Cycle CycleFinder::Whiten(const Vector6d& miss, const Parts& parts,
                          const Whitener& whitener) {
  Matrix6d rows = Matrix6d::Zero();
  const int rank = whitener.rows();
  rows.topRows(rank) = whitener.Matrix();
  Cycle cycle;
  cycle.miss = Vector6d(rows * miss).head(rank);
  cycle.units = UnitsOf(whitener, RelativePoseError().Rows());
  for (int i = 0; i < kNumComponents; ++i) {
    if (const std::optional<Matrix6d>& part = parts[i]) {
      cycle.parts[i] =
          Matrix6d(rows * *part * rows.transpose()).topLeftCorner(rank, rank);
    }
  }
  return cycle;
}

std::optional<Cycle> CycleFinder::AlongOdometry(const Term& edge) const {
  const Rigid3& end = odometry_.PoseOf(edge.variables[1]);
  Parts parts;
  if (!AddPath(edge.variables[0], edge.variables[1], end, &parts))
    return std::nullopt;
  AddEdge(edge, end, &parts);
  return Whiten(
      StepBetween(odometry_.PoseOf(edge.variables[0]) * MeasuredBy(edge), end),
      parts, *edge.whitener);
}

std::optional<Cycle> CycleFinder::Through(const Term& first, const Term& second,
                                          double most_turn) const {
  if (first.kind == TermKind::kPosePrior) return ThroughPriors(first, second);
  const int from = first.variables[0];
  const int to = first.variables[1];
  const bool is_reversed =
      (from < to) != (second.variables[0] < second.variables[1]);
  const int near_from = second.variables[is_reversed];
  const int near_to = second.variables[!is_reversed];
  // The first's second pose: in its own tree, and as the other places it.
  const Rigid3& end = odometry_.PoseOf(to);
  const Rigid3 placed =
      odometry_.PoseOf(near_from) *
      (is_reversed ? Inverse(MeasuredBy(second)) : MeasuredBy(second)) *
      Inverse(odometry_.PoseOf(near_to)) * end;
  const Vector6d miss =
      StepBetween(odometry_.PoseOf(from) * MeasuredBy(first), placed);
  Parts parts;
  if (miss.tail<3>().norm() > most_turn ||
      !AddPath(from, near_from, placed, &parts) ||
      !AddPath(near_to, to, end, &parts))
    return std::nullopt;
  AddEdge(first, end, &parts);
  AddEdge(second, is_reversed ? placed : end, &parts);
  return Whiten(miss, parts, *first.whitener);
}

// Neighbours agree if their offsets from the odometry are equal.
std::optional<Cycle> CycleFinder::ThroughPriors(const Term& first,
                                                const Term& second) const {
  const Eigen::Quaterniond world_from_tree =
      RotationOf(state_[first.variables[0]]) *
      odometry_.PoseOf(first.variables[0]).rotation.conjugate();
  Parts parts;
  if (!AddPath(first.variables[0], second.variables[0],
               {world_from_tree.conjugate(),
                odometry_.PoseOf(second.variables[0]).translation},
               &parts))
    return std::nullopt;
  Vector6d miss = Vector6d::Zero();
  for (const Term* term : {&first, &second}) {
    const Whitened<PosePriorError>& prior = term->As<PosePriorError>();
    const Eigen::Vector3d sensor = odometry_.PoseOf(term->variables[0]) *
                                   prior.error.pose_from_sensor.translation;
    miss.head<3>() +=
        (term == &first ? 1 : -1) *
        (prior.error.world_from_sensor.translation - world_from_tree * sensor);
    const Matrix6d information = PositionInformation(prior);
    if (information.trace() == 0) return std::nullopt;
    AddPart(InverseOfDefinite(FullRank(information, 3)),
            &parts[2 * size_t{kPrior}]);
  }
  return Whiten(miss, parts,
                Whitener::FromInformation(
                    PositionInformation(first.As<PosePriorError>())));
}

}  // namespace quadopt
