#include "quadopt/solve/start/chordal_start.h"

#include <cmath>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/geometry/planar.h"
#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/solve/linear/sparse_cholesky.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/start/anchors.h"

namespace quadopt {
namespace {

struct ChordalEdge {
  int from;
  int to;
  const Rigid3* from_from_to;
  double translation_weight;
  double rotation_weight;
};

std::vector<ChordalEdge> ChordalEdges(const Model& model) {
  std::vector<ChordalEdge> edges;
  for (const Term& term : model.terms) {
    if (term.kind != TermKind::kOdometry) continue;
    edges.push_back({term.variables[0], term.variables[1],
                     &term.As<RelativePoseError>().error.from_from_to,
                     term.whitener->MeanInformation(0, 3),
                     term.whitener->MeanInformation(3, 3)});
  }
  return edges;
}

// The poses to solve for, and the pairs of those that edges join.
struct PoseNumbering {
  std::vector<int> unknowns;  // Of each pose; -1 for the known ones.
  int count = 0;
  std::vector<std::pair<int, int>> links;
};

// Least squares over X_to = gain · X_from + offset, where each X is kSize x
// kWidth.
template <int kSize, int kWidth>
class LinkedUnknowns {
 public:
  using Value = Eigen::Matrix<double, kSize, kWidth>;
  using Gain = Eigen::Matrix<double, kSize, kSize>;

  explicit LinkedUnknowns(const PoseNumbering& poses)
      : unknowns_(poses.unknowns),
        normal_(std::vector<int>(poses.count, kSize), poses.links),
        values_(Eigen::MatrixXd::Zero(kSize * poses.count, kWidth)) {}

  // The two values count only for known poses.
  void Add(const ChordalEdge& edge, double weight, const Gain& gain,
           Value offset, const Value& from_value, const Value& to_value) {
    const int from = unknowns_[edge.from];
    const int to = unknowns_[edge.to];
    if (from < 0) offset += gain * from_value;
    if (to < 0) offset -= to_value;
    const Gain diagonal = weight * Gain::Identity();
    if (to >= 0) {
      normal_.Add(to, to, diagonal);
      values_.middleRows<kSize>(kSize * to) += weight * offset;
    }
    if (from >= 0) {
      normal_.Add(from, from, diagonal);
      values_.middleRows<kSize>(kSize * from) -=
          weight * gain.transpose() * offset;
    }
    if (from >= 0 && to >= 0) normal_.Add(to, from, Gain(-weight * gain));
  }

  bool Solve(const Ordering& ordering) {
    const SparseCholesky cholesky(normal_, BlockOrder(ordering, unknowns_));
    if (!cholesky.ok()) return false;
    values_ = cholesky.Solve(std::move(values_));
    return values_.allFinite();
  }

  Value At(int pose) const {
    return values_.middleRows<kSize>(kSize * unknowns_[pose]);
  }

