#include "quadopt/graph/reading.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "quadopt/base/math/small_matrix.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

// Directions with no number stay unmeasured, and negative ones stay for the
// solve to report.
SmallMatrix SymmetricPower(const SmallMatrix& matrix, double power) {
  const auto raised = [&](SmallVector values, double zero) {
    for (double& value : values) {
      if (value > zero) value = std::pow(value, power);
    }
    return values;
  };
  if (matrix.isDiagonal(0)) return raised(matrix.diagonal(), 0).asDiagonal();
  const SmallEigenpairs eigen = EigenpairsOf(matrix);
  const SmallMatrix scaled =
      eigen.vectors * raised(eigen.values, 1e-14 * matrix.norm()).asDiagonal();
  return scaled.lazyProduct(eigen.vectors.transpose());
}

bool RaiseInformation(double power, Graph* graph) {
  bool changed = false;
  ForEachMeasurement(*graph, [&](const AnyMeasurement& each) {
    UpperTriangle& information = each.noise->information;
    if (information.empty()) return;
    changed = true;
    const SmallMatrix matrix = FromUpperTriangle(information);
    // The power is of the numbers that the file had.
    SmallVector to_file = SmallVector::Ones(matrix.rows());
    const std::string_view list = each.kind->names.list;
    if (graph->read_half_angles && matrix.rows() == 6 &&
        (list == "odometry" || list == "priors"))
      to_file.tail<3>().setConstant(2);
    const SmallMatrix factors = to_file.lazyProduct(to_file.transpose());
    information =
        ToUpperTriangle(SymmetricPower(matrix.cwiseProduct(factors), power)
                            .cwiseQuotient(factors));
  });
  return changed;
}

class QuaternionShifter final : public Fields {
 public:
  explicit QuaternionShifter(QuaternionOrder order) : order_(order) {}

  void Array(std::string_view key, double* values, size_t count) override {
    if (key != "quaternion_xyzw") return;
    std::rotate(values, values + (order_ == QuaternionOrder::kWxyz ? 1 : 3),
                values + count);
    found_ = true;
  }
  bool found() const { return found_; }

 private:
  QuaternionOrder order_;
  bool found_ = false;
};

bool ReorderQuaternions(QuaternionOrder order, Graph* graph) {
  if (graph->planar) return false;
  QuaternionShifter shifter(order);
  ForEachMeasurement(
      *graph, [&](const AnyMeasurement& each) { ListKeys(&each, &shifter); });
  const bool changed = shifter.found();
  for (Pose& pose : graph->poses) ListKeys(&pose, &shifter);
  for (Landmark& landmark : graph->landmarks) ListKeys(&landmark, &shifter);
  return changed;
}

// `which` has the bits of InvertedEdges.
bool SwapEnds(int which, Graph* graph) {
  std::vector<Id> ids;
  for (const Pose& pose : graph->poses) {
    if (!pose.auxiliary) ids.push_back(pose.id);
  }
  SortUnique(&ids);
  int swapped = 0;
  for (Odometry& edge : graph->odometry) {
    const auto next =
        std::upper_bound(ids.begin(), ids.end(), std::min(edge.from, edge.to));
    const bool is_loop =
        next != ids.end() && *next < std::max(edge.from, edge.to);
    const int bit = static_cast<int>(is_loop ? InvertedEdges::kLoops
                                             : InvertedEdges::kOdometry);
    if ((which & bit) != 0) std::swap(edge.from, edge.to);
    swapped |= which & bit;
  }
  return swapped == which;
}

}  // namespace

int CountDifferences(const Reading& a, const Reading& b) {
  return (a.information_as != b.information_as) +
         (a.quaternion_order != b.quaternion_order) +
         (a.inverted_edges != b.inverted_edges);
}

int Reread(const Reading& reading, Graph* graph) {
  const Reading before = std::exchange(graph->reading, reading);
  int changed = 0;
  if (reading.information_as != before.information_as) {
    changed += RaiseInformation(static_cast<double>(reading.information_as) /
                                    static_cast<double>(before.information_as),
                                graph);
  }
  if (reading.quaternion_order != before.quaternion_order)
    changed += ReorderQuaternions(reading.quaternion_order, graph);
  if (reading.inverted_edges != before.inverted_edges) {
    changed += SwapEnds(static_cast<int>(reading.inverted_edges) ^
                            static_cast<int>(before.inverted_edges),
                        graph);
  }
  return changed;
}

}  // namespace quadopt
