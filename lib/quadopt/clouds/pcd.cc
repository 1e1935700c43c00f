// The Point Cloud Library's format, versions 0.5 to 0.7.

#include <fmt/format.h>
#include <lzf.h>

#include <algorithm>
#include <array>
#include <optional>

#include "quadopt/base/bytes.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/point_times.h"
#include "quadopt/clouds/ray_origin.h"

namespace quadopt {
namespace {

struct PcdField {
  std::string name;
  ScalarType type;
  std::uint64_t count = 1;
};

struct PcdHeader {
  std::vector<PcdField> fields;
  std::optional<std::uint64_t> width, height, points;
  Eigen::Vector3d viewpoint = Eigen::Vector3d::Zero();
  std::string encoding;
};

// Where x, y, z, the time and the intensity stand in a point's record.
struct PcdLayout {
  static constexpr int kTime = 3;
  static constexpr int kIntensity = 4;

  std::array<ScalarType, 5> type;
  std::array<std::uint64_t, 5> column = {};
  std::array<std::uint64_t, 5> offset = {};
  bool has_time = false;
  bool has_intensity = false;
  std::uint64_t columns = 0;
  std::uint64_t bytes = 0;
};

// A SIZE, TYPE or COUNT line, which has a word for each field.
void ParseFieldProperty(const CloudParser& parser, const std::string& key,
                        std::vector<PcdField>* fields) {
  if (parser.words().size() != fields->size() + 1) {
    parser.Fail(fmt::format("{} has {} entries, but FIELDS above it names {}",
                            parser.Quoted(0), parser.words().size() - 1,
                            fields->size()));
  }
  for (std::size_t word = 1; word <= fields->size(); ++word) {
    PcdField& field = (*fields)[word - 1];
    if (key == "count") {
      field.count = std::min(parser.Count(word), kMaxCloudValuesPerPoint + 1);
    } else if (key == "size") {
      const std::uint64_t bytes = parser.Count(word);
      if (bytes != 1 && bytes != 2 && bytes != 4 && bytes != 8) {
        parser.Fail("a SIZE is 1, 2, 4 or 8, not " + parser.Quoted(word));
      }
      field.type.bytes = static_cast<int>(bytes);
    } else {
      const std::string letter = parser.LowercaseWord(word);
      if (letter != "f" && letter != "i" && letter != "u") {
        parser.Fail("a TYPE is F, I or U, not " + parser.Quoted(word));
      }
      field.type.kind = letter == "f"   ? ScalarType::kFloat
                        : letter == "i" ? ScalarType::kSigned
                                        : ScalarType::kUnsigned;
    }
  }
}

PcdHeader ParsePcdHeader(CloudParser* parser) {
  PcdHeader header;
  while (parser->NextLine()) {
    const std::string key = parser->LowercaseWord(0);
    if (key[0] == '#' || key == "version") continue;
    if (key == "fields" || key == "columns") {
      header.fields.assign(parser->words().size() - 1, {});
      for (std::size_t i = 0; i < header.fields.size(); ++i) {
        header.fields[i].name = parser->LowercaseWord(i + 1);
      }
    } else if (key == "size" || key == "type" || key == "count") {
      ParseFieldProperty(*parser, key, &header.fields);
    } else if (key == "width" || key == "height" || key == "points") {
      const std::uint64_t count = parser->Count(1);
      parser->CheckPointCount(count);
      (key == "width"    ? header.width
       : key == "height" ? header.height
                         : header.points) = count;
    } else if (key == "viewpoint") {
      header.viewpoint = {parser->Number(1), parser->Number(2),
                          parser->Number(3)};
      if (!(header.viewpoint.norm() <= kMaxCloudCoordinate)) {
        parser->Fail("VIEWPOINT is not a place; write 0 0 0 1 0 0 0 for none");
      }
    } else if (key == "data") {
      header.encoding = parser->LowercaseWord(1);
      return header;
    } else {
      parser->Fail(parser->Quoted(0) +
                   " is no PCD header entry; is this a PCD file?");
    }
  }
  parser->Fail("the PCD header has no DATA line; the file is cut short");
}

std::uint64_t PcdPointCount(const CloudParser& parser,
                            const PcdHeader& header) {
  if (!header.width) {
    if (!header.points) parser.Fail("the header has neither POINTS nor WIDTH");
    return *header.points;
  }
  const std::uint64_t count = *header.width * header.height.value_or(1);
  if (header.points.value_or(count) != count) {
    parser.Fail(fmt::format("POINTS is {}, but WIDTH times HEIGHT is {}",
                            header.points.value_or(0), count));
  }
  parser.CheckPointCount(count);
  return count;
}

PcdLayout LayOutPcd(const CloudParser& parser, const PcdHeader& header) {
  PcdLayout layout;
  std::array<int, 3> found = {};
  for (const PcdField& field : header.fields) {
    const bool is_one_number =
        field.count == 1 &&
        (field.type.kind != ScalarType::kFloat || field.type.bytes >= 4);
    const auto place = [&](int value) {
      layout.type[value] = field.type;
      layout.column[value] = layout.columns;
      layout.offset[value] = layout.bytes;
    };
    if (field.name == "x" || field.name == "y" || field.name == "z") {
      if (!is_one_number) {
        parser.Fail("field " + field.name +
                    " must be one integer, or one float of SIZE 4 or 8");
      }
      ++found[field.name[0] - 'x'];
      place(field.name[0] - 'x');
    } else if (is_one_number && !layout.has_time && IsTimeField(field.name)) {
      layout.has_time = true;
      place(PcdLayout::kTime);
    } else if (is_one_number && IsIntensityField(field.name)) {
      layout.has_intensity = true;
      place(PcdLayout::kIntensity);
    }
    layout.columns += field.count;
    layout.bytes += field.count * field.type.bytes;
  }
  if (found != std::array<int, 3>{1, 1, 1}) {
    parser.Fail("FIELDS must name each of x, y and z once");
  }
  if (layout.columns > kMaxCloudValuesPerPoint) {
    parser.Fail(
        fmt::format("a point has more than {} values, which is the limit",
                    kMaxCloudValuesPerPoint));
  }
  return layout;
}

// value(index) is the point's number at that index of the layout.
template <typename Value>
void AddPcdPoint(const Value& value, const PcdLayout& layout,
                 const CloudParser& parser, std::vector<double>* ticks,
                 Cloud* cloud) {
  if (!parser.AddPoint(value(0), value(1), value(2), cloud)) return;
  if (layout.has_time) ticks->push_back(value(PcdLayout::kTime));
  if (layout.has_intensity) AddIntensity(value(PcdLayout::kIntensity), cloud);
}

void ParsePcdText(const PcdLayout& layout, std::uint64_t count,
                  CloudParser* parser, Cloud* cloud) {
  std::vector<double> ticks;
  for (std::uint64_t i = 0; i < count; ++i) {
    if (!parser->NextLine()) {
      parser->Fail(fmt::format(
          "the file is cut short: it ends after {} of {} points", i, count));
    }
    if (parser->words().size() != layout.columns) {
      parser->Fail(fmt::format("a point has {} values where the header says {}",
                               parser->words().size(), layout.columns));
    }
    AddPcdPoint([&](int index) { return parser->Number(layout.column[index]); },
                layout, *parser, &ticks, cloud);
  }
  SetPointTimes(ticks, cloud);
  if (parser->NextLine()) {
    parser->Fail(fmt::format(
        "there are more than the header's {} points; correct POINTS and WIDTH",
        count));
  }
}

std::string DecompressPcd(std::uint64_t expected_bytes, CloudParser* parser) {
  const std::uint32_t packed_bytes = UnsignedAt(parser->Take(1, 4), 4);
  const std::uint32_t bytes = UnsignedAt(parser->Take(1, 4), 4);
  const char* packed = parser->Take(1, packed_bytes);
  if (bytes != expected_bytes) {
    parser->Fail(fmt::format(
        "the compressed block holds {} bytes, but the header's points need {}",
        bytes, expected_bytes));
  }
  // LZF's longest back-reference spends 3 bytes on 264.
  constexpr std::uint64_t kMaxExpansion = 88;
  if (bytes <= kMaxExpansion * packed_bytes) {
    std::string data(bytes, '\0');
    if (lzf_decompress(packed, packed_bytes, data.data(), bytes) == bytes) {
      return data;
    }
  }
  parser->Fail(
      "the compressed block is damaged; copy or export the file again");
}

// Compressed data lies field by field, and plain data point by point.
void DecodePcdPoints(const char* data, bool by_field, const PcdLayout& layout,
                     std::uint64_t count, const CloudParser& parser,
                     Cloud* cloud) {
  cloud->points.reserve(count);
  std::vector<double> ticks;
  for (std::uint64_t i = 0; i < count; ++i) {
    const auto value = [&](int index) {
      const ScalarType type = layout.type[index];
      const std::uint64_t at =
          by_field ? layout.offset[index] * count + i * type.bytes
                   : i * layout.bytes + layout.offset[index];
      return DecodeScalar(data + at, type);
    };
    AddPcdPoint(value, layout, parser, &ticks, cloud);
  }
  SetPointTimes(ticks, cloud);
}

}  // namespace

Cloud ParsePcd(std::string_view bytes, const std::string& file) {
  CloudParser parser(bytes, file);
  const PcdHeader header = ParsePcdHeader(&parser);
  const std::uint64_t count = PcdPointCount(parser, header);
  const PcdLayout layout = LayOutPcd(parser, header);
  Cloud cloud;
  cloud.viewpoint = header.viewpoint;
  if (header.encoding == "ascii") {
    ParsePcdText(layout, count, &parser, &cloud);
  } else if (header.encoding == "binary") {
    parser.StartBinary();
    DecodePcdPoints(parser.Take(count, layout.bytes), false, layout, count,
                    parser, &cloud);
  } else if (header.encoding == "binary_compressed") {
    parser.StartBinary();
    if (count == 0) return cloud;
    const std::string data = DecompressPcd(count * layout.bytes, &parser);
    DecodePcdPoints(data.data(), true, layout, count, parser, &cloud);
  } else {
    parser.Fail("DATA is ascii, binary or binary_compressed, not " +
                parser.Quoted(1));
  }
  // pcl_ros writes the sensor's pose in the world there, but leaves the points
  // in the sensor's frame.
  if (RaysStartAtOriginRatherThan(cloud.viewpoint, cloud.points)) {
    cloud.viewpoint.setZero();
  }
  return cloud;
}

}  // namespace quadopt
