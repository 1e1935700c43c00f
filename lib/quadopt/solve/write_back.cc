#include "quadopt/solve/write_back.h"

#include <algorithm>

namespace quadopt {
namespace {

UpperTriangle CovarianceOf(const Model& model, int variable,
                           const Eigen::MatrixXd& covariance) {
  if (!model.IsPlanar()) return ToUpperTriangle(covariance);
  const SmallMatrix steps = ResultSteps(model, variable);
  return ToUpperTriangle(steps.transpose().lazyProduct(
      SmallMatrix(covariance.lazyProduct(steps))));
}

std::vector<std::vector<double>> DirectionsOf(const Model& model,
                                              const FreeVariable& free) {
  SmallMatrix matrix = free.directions;
  if (model.IsPlanar())
    matrix = free.directions.lazyProduct(ResultSteps(model, free.variable));
  std::vector<std::vector<double>> rows;
  rows.reserve(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i)
    rows.emplace_back(matrix.row(i).begin(), matrix.row(i).end());
  return rows;
}

Uncertainty& UncertaintyOf(const Model& model, int variable, Graph* graph) {
  const int record = model.variables[variable].record;
  return model.IsPose(variable) ? graph->poses[record].uncertainty
                                : graph->landmarks[record].uncertainty;
}

void WritePose(const Model& model, int variable, const Block& block,
               Pose* pose) {
  Rigid3 value = ToRigid3(block.data());
  if (!model.variables[variable].is_mount) value.translation += model.origin;
  // The guess's sign, so that two files compare by eye.
  if (value.rotation.dot(RotationOf(model.guess[variable].data())) < 0)
    value.rotation.coeffs() *= -1;
  pose->world_from_pose = value;
}

void WriteShape(const Shape& shape, bool with_frame, ShapeRecord* record) {
  const std::optional<Eigen::Quaterniond> stated = record->quaternion;
  const bool has_quaternion_alone = stated && !record->direction;
  *record = ToRecord(shape);
  if (Traits(shape.shape_class).NumVisibleAxes() == 0) {
    record->quaternion = stated;
  } else if (with_frame || has_quaternion_alone) {
    if (has_quaternion_alone) record->direction.reset();
    record->quaternion = shape.frame_from_shape.rotation;
  }
}

}  // namespace

SmallMatrix ResultSteps(const Model& model, int variable) {
  const Layout& layout = *model.variables[variable].layout;
  if (!model.IsPlanar())
    return SmallMatrix::Identity(layout.num_steps, layout.num_steps);
  return OwnSteps(layout).leftCols(model.IsPose(variable) ? 6 : 3);
}

void WriteValues(const Model& model, const State& state, bool with_frames,
                 Graph* graph) {
  const Rigid3 world_from_local{Eigen::Quaterniond::Identity(), model.origin};
  for (int v = 0; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    if (model.TermsOf(v).size() == 0) continue;
    const bool unmoved = variable.has_guess && state[v] == model.guess[v];
    if (model.IsPose(v)) {
      if (!unmoved)
        WritePose(model, v, state[v], &graph->poses[variable.record]);
      continue;
    }
    ShapeRecord& record = graph->landmarks[variable.record].shape;
    if (variable.held) continue;
    if (variable.layout == &CoefficientLayout()) {
      record = {};
      record.quadric =
          Transformed(world_from_local, Quadric::Map(state[v].data()));
    } else if (!unmoved || with_frames) {
      WriteShape(world_from_local * model.ShapeOf(state, v), with_frames,
                 &record);
    }
  }
}

void WriteUncertainty(const Model& model,
                      const std::vector<Eigen::MatrixXd>& covariances,
                      const Freedom& freedom, Graph* graph) {
  for (int v = 0; v < model.num_variables(); ++v) {
    Uncertainty& uncertainty = UncertaintyOf(model, v, graph) = {};
    if (!covariances.empty())
      uncertainty.covariance = CovarianceOf(model, v, covariances[v]);
  }
  if (covariances.empty()) return;
  for (const FreeVariable& free : freedom.variables) {
    UncertaintyOf(model, free.variable, graph).free = DirectionsOf(model, free);
  }
}

void ListFreeDirections(const Model& model, const Freedom& freedom,
                        Summary* summary) {
  for (const FreeVariable& free : freedom.variables) {
    (model.IsPose(free.variable) ? summary->free_poses
                                 : summary->free_landmarks)
        .push_back({model.IdOf(free.variable), DirectionsOf(model, free)});
  }
}

void ListRejected(const Model& model, const TermMask& rejected,
                  Summary* summary) {
  for (int t = 0; t < model.num_terms(); ++t) {
    if (!rejected[t]) continue;
    const Term& term = model.terms[t];
    std::vector<int>& list = Rejected(summary, NamesOf(term.kind).list);
    list.insert(std::upper_bound(list.begin(), list.end(), term.record),
                term.record);
  }
}

bool WasRejected(const Summary& summary, TermKind kind, int record) {
  const std::vector<int>& list = Rejected(summary, NamesOf(kind).list);
  return std::binary_search(list.begin(), list.end(), record);
}

}  // namespace quadopt