 private:
  const std::vector<int>& unknowns_;
  BlockMatrix normal_;
  Eigen::MatrixXd values_;
};

// A rotation is relaxed to the matrix of its inverse.
struct SpatialRotations {
  using Unknowns = LinkedUnknowns<3, 3>;
  static Eigen::Matrix3d GainOf(const Eigen::Quaterniond& rotation) {
    return rotation.conjugate().toRotationMatrix();
  }
  static Eigen::Matrix3d ValueOf(const Eigen::Quaterniond& rotation) {
    return GainOf(rotation);
  }
  static Rigid3 PoseOf(const Eigen::Matrix3d& value) {
    return {NearestRotation(value.transpose())};
  }
};

// In the plane, its cosine and sine are enough.
struct PlanarRotations {
  using Unknowns = LinkedUnknowns<2, 1>;
  static Eigen::Matrix2d GainOf(const Eigen::Quaterniond& rotation) {
    return rotation.toRotationMatrix().topLeftCorner<2, 2>();
  }
  static Eigen::Vector2d ValueOf(const Eigen::Quaterniond& rotation) {
    return GainOf(rotation).col(0);
  }
  static Rigid3 PoseOf(const Eigen::Vector2d& value) {
    return PlanarPose(0, 0, std::atan2(value.y(), value.x()));
  }
};

template <typename Rotations>
bool AverageRotations(const Model& model, const std::vector<ChordalEdge>& edges,
                      const PoseNumbering& poses, State* state) {
  using Unknowns = typename Rotations::Unknowns;
  const auto value_at = [&](int pose) {
    return Rotations::ValueOf(RotationOf((*state)[pose]));
  };
  Unknowns rotations(poses);
  for (const ChordalEdge& edge : edges) {
    rotations.Add(edge, edge.rotation_weight,
                  Rotations::GainOf(edge.from_from_to->rotation),
                  Unknowns::Value::Zero(), value_at(edge.from),
                  value_at(edge.to));
  }
  if (!rotations.Solve(model.ordering)) return false;
  for (int v = 0; v < model.num_poses; ++v) {
    if (poses.unknowns[v] >= 0)
      (*state)[v] = ToBlock(Rotations::PoseOf(rotations.At(v)));
  }
  return true;
}

// Sets the anchored poses, or one pose of a part that has none, and numbers the
// others.
PoseNumbering NumberUnknowns(const Model& model, State* state) {
  PoseNumbering poses;
  poses.unknowns.assign(model.num_poses, -1);
  for (const Part& part : model.parts) {
    std::vector<int> open;
    bool anchored = false;
    for (const int v : part.variables) {
      if (!model.IsPose(v)) break;
      const std::optional<Block> value = AnchoredPose(model, v);
      if (value) (*state)[v] = *value;
      if (!value) open.push_back(v);
      anchored |= value.has_value();
    }
    const int seed = anchored ? -1 : FirstGuessedPose(model, part);
    for (const int v : open) {
      if (v != seed) poses.unknowns[v] = poses.count++;
    }
  }
  return poses;
}

}  // namespace

bool OdometrySpansPoses(const Model& model) {
  DisjointSets sets(model.num_poses);
  for (const ChordalEdge& edge : ChordalEdges(model)) {
    if (edge.rotation_weight > 0 && edge.translation_weight > 0)
      sets.Join(edge.from, edge.to);
  }
  for (int v = 0; v < model.num_poses; ++v) {
    const int part = model.variables[v].part;
    if (part >= 0 && sets.Find(v) != model.parts[part].variables[0])
      return false;
  }
  return true;
}

std::optional<State> ChordalStart(const Model& model) {
  State state = model.guess;
  PoseNumbering poses = NumberUnknowns(model, &state);
  if (poses.count == 0) return state;
  const std::vector<ChordalEdge> edges = ChordalEdges(model);
  for (const ChordalEdge& edge : edges) {
    const int from = poses.unknowns[edge.from];
    const int to = poses.unknowns[edge.to];
    if (from >= 0 && to >= 0) poses.links.emplace_back(from, to);
  }

  const auto average = model.IsPlanar() ? AverageRotations<PlanarRotations>
                                        : AverageRotations<SpatialRotations>;
  if (!average(model, edges, poses, &state)) return std::nullopt;

  LinkedUnknowns<1, 3> positions(poses);
  for (const ChordalEdge& edge : edges) {
    const double* from = state[edge.from].data();
    positions.Add(
        edge, edge.translation_weight, Eigen::Matrix<double, 1, 1>::Ones(),
        (RotationOf(from) * edge.from_from_to->translation).transpose(),
        PositionOf(from).transpose(), PositionOf(state[edge.to]).transpose());
  }
  if (!positions.Solve(model.ordering)) return std::nullopt;
  for (int v = 0; v < model.num_poses; ++v) {
    if (poses.unknowns[v] >= 0)
      Eigen::Vector3d::Map(state[v].data()) = positions.At(v).transpose();
  }
  MoveToAnchors(model, &state);
  return state;
}

}  // namespace quadopt
