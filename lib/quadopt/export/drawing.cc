#include "quadopt/export/drawing.h"

#include <fmt/format.h>

#include "quadopt/base/containers/lists.h"
#include "quadopt/export/dxf_writer.h"
#include "quadopt/export/scenery.h"

namespace quadopt {
namespace {

// AutoCAD's colour numbers, in the order of ShapeType.
constexpr std::array<int, kNumShapeTypes> kLayerColours = {5,   30, 42, 3,
                                                           200, 4,  14};
constexpr std::string_view kPathLayer = "path";

// A line's pattern would not do to mark these: CAD programs draw polylines in
// space solid.
constexpr std::string_view kGuessed = "_guessed";

std::vector<DxfLayer> LayersOf(const std::vector<Annotation>& annotations) {
  constexpr int kRed = 1;
  constexpr int kMagenta = 6;
  constexpr int kGrey = 8;
  std::vector<DxfLayer> layers = {{std::string(kPathLayer), kRed}};
  for (int i = 0; i < kNumShapeTypes; ++i) {
    const auto type = static_cast<ShapeType>(i);
    layers.push_back({std::string(Name(type)), kLayerColours[i]});
    if (Traits(MostSymmetricClass(type)).principal_axis >= 0)
      layers.push_back({layers.back().name + std::string(kGuessed), kGrey});
  }
  for (const Annotation& annotation : annotations)
    layers.push_back({annotation.kind, kMagenta});
  return WithoutRepeats(layers, [](const DxfLayer& a, const DxfLayer& b) {
    return a.name == b.name;
  });
}

// The section across `axis` that lies `along` from the shape's origin. R12 has
// no ellipse, so that becomes a polygon.
void DrawSection(const Rigid3& world_from_shape, int axis, double along,
                 const Eigen::Vector3d& radii, DxfWriter* dxf) {
  constexpr int kCorners = 64;
  const int u = (axis + 1) % 3;
  const int v = (axis + 2) % 3;
  if (radii[u] == 0) return;
  const Eigen::Vector3d normal = Eigen::Vector3d::Unit(axis);
  Eigen::Vector3d point = along * normal;
  if (radii[u] == radii[v]) {
    return dxf->Circle(world_from_shape * point,
                       (world_from_shape.rotation * normal).normalized(),
                       radii[u]);
  }
  std::vector<Eigen::Vector3d> corners;
  for (int i = 0; i < kCorners; ++i) {
    point[u] = radii[u] * std::cos(2 * M_PI * i / kCorners);
    point[v] = radii[v] * std::sin(2 * M_PI * i / kCorners);
    corners.push_back(world_from_shape * point);
  }
  dxf->Polyline(corners, true);
}

void DrawPatch(Id id, const Patch& patch, DxfWriter* dxf) {
  const ShapeTraits& traits = Traits(patch.shape.shape_class);
  const Rigid3& world_from_shape = patch.shape.frame_from_shape;
  const bool is_unbounded = HasEnds(patch) || !patch.outline.empty();
  dxf->SetLayer(fmt::format("{}{}", Name(traits.type),
                            is_unbounded && !patch.is_measured ? kGuessed : ""),
                id);
  if (!patch.outline.empty()) {
    for (const auto& ring : OutlineInWorld(patch)) dxf->Polyline(ring, true);
  } else if (HasEnds(patch)) {
    dxf->Line(PointOnAxis(patch, patch.low), PointOnAxis(patch, patch.high));
    if (traits.num_sizes == 0) return;
    for (const double z : {patch.low, patch.high})
      DrawSection(world_from_shape, 2, z, RingAt(patch, z), dxf);
  } else {
    dxf->Point(world_from_shape.translation);
    if (traits.num_sizes == 0) return;
    // A sphere's own axes mean nothing.
    Rigid3 frame = world_from_shape;
    if (traits.num_sizes == 1) frame.rotation.setIdentity();
    for (int axis = 0; axis < 3; ++axis)
      DrawSection(frame, axis, 0, patch.shape.size, dxf);
  }
}

void DrawPath(const std::vector<Scenery::Stop>& path, DxfWriter* dxf) {
  dxf->SetLayer(std::string(kPathLayer));
  std::vector<Eigen::Vector3d> run;
  for (size_t i = 0; i < path.size(); ++i) {
    run.push_back(path[i].world_from_pose.translation);
    if (i + 1 < path.size() && !path[i + 1].starts_anew) continue;
    dxf->Polyline(run, false);
    run.clear();
  }
}

}  // namespace

void WriteDrawing(const Graph& graph,
                  const std::vector<Annotation>& annotations,
                  OutputFile* file) {
  const Scenery scenery = SceneryOf(graph);
  DxfWriter dxf(LayersOf(annotations), file);
  for (size_t i = 0; i < graph.landmarks.size(); ++i) {
    const auto& [patch, drifted] = scenery.landmarks[i];
    if (patch && !drifted) DrawPatch(graph.landmarks[i].id, *patch, &dxf);
  }
  DrawPath(scenery.path, &dxf);
  for (const Annotation& annotation : annotations) {
    dxf.SetLayer(annotation.kind);
    dxf.Polyline(annotation.line, annotation.is_closed);
  }
  dxf.Finish();
}

}  // namespace quadopt
