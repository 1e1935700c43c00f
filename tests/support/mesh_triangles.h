#pragma once

#include <array>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "quadopt/export/mesh.h"
#include "support/temporary_folder.h"

namespace quadopt {

using Triangle = std::array<Eigen::Vector3d, 3>;

inline std::string MeshBytes(const Graph& graph) {
  const TemporaryFolder folder;
  OutputFile file(folder.Path("mesh.ply"));
  WriteMesh(graph, &file);
  file.Commit();
  return folder.Read("mesh.ply");
}

// Writes and reads the mesh, and gives the triangles that are not the red of
// the trajectory.
inline std::vector<Triangle> SurfaceTriangles(const Graph& graph) {
  constexpr int kVertexBytes = 27;
  constexpr int kFaceBytes = 13;
  const std::string bytes = MeshBytes(graph);
  const auto after = [&](const std::string& text) {
    return bytes.c_str() + bytes.find(text) + text.size();
  };
  const char* const vertices = after("end_header\n");
  std::vector<Triangle> triangles;
  for (const char* face =
           vertices + kVertexBytes * std::atoi(after("element vertex "));
       face < bytes.c_str() + bytes.size(); face += kFaceBytes) {
    std::array<std::int32_t, 3> corners = {};
    std::memcpy(corners.data(), face + 1, 12);
    if (std::string(vertices + kVertexBytes * corners[0] + 24, 3) ==
        "\xdc\x1e\x1e")
      continue;
    Triangle& triangle = triangles.emplace_back();
    for (int i = 0; i < 3; ++i) {
      std::memcpy(triangle[i].data(), vertices + kVertexBytes * corners[i], 24);
    }
  }
  return triangles;
}

}  // namespace quadopt
