// The Stanford polygon format. Only the vertices are kept, wherever they stand.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/point_times.h"

namespace quadopt {
namespace {

enum class PlyFormat { kAscii, kLittleEndian, kBigEndian };

// A vertex is read as x, y, z, the time and the intensity.
using PlyVertex = Eigen::Matrix<double, 5, 1>;
constexpr int kPlyTime = 3;
constexpr int kPlyIntensity = 4;

struct PlyProperty {
  ScalarType type;
  std::optional<ScalarType> list_length;
  int axis = -1;  // Its place among those, if it is one of them.
};

struct PlyElement {
  bool is_vertex = false;
  std::uint64_t count = 0;
  std::vector<PlyProperty> properties;
};

struct PlyHeader {
  PlyFormat format = PlyFormat::kAscii;
  std::vector<PlyElement> elements;
};

ScalarType ParsePlyType(const CloudParser& parser, std::size_t word) {
  const std::string name = parser.LowercaseWord(word);
  for (const auto& [sized_name, c_name, type] : kNamedScalarTypes) {
    if (name == sized_name || name == c_name) return type;
  }
  parser.Fail(parser.Quoted(word) + " is no PLY number type");
}

PlyProperty ParsePlyProperty(const CloudParser& parser, bool of_vertex) {
  if (parser.LowercaseWord(1) == "list") {
    const ScalarType length = ParsePlyType(parser, 2);
    if (length.kind == ScalarType::kFloat || length.bytes > 4) {
      parser.Fail("a list's length must be an integer of at most 4 bytes");
    }
    return {ParsePlyType(parser, 3), length};
  }
  const std::string name = parser.LowercaseWord(2);
  const bool is_axis = name == "x" || name == "y" || name == "z";
  const int axis = is_axis                  ? name[0] - 'x'
                   : IsTimeField(name)      ? kPlyTime
                   : IsIntensityField(name) ? kPlyIntensity
                                            : -1;
  return {ParsePlyType(parser, 1), std::nullopt, of_vertex ? axis : -1};
}

PlyFormat ParsePlyFormat(const CloudParser& parser) {
  const std::string name = parser.LowercaseWord(1);
  if (name == "ascii") return PlyFormat::kAscii;
  if (name == "binary_little_endian") return PlyFormat::kLittleEndian;
  if (name == "binary_big_endian") return PlyFormat::kBigEndian;
  parser.Fail(
      "the format is ascii, binary_little_endian or binary_big_endian, not " +
      parser.Quoted(1));
}

void CheckPlyVertices(const CloudParser& parser,
                      const std::vector<PlyElement>& elements) {
  int vertex_elements = 0;
  std::array<int, 3> found = {};
  for (const PlyElement& element : elements) {
    vertex_elements += element.is_vertex;
    for (const PlyProperty& property : element.properties) {
      if (property.axis >= 0 && property.axis < kPlyTime)
        ++found[property.axis];
    }
  }
  if (vertex_elements != 1 || found != std::array<int, 3>{1, 1, 1}) {
    parser.Fail(
        "the header needs one vertex element, with x, y and z once each");
  }
}

PlyHeader ParsePlyHeader(CloudParser* parser) {
  if (!parser->NextLine() || parser->LowercaseWord(0) != "ply") {
    parser->Fail("the file does not start with 'ply'; is this a PLY file?");
  }
  std::optional<PlyFormat> format;
  std::vector<PlyElement> elements;
  while (parser->NextLine()) {
    const std::string key = parser->LowercaseWord(0);
    if (key == "comment" || key == "obj_info") continue;
    if (key == "format") {
      format = ParsePlyFormat(*parser);
    } else if (key == "element") {
      const bool is_vertex = parser->LowercaseWord(1) == "vertex";
      elements.push_back({is_vertex, parser->Count(2), {}});
      if (is_vertex) parser->CheckPointCount(elements.back().count);
    } else if (key == "property") {
      if (elements.empty()) parser->Fail("a property comes before any element");
      elements.back().properties.push_back(
          ParsePlyProperty(*parser, elements.back().is_vertex));
    } else if (key == "end_header") {
      if (!format) parser->Fail("the header has no format line");
      CheckPlyVertices(*parser, elements);
      return {*format, elements};
    } else {
      parser->Fail(parser->Quoted(0) + " is no PLY header entry");
    }
  }
  parser->Fail("the PLY header has no end_header; the file is cut short");
}

PlyVertex ParsePlyTextRecord(const PlyElement& element, CloudParser* parser) {
  if (!parser->NextLine()) {
    parser->Fail(fmt::format(
        "the file is cut short: it ends within an element of {} records",
        element.count));
  }
  PlyVertex point = PlyVertex::Zero();
  const std::size_t words = parser->words().size();
  std::size_t word = 0;
  for (const PlyProperty& property : element.properties) {
    if (property.axis >= 0) point[property.axis] = parser->Number(word);
    if (property.list_length) {
      word += std::min<std::uint64_t>(parser->Count(word), words);
    }
    ++word;
  }
  if (word != words) {
    parser->Fail(
        fmt::format("the line's {} values do not match the header", words));
  }
  return point;
}

PlyVertex DecodePlyRecord(const PlyElement& element, bool big_endian,
                          CloudParser* parser) {
  PlyVertex point = PlyVertex::Zero();
  for (const PlyProperty& property : element.properties) {
    double length = 1;
    if (const std::optional<ScalarType>& type = property.list_length) {
      length = DecodeScalar(parser->Take(1, type->bytes), *type, big_endian);
      if (length < 0) parser->Fail("a list has a negative length");
    }
    const char* data =
        parser->Take(static_cast<std::uint64_t>(length), property.type.bytes);
    if (property.axis >= 0) {
      point[property.axis] = DecodeScalar(data, property.type, big_endian);
    }
  }
  return point;
}

}  // namespace

Cloud ParsePly(std::string_view bytes, const std::string& file) {
  CloudParser parser(bytes, file);
  const PlyHeader header = ParsePlyHeader(&parser);
  const bool text = header.format == PlyFormat::kAscii;
  const bool big_endian = header.format == PlyFormat::kBigEndian;
  if (!text) parser.StartBinary();
  Cloud cloud;
  std::vector<double> ticks;
  for (const PlyElement& element : header.elements) {
    // Every other record takes a byte or more, so the file bounds this loop.
    if (element.properties.empty()) continue;
    const auto has = [&](int axis) {
      return std::any_of(
          element.properties.begin(), element.properties.end(),
          [&](const PlyProperty& property) { return property.axis == axis; });
    };
    const bool has_time = has(kPlyTime);
    const bool has_intensity = has(kPlyIntensity);
    for (std::uint64_t i = 0; i < element.count; ++i) {
      const PlyVertex point =
          text ? ParsePlyTextRecord(element, &parser)
               : DecodePlyRecord(element, big_endian, &parser);
      if (!element.is_vertex ||
          !parser.AddPoint(point.x(), point.y(), point.z(), &cloud))
        continue;
      if (has_time) ticks.push_back(point[kPlyTime]);
      if (has_intensity) AddIntensity(point[kPlyIntensity], &cloud);
    }
  }
  SetPointTimes(ticks, &cloud);
  if (text && parser.NextLine()) {
    parser.Fail("there are more records than the header counts");
  }
  return cloud;
}

}  // namespace quadopt
