#pragma once

#include <unordered_map>
#include <vector>

#include "quadopt/solve/recognition/appearance.h"
#include "quadopt/solve/recognition/drift.h"

namespace quadopt {

// Over a shape's shifts, turns and listed sizes, whether or not it has them
// all.
using ShapeCovariance = Eigen::Matrix<double, 9, 9>;

// A landmark of a solved graph, as well as the poses around it know it.
struct MappedShape {
  int record = 0;  // Its place among the graph's landmarks.
  Shape shape;     // With its origin where it was seen.
  Block block = {};
  ShapeCovariance covariance = ShapeCovariance::Zero();
  Appearance appearance;
  bool fixed = false;
  // The middle one of the poses that saw it, or the world if none did.
  int home = 0;
  Rigid3 viewpoint;            // That pose, or else a frame at the shape.
  std::vector<int> observers;  // Rising.
  std::vector<Eigen::Vector3d> seen_at;  // A few places on it.
  std::vector<int> neighbours;  // The nearest that were seen with it, in order.
};

// Onto the directions in which a shift changes the shape.
Eigen::Matrix3d ProjectorOf(const Shape& shape);

// The landmarks that can be matched, in the order in which they were seen,
// about the model's origin.
class ShapeMap {
 public:
  // The model's guess is the solution.
  ShapeMap(const Model& model, const TermMask& rejected,
           const VarianceFactors& scales);

  int size() const { return static_cast<int>(shapes_.size()); }
  const MappedShape& operator[](int i) const { return shapes_[i]; }
  const DriftTree& drift() const { return drift_; }
  // How far from its pose a landmark is usually seen.
  double reach() const { return reach_; }
  bool planar() const { return planar_; }

  int RecordingOf(int i) const { return drift_.RootOf(shapes_[i].home); }
  // Two that one pose saw, or that are both fixed, are two for certain.
  bool AreKnownApart(int a, int b) const;
  // Whether two of one recording were seen shortly after each other, or have
  // hardly drifted apart.
  bool AreOfOneVisit(int a, int b) const;
  // Rising, those of a recording and class that were seen within reach of a
  // point.
  std::vector<int> Near(int recording, const Eigen::Vector3d& point,
                        ShapeClass shape_class = kAnyClass) const;

 private:
  static constexpr auto kAnyClass = static_cast<ShapeClass>(kNumShapeClasses);

  std::uint64_t CellKey(int recording, ShapeClass shape_class,
                        const Eigen::Vector3d& point, int corner) const;
  void FindNeighbours();

  double reach_;
  bool planar_;
  DriftTree drift_;
  std::vector<MappedShape> shapes_;
  using Sighting = std::pair<int, Eigen::Vector3d>;  // A shape, and where.
  std::unordered_map<std::uint64_t, std::vector<Sighting>> cells_;
};

}  // namespace quadopt
