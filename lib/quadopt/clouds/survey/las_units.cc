// The unit of a LAS file, from its GeoTIFF keys or its well-known text.

#include <map>
#include <optional>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/survey/las.h"

namespace quadopt {
namespace {

constexpr double kFoot = 0.3048;
constexpr double kSurveyFoot = 1200.0 / 3937;

enum ProjectionRecord { kWkt = 2112, kGeoKeys = 34735, kGeoText = 34737 };

struct LasUnits {
  std::optional<double> across;
  std::optional<double> up;
  bool is_geographic = false;
};

// From the records before the points, and those after them.
std::map<std::uint64_t, std::string_view> ProjectionRecordsOf(
    std::string_view bytes) {
  std::map<std::uint64_t, std::string_view> records;
  const auto number = [&](std::uint64_t at, int size) {
    return UnsignedAt(bytes.data() + at, size);
  };
  const auto read = [&](std::uint64_t at, std::uint64_t count, int size_bytes) {
    const std::uint64_t head = 52 + size_bytes;
    for (; count > 0 && at <= bytes.size() - head; --count) {
      const std::string_view body =
          bytes.substr(at + head, number(at + 20, size_bytes));
      if (StartsWith(bytes.substr(at + 2), "LASF_Projection"))
        records.emplace(number(at + 18, 2), body);
      at += head + body.size();
    }
  };
  read(number(94, 2), number(100, 4), 2);
  if (number(25, 1) >= 4) read(number(235, 8), number(243, 4), 8);
  return records;
}

// That of a system's axes comes after those of its datum and its projection.
std::optional<double> LastUnitIn(std::string_view wkt) {
  const std::size_t start = wkt.rfind("unit[");
  if (start == wkt.npos) return std::nullopt;
  wkt.remove_prefix(start);
  TakeUntil("\"", &wkt);
  // Some writers name the foot, and give it a factor of 1.
  const std::string_view name = TakeUntil("\"", &wkt);
  if (name == "us survey foot") return kSurveyFoot;
  if (name == "foot") return kFoot;
  TakeUntil(",", &wkt);
  return ParseDouble(Trimmed(TakeUntil(",]", &wkt)));
}

LasUnits UnitsOfWkt(std::string_view text) {
  const std::string lower = Lowercase(text);
  std::string_view wkt = lower;
  wkt = wkt.substr(0, wkt.find("targetcrs["));
  const std::size_t vertical =
      std::min({wkt.find("vert_cs["), wkt.find("vertcs["), wkt.find("vertcrs["),
                wkt.size()});
  const auto has = [&](const char* word) { return wkt.find(word) != wkt.npos; };
  return {LastUnitIn(wkt.substr(0, vertical)), LastUnitIn(wkt.substr(vertical)),
          (has("geogcs[") || has("geogcrs[")) && !has("projcs[") &&
              !has("projcrs[")};
}

LasUnits UnitsOfGeoKeys(std::string_view keys, std::string_view citation) {
  enum { kModel = 1024, kLinearUnit = 3076, kVerticalUnit = 4099 };
  const std::map<std::uint64_t, double> by_code = {
      {9001, 1}, {9002, kFoot}, {9003, kSurveyFoot}};
  LasUnits units;
  // Some writers give only the system's code and its name.
  if (citation.find("(ft)") != citation.npos) units.across = kFoot;
  if (citation.find("(ftUS)") != citation.npos) units.across = kSurveyFoot;
  for (std::size_t at = 8; at + 8 <= keys.size(); at += 8) {
    const std::uint64_t key = UnsignedAt(keys.data() + at, 2);
    const std::uint64_t value = UnsignedAt(keys.data() + at + 6, 2);
    if (key == kModel) units.is_geographic = value == 2;
    const auto unit = by_code.find(value);
    if (unit == by_code.end()) continue;
    if (key == kLinearUnit) units.across = unit->second;
    if (key == kVerticalUnit) units.up = unit->second;
  }
  return units;
}

}  // namespace

Eigen::Vector3d LasUnitsOf(std::string_view bytes, const std::string& file) {
  auto records = ProjectionRecordsOf(bytes);
  LasUnits units = UnitsOfWkt(records[kWkt]);
  if (!units.across)
    units = UnitsOfGeoKeys(records[kGeoKeys], records[kGeoText]);
  if (units.is_geographic) {
    throw InputError(file, 0,
                     "its reference system is in degrees; export it in a "
                     "projected one, such as UTM");
  }
  const double across = units.across.value_or(1);
  Eigen::Vector3d metres(across, across, units.up.value_or(across));
  if (!(metres.minCoeff() > 0))
    throw InputError(file, 0, "its reference system's unit is not a length");
  return metres;
}

}  // namespace quadopt
