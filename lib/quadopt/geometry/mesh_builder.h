#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "quadopt/geometry/patch.h"
#include "quadopt/geometry/quadric.h"

namespace quadopt {

using Colour = std::array<std::uint8_t, 3>;

struct Mesh {
  std::vector<Eigen::Vector3d> vertices;
  std::vector<Colour> colours;  // One for each vertex.
  std::vector<std::array<std::int32_t, 3>> triangles;
};

// Adds surfaces to a mesh, each given in a local frame.
class MeshBuilder {
 public:
  // `sides` is the number of corners that stand in for a circle.
  MeshBuilder(const Rigid3& world_from_local, const Colour& colour, int sides,
              Mesh* mesh);

  // From its pole at -z, as far as `polar_angle`.
  void AddEllipsoid(const Eigen::Vector3d& radii, double polar_angle = M_PI);
  // About z, through rings whose x and y radii and z are given, over the arc
  // whose middle lies at the angle `facing` from x.
  void AddRings(const std::vector<Eigen::Vector3d>& rings, double facing = M_PI,
                double arc = 2 * M_PI);
  void AddTriangle(const Eigen::Vector3d& a, const Eigen::Vector3d& b,
                   const Eigen::Vector3d& c);
  // In the plane x = 0.
  void AddRectangle(const Eigen::AlignedBox3d& box);
  // The part of any quadric that lies in the box. False if there is none.
  bool AddContour(const Quadric& quadric, const Eigen::AlignedBox3d& box);

 private:
  std::int32_t AddVertex(const Eigen::Vector3d& point);
  // Of a function taken as linear between the corners of a tetrahedron.
  void AddZeroCrossing(const std::array<Eigen::Vector3d, 4>& corners,
                       const std::array<double, 4>& values);

  Rigid3 world_from_local_;
  Colour colour_;
  int sides_;
  Mesh* mesh_;
};

// `thickness` is the radius of a line, which has none.
void AddPatch(const Patch& patch, double thickness, const Colour& colour,
              int sides, Mesh* mesh);

}  // namespace quadopt
