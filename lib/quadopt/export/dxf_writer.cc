#include "quadopt/export/dxf_writer.h"

#include <fmt/format.h>

namespace quadopt {

template <typename Value>
DxfWriter& DxfWriter::Group(int code, const Value& value) {
  file_->Write(fmt::format("{:3}\n{}\n", code, value));
  return *this;
}

DxfWriter::DxfWriter(const std::vector<DxfLayer>& layers, OutputFile* file)
    : file_(file) {
  constexpr int kMetres = 6;
  const auto begin_table = [&](const char* name, std::size_t entries) {
    Group(0, "TABLE").Group(2, name).Group(70, entries);
  };
  const auto entry = [&](const char* table, const std::string& name) {
    return &Group(0, table).Group(2, name).Group(70, 0);
  };
  Group(0, "SECTION").Group(2, "HEADER");
  Group(9, "$ACADVER").Group(1, "AC1009");
  Group(9, "$INSUNITS").Group(70, kMetres).Group(0, "ENDSEC");
  Group(0, "SECTION").Group(2, "TABLES");
  begin_table("LTYPE", 1);
  entry("LTYPE", "CONTINUOUS")->Group(3, "Solid").Group(72, 65);
  Group(73, 0).Group(40, 0).Group(0, "ENDTAB");
  begin_table("LAYER", layers.size());
  for (const auto& [name, colour] : layers)
    entry("LAYER", name)->Group(62, colour).Group(6, "CONTINUOUS");
  Group(0, "ENDTAB");
  begin_table("APPID", 1);
  entry("APPID", "QUADOPT")->Group(0, "ENDTAB").Group(0, "ENDSEC");
  Group(0, "SECTION").Group(2, "ENTITIES");
}

void DxfWriter::Finish() { Group(0, "ENDSEC").Group(0, "EOF"); }

void DxfWriter::SetLayer(std::string layer, std::optional<Id> id) {
  layer_ = std::move(layer);
  id_ = id;
}

void DxfWriter::Point(const Eigen::Vector3d& point) {
  Begin("POINT").Triple(10, point).End();
}

void DxfWriter::Line(const Eigen::Vector3d& from, const Eigen::Vector3d& to) {
  Begin("LINE").Triple(10, from).Triple(11, to).End();
}

void DxfWriter::Polyline(const Points& points, bool closed) {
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
void DxfWriter::Circle(const Eigen::Vector3d& centre,
                       const Eigen::Vector3d& normal, double radius) {
  const bool near_z = normal.head<2>().cwiseAbs().maxCoeff() < 1.0 / 64;
  const Eigen::Vector3d x =
      Eigen::Vector3d::Unit(near_z ? 1 : 2).cross(normal).normalized();
  Begin("CIRCLE").Triple(
      10, {centre.dot(x), centre.dot(normal.cross(x)), centre.dot(normal)});
  Group(40, radius).Triple(210, normal).End();
}

void DxfWriter::Text(const Eigen::Vector3d& place, double height, double angle,
                     const std::string& text) {
  constexpr int kCentre = 1;
  constexpr int kMiddle = 2;
  Begin("TEXT").Triple(10, place).Group(40, height).Group(1, text);
  Group(50, angle * 180 / M_PI).Group(72, kCentre).Triple(11, place);
  Group(73, kMiddle).End();
}

DxfWriter& DxfWriter::Triple(int code, const Eigen::Vector3d& point) {
  for (int i = 0; i < 3; ++i) Group(code + 10 * i, point[i]);
  return *this;
}

DxfWriter& DxfWriter::Begin(const char* entity) {
  return Group(0, entity).Group(8, layer_);
}

void DxfWriter::End() {
  if (id_) Group(1001, "QUADOPT").Group(1000, *id_);
}

}  // namespace quadopt
