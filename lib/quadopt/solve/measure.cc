#include "quadopt/solve/measure.h"

#include <fmt/format.h>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/graph/labels.h"
#include "quadopt/solve/descent/rigid_links.h"
#include "quadopt/solve/likelihood.h"
#include "quadopt/solve/linear/process_state.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/uncertainty/covariance.h"
#include "quadopt/solve/uncertainty/thresholds.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

// Of the measurements that were kept, and whose variables have values.
Model ModelOfResult(const Graph& graph, const Options& options,
                    const Summary& summary) {
  Validate(graph);
  Model model = BuildModel(graph, ForLikelihood(options));
  SoftenRigidLinks(&model);
  return Without(model, TermsWhere(model, [&](const Term& term) {
                   return WasRejected(summary, term.kind, term.record) ||
                          !HasGuesses(model, term);
                 }));
}

int VariableOf(const Model& model, const Vertex& vertex) {
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.IsPose(v) == vertex.is_landmark || model.IdOf(v) != vertex.id)
      continue;
    if (model.variables[v].has_guess) return v;
    throw InputError(
        model.graph->file, 0,
        NameVertex(vertex, model.NameOf(v)) + " has no value to measure");
  }
  throw InputError(model.graph->file, 0,
                   "there is no " + NameVertex(vertex, ""));
}

// A distance and an angle, as vectors with those lengths: unlike the lengths,
// they have derivatives at zero.
struct Offsets {
  std::optional<Eigen::Vector3d> gap;
  std::optional<Eigen::Vector3d> turn;
};

class Ruler {
 public:
  Ruler(const Model& model, const std::array<int, 2>& ends)
      : model_(model), ends_(ends) {
    const Flat a(ClassAt(0), model.guess[ends[0]].data());
    const Flat b(ClassAt(1), model.guess[ends[1]].data());
    if (a.direction.dot(b.direction) < 0) sign_ = -1;
    cross_ = AreCrossingAxes(a, b);
  }

  Separation Measure(const std::optional<JointUncertainty>& uncertainty) const {
    Separation result = {{model_.VertexOf(ends_[0]), model_.VertexOf(ends_[1])},
                         {model_.NameOf(ends_[0]), model_.NameOf(ends_[1])},
                         ""};
    const Offsets offsets =
        OffsetsAt({model_.guess[ends_[0]], model_.guess[ends_[1]]});
    if (offsets.gap) {
      result.between =
          fmt::format("{} and {}{}", PartOf(ends_[0]), PartOf(ends_[1]),
                      cross_ ? ", where they cross" : "");
      result.distance = offsets.gap->norm();
    }
    if (offsets.turn) result.angle = offsets.turn->norm();
    if (!uncertainty || !ShareFrame()) return result;
    result.distance_sigma = SigmaOf(offsets, &Offsets::gap, *uncertainty);
    result.angle_sigma = SigmaOf(offsets, &Offsets::turn, *uncertainty);
    return result;
  }

 private:
  ShapeClass ClassAt(int end) const {
    return model_.variables[ends_[end]].shape_class;
  }

  const char* PartOf(int variable) const {
    const ShapeClass shape_class = model_.variables[variable].shape_class;
    if (model_.IsPose(variable)) return "origin";
    if (Traits(shape_class).HasSlopes()) return "apex";
    constexpr const char* kParts[] = {"centre", "axis", "plane"};
    return shape_class == ShapeClass::kPoint ? "point"
                                             : kParts[DimensionOf(shape_class)];
  }

  bool ShareFrame() const {
    const int a = model_.variables[ends_[0]].part;
    const int b = model_.variables[ends_[1]].part;
    return a == b || (a >= 0 && b >= 0 && model_.parts[a].IsAnchored() &&
                      model_.parts[b].IsAnchored());
  }

  Offsets OffsetsAt(const std::array<Block, 2>& blocks) const {
    const Flat a(ClassAt(0), blocks[0].data());
    const Flat b(ClassAt(1), blocks[1].data());
    Offsets offsets;
    if (HaveGap(a, b))
      offsets.gap = GapBetween(a, b, PlaceBetween(a, b), cross_);
    if (model_.IsPose(ends_[0]) && model_.IsPose(ends_[1])) {
      offsets.turn = LogRotation(RotationOf(blocks[0]).conjugate() *
                                 RotationOf(blocks[1]));
    } else if (!a.direction.isZero(0) && !b.direction.isZero(0)) {
      // Signs are those of the solution, or a right angle would have a kink.
      const double along = sign_ * a.direction.dot(b.direction);
      const Eigen::Vector3d across = a.direction.cross(b.direction);
      // A plane's direction is its normal.
      offsets.turn =
          (a.dimension == 2) == (b.dimension == 2)
              ? Eigen::Vector3d(std::atan2(across.norm(), along) *
                                across.normalized())
              : Eigen::Vector3d(std::atan2(along, across.norm()), 0, 0);
    }
    return offsets;
  }

