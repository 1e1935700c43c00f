#include "quadopt/export/landmark_table.h"

#include <fmt/format.h>

#include <map>

#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

// Between `id` and `type`, and any `name`.
// clang-format off
constexpr const char* kTableColumns[] = {
    "x", "y", "z", "direction_x", "direction_y", "direction_z",
    "radius", "size_1", "size_2", "size_3",
    "sigma_position", "sigma_direction",
    "sigma_radius", "sigma_size_1", "sigma_size_2", "sigma_size_3",
    "start_x", "start_y", "start_z", "end_x", "end_y", "end_z", "length", "area",
    "views", "rms_residual", "rms_sigmas", "qx", "qy", "qz", "qw"};
// clang-format on

using TableCells = std::map<std::string, std::optional<double>>;

void SetTriple(const std::string& prefix, const Eigen::Vector3d& value,
               TableCells* cells) {
  for (int i = 0; i < 3; ++i) (*cells)[prefix + "xyz"[i]] = value[i];
}

void SetShapeCells(const Shape& shape, const Precision& precision,
                   TableCells* cells) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  SetTriple("", shape.frame_from_shape.translation, cells);
  if (traits.principal_axis >= 0)
    SetTriple("direction_", PrincipalDirection(shape), cells);
  if (traits.NumVisibleAxes() == 3) {
    SetTriple("q", shape.frame_from_shape.rotation.vec(), cells);
    (*cells)["qw"] = shape.frame_from_shape.rotation.w();
  }
  (*cells)["sigma_position"] = precision.position_sigma;
  (*cells)["sigma_direction"] = precision.direction_sigma;
  const std::vector<double> sizes = ListedSizes(shape);
  for (int i = 0; i < traits.num_sizes; ++i) {
    const std::string name =
        traits.HasRadius() ? "radius" : fmt::format("size_{}", i + 1);
    (*cells)[name] = sizes[i];
    (*cells)["sigma_" + name] = precision.size_sigmas[i];
  }
}

void SetExtentCells(const Patch& patch, TableCells* cells) {
  if (!patch.outline.empty()) (*cells)["area"] = AreaOf(patch);
  if (!HasEnds(patch)) return;
  SetTriple("start_", PointOnAxis(patch, patch.low), cells);
  SetTriple("end_", PointOnAxis(patch, patch.high), cells);
  (*cells)["length"] = patch.high - patch.low;
}

void AppendScatter(const Extent& extent, std::string* row) {
  *row += extent.points ? fmt::format(",{}", *extent.points) : ",";
  for (const auto& distance : {extent.rms_distance, extent.max_distance}) {
    *row += ',';
    if (distance) AppendNumber(*distance, row);
  }
}

}  // namespace

void WriteLandmarkTable(const Review& review, OutputFile* file) {
  std::string row = "id,type";
  for (const char* column : kTableColumns) row += fmt::format(",{}", column);
  const std::vector<Landmark>& landmarks = review.graph->landmarks;
  const bool has_names =
      std::any_of(landmarks.begin(), landmarks.end(),
                  [](const Landmark& each) { return !each.name.empty(); });
  const bool has_points = std::any_of(
      landmarks.begin(), landmarks.end(),
      [](const Landmark& each) { return each.extent && each.extent->points; });
  if (has_names) row += ",name";
  if (has_points) row += ",points,rms_distance,max_distance";
  file->Write(row + "\n");
  for (size_t i = 0; i < landmarks.size(); ++i) {
    const LandmarkFit& fit = review.landmarks[i];
    const std::optional<Patch>& patch = review.scenery.landmarks[i].patch;
    TableCells cells = {{"views", fit.views},
                        {"rms_residual", fit.rms_residual},
                        {"rms_sigmas", fit.rms_sigmas}};
    if (fit.shape) SetShapeCells(*fit.shape, fit.precision, &cells);
    if (patch && patch->is_measured) SetExtentCells(*patch, &cells);
    row = fmt::format("{},{}", landmarks[i].id, Name(landmarks[i].type));
    for (const char* column : kTableColumns) {
      row += ',';
      const std::optional<double>& value = cells[column];
      if (value && std::isfinite(*value)) AppendNumber(*value, &row);
    }
    if (has_names) row += "," + AsCsvCell(landmarks[i].name);
    if (has_points) AppendScatter(landmarks[i].extent.value_or(Extent()), &row);
    file->Write(row + "\n");
  }
}

}  // namespace quadopt
