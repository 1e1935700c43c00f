#pragma once

#include <optional>
#include <string>
#include <vector>

#include "quadopt/base/output_file.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

struct DxfLayer {
  std::string name;
  int colour;  // AutoCAD's number.
};

// Writes DXF R12, in metres. Such a file is a list of groups: a line with a
// code, and one with its value.
class DxfWriter {
 public:
  DxfWriter(const std::vector<DxfLayer>& layers, OutputFile* file);
  void Finish();

  // For the entities that follow. `id` goes into their extended data.
  void SetLayer(std::string layer, std::optional<Id> id = std::nullopt);

  void Point(const Eigen::Vector3d& point);
  void Line(const Eigen::Vector3d& from, const Eigen::Vector3d& to);
  void Polyline(const Points& points, bool closed);
  void Circle(const Eigen::Vector3d& centre, const Eigen::Vector3d& normal,
              double radius);
  // In ASCII, centred on a place, and turned about z.
  void Text(const Eigen::Vector3d& place, double height, double angle,
            const std::string& text);

 private:
  template <typename Value>
  DxfWriter& Group(int code, const Value& value);
  DxfWriter& Triple(int code, const Eigen::Vector3d& point);
  DxfWriter& Begin(const char* entity);
  void End();

  OutputFile* file_;
  std::string layer_;
  std::optional<Id> id_;
};

}  // namespace quadopt
