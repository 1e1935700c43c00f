#include "quadopt/clouds/recordings/point_cloud2.h"

#include <fmt/format.h>

#include <array>
#include <optional>

#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/point_times.h"

namespace quadopt {
namespace {

struct PointField {
  std::uint64_t offset = 0;
  ScalarType type;
};

struct PointFields {
  std::array<std::optional<PointField>, 3> axes;
  std::optional<PointField> time, intensity;
  // Luminar's driver splits the time in two.
  std::optional<PointField> seconds, nanoseconds;
};

PointFields ReadPointFields(MessageReader* reader) {
  PointFields fields;
  for (std::uint64_t left = reader->Unsigned(4); left > 0; --left) {
    const std::string name = Lowercase(reader->Text());
    const std::uint64_t offset = reader->Unsigned(4);
    const std::uint64_t datatype = reader->Unsigned(1);  // From 1.
    reader->Unsigned(4);  // The count, which some drivers leave at 0.
    if (datatype < 1 || datatype > kNamedScalarTypes.size()) continue;
    const PointField field = {offset, kNamedScalarTypes[datatype - 1].type};
    if (name == "x" || name == "y" || name == "z") {
      fields.axes[name[0] - 'x'] = field;
    }
    if (IsTimeField(name) && !fields.time) fields.time = field;
    if (IsIntensityField(name)) fields.intensity = field;
    if (name == "time_sec") fields.seconds = field;
    if (name == "time_nsec") fields.nanoseconds = field;
  }
  return fields;
}

struct PointRows {
  std::uint64_t height = 0;
  std::uint64_t width = 0;
  std::uint64_t point_step = 0;
  std::uint64_t row_step = 0;
  bool big_endian = false;
  std::string_view data;
};

// Drivers often get the row step wrong, so it counts only if it fits the data.
std::uint64_t TrueRowStep(const PointRows& rows, const CloudParser& parser) {
  const std::uint64_t tight = rows.width * rows.point_step;
  const std::uint64_t size = rows.data.size();
  if (tight > size / rows.height) {
    parser.Fail(fmt::format(
        "{} bytes of data are too few for {} x {} points of {} bytes", size,
        rows.height, rows.width, rows.point_step));
  }
  const bool is_padded = rows.row_step > tight &&
                         (rows.height - 1) * rows.row_step <= size - tight;
  return is_padded ? rows.row_step : tight;
}

Cloud DecodePointRows(const PointRows& rows, const PointFields& fields,
                      const CloudParser& parser) {
  const auto within_point = [&](const std::optional<PointField>& field) {
    return field && field->offset + field->type.bytes <= rows.point_step;
  };
  std::array<PointField, 3> axes;
  for (int axis = 0; axis < 3; ++axis) {
    if (!within_point(fields.axes[axis])) {
      parser.Fail(fmt::format("a point of {} bytes has no number named {}",
                              rows.point_step, "xyz"[axis]));
    }
    axes[axis] = fields.axes[axis].value_or(PointField());
  }
  const bool is_split =
      within_point(fields.seconds) && within_point(fields.nanoseconds);
  const bool has_time = is_split || within_point(fields.time);
  const PointField time =
      (is_split ? fields.seconds : fields.time).value_or(PointField());
  const PointField fraction = fields.nanoseconds.value_or(PointField());
  const bool has_intensity = within_point(fields.intensity);
  const PointField intensity = fields.intensity.value_or(PointField());

  const std::uint64_t row_step = TrueRowStep(rows, parser);
  Cloud cloud;
  cloud.points.reserve(rows.height * rows.width);
  std::vector<double> ticks;
  if (has_time) ticks.reserve(rows.height * rows.width);
  for (std::uint64_t row = 0; row < rows.height; ++row) {
    const char* point = rows.data.data() + row * row_step;
    const auto value = [&](const PointField& field) {
      return DecodeScalar(point + field.offset, field.type, rows.big_endian);
    };
    for (std::uint64_t i = 0; i < rows.width; ++i, point += rows.point_step) {
      if (!parser.AddPoint(value(axes[0]), value(axes[1]), value(axes[2]),
                           &cloud))
        continue;
      if (has_time)
        ticks.push_back(value(time) + (is_split ? 1e-9 * value(fraction) : 0));
      if (has_intensity) AddIntensity(value(intensity), &cloud);
    }
  }
  SetPointTimes(ticks, &cloud);
  return cloud;
}

}  // namespace

Cloud ParsePointCloud2(std::string_view bytes, MessageEncoding encoding,
                       const std::string& file) {
  MessageReader reader(bytes, encoding, file);
  const double stamp = reader.Header().stamp;
  PointRows rows;
  rows.height = reader.Unsigned(4);
  rows.width = reader.Unsigned(4);
  const PointFields fields = ReadPointFields(&reader);
  rows.big_endian = reader.Unsigned(1) != 0;
  rows.point_step = reader.Unsigned(4);
  rows.row_step = reader.Unsigned(4);
  rows.data = reader.Bytes();
  if (rows.height == 0 || rows.width == 0) return {};
  const CloudParser parser({}, file);
  parser.CheckPointCount(rows.height * rows.width);
  // Three coordinates cannot be had for less, unless the fields overlap.
  if (rows.point_step < 3) parser.Fail("a point has fewer than three bytes");
  Cloud cloud = DecodePointRows(rows, fields, parser);
  CountTimesFrom(stamp, &cloud);
  return cloud;
}

}  // namespace quadopt