  double SigmaOf(const Offsets& offsets,
                 std::optional<Eigen::Vector3d> Offsets::*part,
                 const JointUncertainty& uncertainty) const {
    if (!(offsets.*part)) return NAN;
    const Eigen::Vector3d value = *(offsets.*part);
    constexpr double kStep = 1e-7;
    Eigen::MatrixXd rows(3, uncertainty.covariance.rows());
    int column = 0;
    for (const int end : {0, 1}) {
      const Layout& layout = *model_.variables[ends_[end]].layout;
      for (int i = 0; i < layout.num_steps; ++i) {
        std::array<Block, 2> moved = {model_.guess[ends_[0]],
                                      model_.guess[ends_[1]]};
        const SmallVector step = kStep * SmallVector::Unit(layout.num_steps, i);
        Plus(layout, model_.guess[ends_[end]].data(), step.data(),
             moved[end].data());
        rows.col(column++) =
            ((OffsetsAt(moved).*part).value_or(value) - value) / kStep;
      }
    }
    // A length of zero grows along the least certain direction.
    const Eigen::Vector3d direction =
        value.norm() > 100 * kStep
            ? value.normalized()
            : Eigenpairs3Of(rows * uncertainty.covariance * rows.transpose())
                  .vectors.col(2)
                  .eval();
    const Eigen::VectorXd gradient = rows.transpose() * direction;
    if ((uncertainty.free_motions * gradient).norm() > kLeastFreeChange)
      return NAN;
    return std::sqrt(
        std::max(gradient.dot(uncertainty.covariance * gradient), 0.0));
  }

  const Model& model_;
  std::array<int, 2> ends_;
  double sign_ = 1;
  bool cross_ = false;
};

}  // namespace

Eigen::MatrixXd JointCovariance(const Graph& graph,
                                const std::vector<Vertex>& vertices,
                                const Options& options,
                                const Summary& summary) {
  const ThreadLimit limit(1);
  const Model model = ModelOfResult(graph, options, summary);
  const std::vector<int> variables = Mapped(
      vertices, [&](const Vertex& each) { return VariableOf(model, each); });
  const Freedom freedom = FreedomAt(model, model.guess, {});
  HardenRigidLinks(model);
  std::optional<JointUncertainty> joint =
      JointUncertainties(model, model.guess, freedom, {variables})[0];
  if (!joint) {
    throw InputError(
        graph.file, 0,
        "no covariances: the information is too ill-conditioned to invert");
  }
  // From the variables' steps to the rows of their results.
  std::vector<SmallMatrix> steps =
      Mapped(variables, [&](int v) { return ResultSteps(model, v); });
  Eigen::Index size = 0;
  for (const SmallMatrix& each : steps) size += each.cols();
  Eigen::Index row = 0;
  for (size_t i = 0; i < variables.size(); ++i) {
    const Eigen::Index count = steps[i].rows();
    for (const FreeVariable& free : freedom.variables) {
      if (free.variable == variables[i])
        joint->covariance.block(row, row, count, count) += FreeVariance(free);
    }
    row += count;
  }
  // The transpose of its product with those, which lie along a diagonal.
  const auto spread = [&](const Eigen::MatrixXd& matrix) {
    Eigen::MatrixXd product(matrix.rows(), size);
    Eigen::Index from = 0;
    Eigen::Index to = 0;
    for (const SmallMatrix& each : steps) {
      product.middleCols(to, each.cols()) =
          matrix.middleCols(from, each.rows()).lazyProduct(each);
      from += each.rows();
      to += each.cols();
    }
    return Eigen::MatrixXd(product.transpose());
  };
  return spread(spread(joint->covariance));
}

std::vector<Separation> Measure(const Graph& graph,
                                const std::vector<std::array<Vertex, 2>>& pairs,
                                const Options& options,
                                const Summary& summary) {
  if (pairs.empty()) return {};
  const ThreadLimit limit(1);
  const Model model = ModelOfResult(graph, options, summary);
  const auto ends = Mapped(pairs, [&](const std::array<Vertex, 2>& pair) {
    return std::vector{VariableOf(model, pair[0]), VariableOf(model, pair[1])};
  });
  const Freedom freedom = FreedomAt(model, model.guess, {});
  HardenRigidLinks(model);
  const auto uncertainties =
      JointUncertainties(model, model.guess, freedom, ends);
  std::vector<Separation> separations;
  separations.reserve(ends.size());
  for (size_t i = 0; i < ends.size(); ++i)
    separations.push_back(
        Ruler(model, {ends[i][0], ends[i][1]}).Measure(uncertainties[i]));
  return separations;
}

}  // namespace quadopt
