#include "quadopt/export/drawing.h"

#include <fmt/format.h>

#include "quadopt/export/scenery.h"

namespace quadopt {
namespace {

// AutoCAD's colour numbers, in the order of ShapeType.
constexpr std::array<int, kNumShapeTypes> kLayerColours = {5,   30, 42, 3,
                                                           200, 4,  14};
constexpr std::string_view kPathLayer = "path";

// A DXF file is a list of groups: a line with a code, and one with its value.
class DxfWriter {
 public:
  explicit DxfWriter(OutputFile* file) : file_(file) {}

  template <typename Value>
  DxfWriter& Group(int code, const Value& value) {
    file_->Write(fmt::format("{:3}\n{}\n", code, value));
    return *this;
  }

  DxfWriter& Triple(int code, const Eigen::Vector3d& point) {
    for (int i = 0; i < 3; ++i) Group(code + 10 * i, point[i]);
    return *this;
  }

  // For the entities that follow. `id` goes into their extended data.
  void SetStyle(std::string_view layer, std::optional<Id> id, bool dashed) {
    layer_ = layer;
    id_ = id;
    dashed_ = dashed;
  }

  void Point(const Eigen::Vector3d& point) {
    Begin("POINT").Triple(10, point).End();
  }

  void Line(const Eigen::Vector3d& from, const Eigen::Vector3d& to) {
    Begin("LINE").Triple(10, from).Triple(11, to).End();
  }

  void Polyline(const std::vector<Eigen::Vector3d>& points, bool closed) {
    constexpr int kInSpace = 8;
    constexpr int kVertexInSpace = 32;
    if (points.size() == 1) return Point(points[0]);
    Begin("POLYLINE").Group(66, 1).Triple(10, Eigen::Vector3d::Zero());
    Group(70, kInSpace + closed).End();
    for (const Eigen::Vector3d& point : points)
      Begin("VERTEX").Triple(10, point).Group(70, kVertexInSpace);
    Begin("SEQEND");
  }

  // Its centre is stated in the frame that DXF's "arbitrary axis algorithm"
  // derives from the normal.
  void Circle(const Eigen::Vector3d& centre, const Eigen::Vector3d& normal,
              double radius) {
    const bool near_z = normal.head<2>().cwiseAbs().maxCoeff() < 1.0 / 64;
    const Eigen::Vector3d x =
        Eigen::Vector3d::Unit(near_z ? 1 : 2).cross(normal).normalized();
    Begin("CIRCLE").Triple(
        10, {centre.dot(x), centre.dot(normal.cross(x)), centre.dot(normal)});
    Group(40, radius).Triple(210, normal).End();
  }

 private:
  DxfWriter& Begin(const char* entity) {
    Group(0, entity).Group(8, layer_);
    return dashed_ ? Group(6, "DASHED") : *this;
  }

  void End() {
    if (id_) Group(1001, "QUADOPT").Group(1000, *id_);
  }

  OutputFile* file_;
  std::string_view layer_;
  std::optional<Id> id_;
  bool dashed_ = false;
};

void WriteDxfTables(double dash, DxfWriter* dxf) {
  const auto begin_table = [&](const char* name, int entries) {
    dxf->Group(0, "TABLE").Group(2, name).Group(70, entries);
  };
  const auto entry = [&](const char* table, std::string_view name) {
    return &dxf->Group(0, table).Group(2, name).Group(70, 0);
  };
  dxf->Group(0, "SECTION").Group(2, "TABLES");
  begin_table("LTYPE", 2);
  entry("LTYPE", "CONTINUOUS")->Group(3, "Solid").Group(72, 65);
  dxf->Group(73, 0).Group(40, 0);
  entry("LTYPE", "DASHED")->Group(3, "Dashed").Group(72, 65);
  dxf->Group(73, 2).Group(40, 2 * dash).Group(49, dash).Group(49, -dash);
  dxf->Group(0, "ENDTAB");
  begin_table("LAYER", kNumShapeTypes + 1);
  for (int type = 0; type < kNumShapeTypes; ++type) {
    entry("LAYER", Name(static_cast<ShapeType>(type)))
        ->Group(62, kLayerColours[type])
        .Group(6, "CONTINUOUS");
  }
  entry("LAYER", kPathLayer)->Group(62, 1).Group(6, "CONTINUOUS");
  dxf->Group(0, "ENDTAB");
  begin_table("APPID", 1);
  entry("APPID", "QUADOPT")->Group(0, "ENDTAB").Group(0, "ENDSEC");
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
  dxf->SetStyle(Name(traits.type), id, is_unbounded && !patch.is_measured);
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
  dxf->SetStyle(kPathLayer, std::nullopt, false);
  std::vector<Eigen::Vector3d> run;
  for (size_t i = 0; i < path.size(); ++i) {
    run.push_back(path[i].world_from_pose.translation);
    if (i + 1 < path.size() && !path[i + 1].starts_anew) continue;
    dxf->Polyline(run, false);
    run.clear();
  }
}

}  // namespace

void WriteDrawing(const Graph& graph, OutputFile* file) {
  constexpr int kMetres = 6;
  const Scenery scenery = SceneryOf(graph);
  DxfWriter dxf(file);
  dxf.Group(0, "SECTION").Group(2, "HEADER");
  dxf.Group(9, "$ACADVER").Group(1, "AC1009");
  dxf.Group(9, "$INSUNITS").Group(70, kMetres).Group(0, "ENDSEC");
  WriteDxfTables(4 * scenery.thickness, &dxf);
  dxf.Group(0, "SECTION").Group(2, "ENTITIES");
  for (size_t i = 0; i < graph.landmarks.size(); ++i) {
    const auto& [patch, drifted] = scenery.landmarks[i];
    if (patch && !drifted) DrawPatch(graph.landmarks[i].id, *patch, &dxf);
  }
  DrawPath(scenery.path, &dxf);
  dxf.Group(0, "ENDSEC").Group(0, "EOF");
}

}  // namespace quadopt
