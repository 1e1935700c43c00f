// The scans of an E57 file, as its XML describes them.

#include <fmt/format.h>
#include <pugixml.hpp>

#include <map>

#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/survey/e57_file.h"
#include "quadopt/clouds/survey/stations.h"

namespace quadopt {
namespace {

struct E57Scan {
  std::uint64_t offset = 0;
  std::uint64_t count = 0;
  bool is_spherical = false;
  bool has_intensity = false;
  // Three coordinates, whether they are invalid, and the intensity.
  std::vector<E57Field> fields;
};

// `absent` stands for text that is empty.
double E57Number(const E57File& file, std::string_view text, double absent) {
  if (Trimmed(text).empty()) return absent;
  const std::optional<double> value = ParseDouble(Trimmed(text));
  if (!value) file.Fail(Quoted(text) + " in its XML is not a number");
  return *value;
}

E57Field FieldOf(const E57File& file, const pugi::xml_node& node, int stream) {
  const std::string_view type = node.attribute("type").value();
  if (type == "Float") {
    const std::string_view precision = node.attribute("precision").value();
    return {stream, precision == "single" ? 32 : 64, true};
  }
  const std::int64_t least = node.attribute("minimum").as_llong(INT64_MIN);
  const std::int64_t most = node.attribute("maximum").as_llong(INT64_MAX);
  if (most < least || (type != "Integer" && type != "ScaledInteger"))
    file.Fail(Quoted(node.name()) + " is not a number with a range");
  E57Field field = {stream};
  for (std::uint64_t range = static_cast<std::uint64_t>(most) - least;
       range > 0; range >>= 1)
    ++field.bits;
  field.least = least;
  field.scale = E57Number(file, node.attribute("scale").value(), 1);
  field.offset = E57Number(file, node.attribute("offset").value(), 0);
  return field;
}

// Each leaf of the prototype has a stream, in this order.
struct StreamCounter : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    const std::string_view type = node.attribute("type").value();
    if (type.empty() || type == "Structure" || type == "Vector") return true;
    if (depth() == 0) leaves[node.name()] = {node, count};
    ++count;
    return true;
  }

  std::map<std::string, std::pair<pugi::xml_node, int>> leaves;
  int count = 0;
};

E57Scan ScanOf(const E57File& file, const pugi::xml_node& points) {
  StreamCounter streams;
  points.child("prototype").traverse(streams);
  E57Scan scan = {points.attribute("fileOffset").as_ullong(),
                  points.attribute("recordCount").as_ullong(),
                  streams.leaves.count("cartesianX") == 0,
                  streams.leaves.count("intensity") > 0,
                  {}};
  const std::vector<std::string> names =
      scan.is_spherical
          ? std::vector<std::string>{"sphericalRange", "sphericalAzimuth",
                                     "sphericalElevation",
                                     "sphericalInvalidState", "intensity"}
          : std::vector<std::string>{"cartesianX", "cartesianY", "cartesianZ",
                                     "cartesianInvalidState", "intensity"};
  int bits = 0;
  for (const std::string& name : names) {
    const auto leaf = streams.leaves.find(name);
    if (leaf == streams.leaves.end() && scan.fields.size() < 3)
      file.Fail("a scan's points have no " + name);
    // A field of no bits is always 0.
    scan.fields.push_back(
        leaf == streams.leaves.end()
            ? E57Field()
            : FieldOf(file, leaf->second.first, leaf->second.second));
    bits += scan.fields.back().bits;
  }
  if (scan.count / 8 > file.size() / std::max(bits, 1))
    file.Fail("a scan has more points than the file can hold");
  return scan;
}

Rigid3 PoseOf(const E57File& file, const pugi::xml_node& pose) {
  const auto number = [&](const char* part, const char* name) {
    return E57Number(file, pose.child(part).child(name).text().get(), 0);
  };
  Rigid3 result = {{number("rotation", "w"), number("rotation", "x"),
                    number("rotation", "y"), number("rotation", "z")},
                   {number("translation", "x"), number("translation", "y"),
                    number("translation", "z")}};
  if (result.rotation.coeffs().isZero(0)) result.rotation.setIdentity();
  if (!(std::abs(result.rotation.norm() - 1) < 0.1 &&
        result.translation.norm() < kMaxCloudCoordinate))
    file.Fail("a scan's pose is not a position with a unit quaternion");
  return Normalized(result);
}

Cloud ReadE57Scan(const std::string& path, const E57Scan& scan) {
  const CloudParser checker({}, path);
  checker.CheckPointCount(scan.count);
  Cloud cloud;
  E57File(path).ReadRecords(
      scan.offset, scan.count, scan.fields, [&](const double* values) {
        if (values[3] != 0) return;
        Eigen::Vector3d point(values);
        if (scan.is_spherical) {
          point << std::cos(values[2]) * std::cos(values[1]),
              std::cos(values[2]) * std::sin(values[1]), std::sin(values[2]);
          point *= values[0];
        }
        if (checker.AddPoint(point.x(), point.y(), point.z(), &cloud) &&
            scan.has_intensity)
          AddIntensity(values[4], &cloud);
      });
  return cloud;
}

}  // namespace

std::vector<Station> OpenE57(const std::string& path) {
  const E57File file(path);
  const std::string xml = file.Xml();
  pugi::xml_document document;
  if (const pugi::xml_parse_result parsed =
          document.load_buffer(xml.data(), xml.size());
      !parsed)
    file.Fail(fmt::format("its XML is not sound: {}", parsed.description()));
  std::vector<Station> stations;
  for (const pugi::xml_node& node :
       document.child("e57Root").child("data3D").children("vectorChild")) {
    stations.push_back({PoseOf(file, node.child("pose")),
                        [path, scan = ScanOf(file, node.child("points"))] {
                          return ReadE57Scan(path, scan);
                        }});
  }
  if (stations.empty()) throw InputError(path, 0, "the file holds no scan");
  return stations;
}

}  // namespace quadopt
