// A table of GNSS fixes and gravity, with its columns named by its heading.

#include <fmt/format.h>

#include <array>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/point_times.h"
#include "quadopt/clouds/scan_priors.h"
#include "quadopt/io/trajectory_columns.h"

namespace quadopt {
namespace {

using Triple = std::optional<std::array<std::size_t, 3>>;

struct PriorColumns {
  explicit PriorColumns(std::string_view heading)
      : named(NameColumns(heading)),
        up(FindAxesNamed(heading, {"a", "acc", "accel", "acceleration", "up"})),
        down(FindAxesNamed(heading, {"gravity"})),
        sigmas(FindAxesNamed(heading, {"sigma", "sd", "std"})),
        sigma(FindColumnNamed(heading, {"sigma", "sd", "std", "accuracy"})) {
    const auto latitude = FindColumnNamed(heading, {"lat", "latitude"});
    const auto longitude =
        FindColumnNamed(heading, {"lon", "long", "longitude"});
    const auto height =
        FindColumnNamed(heading, {"alt", "altitude", "height", "elevation"});
    if (latitude && longitude && height)
      geodetic = {*latitude, *longitude, *height};
    lacks_height = latitude && !height;
  }

  bool Any() const { return named.position || geodetic || up || down; }

  NamedColumns named;
  Triple geodetic, up, down, sigmas;
  std::optional<std::size_t> sigma;
  bool lacks_height = false;
};

class PriorTableReader {
 public:
  PriorTableReader(const std::string& path, const ScanSequence& sequence)
      : lines_(path), numbers_(lines_.name()), scans_(sequence.scans) {
    std::optional<PriorColumns> columns;
    for (std::string_view line; lines_.Next(&line);) {
      if (!columns || !columns->Any()) {
        columns.emplace(line);
        if (columns->lacks_height)
          lines_.Fail("the heading names a latitude, but no altitude");
      } else if (!StartsWith(Trimmed(line), "#")) {
        row_ = SplitRow(line);
        if (!row_.empty()) ReadRow(*columns);
      }
    }
    numbers_.Finish();
    if (!columns || !columns->Any()) {
      throw InputError(path, 0,
                       "no heading names latitude, longitude and altitude; or "
                       "x, y and z; or ax, ay and az");
    }
    is_geodetic = columns->geodetic.has_value();
    if (IsByOrder(*columns) && rows_ != scans_.size()) {
      throw InputError(
          path, 0,
          fmt::format("{} rows do not match the {} scans; give one for each, "
                      "or give both rows and scans their times",
                      rows_, scans_.size()));
    }
  }

  std::vector<TimedVector> fixes;
  std::vector<TimedVector> ups;
  bool is_geodetic = false;

 private:
  bool IsByOrder(const PriorColumns& columns) const {
    return !columns.named.time || !scans_[0].time;
  }

  // Empty for a cell that is empty, or NaN.
  std::optional<double> Cell(std::optional<std::size_t> column) {
    if (!column || *column >= row_.size() || row_[*column].empty() ||
        EqualsIgnoringCase(row_[*column], "nan"))
      return std::nullopt;
    return numbers_.Read(row_[*column], lines_.line_number());
  }

  std::optional<Eigen::Vector3d> Cells(const Triple& columns) {
    if (!columns) return std::nullopt;
    Eigen::Vector3d values;
    for (int i = 0; i < 3; ++i) values[i] = Cell((*columns)[i]).value_or(NAN);
    if (values.array().isNaN().all()) return std::nullopt;
    if (!(values.norm() <= kMaxCloudCoordinate))
      lines_.Fail("of three values that go together, one is missing or huge");
    return values;
  }

  double TimeOfRow(const PriorColumns& columns) {
    if (IsByOrder(columns))
      return scans_[std::min(rows_, scans_.size() - 1)].time.value_or(rows_);
    const NamedColumns& named = columns.named;
    const std::optional<double> ticks = Cell(named.time);
    if (!ticks) lines_.Fail("the row has no time");
    return *ticks / named.ticks_per_second.value_or(
                        TicksPerSecondOfDate(*ticks).value_or(1)) +
           1e-9 * Cell(named.nanoseconds).value_or(0);
  }

  void ReadRow(const PriorColumns& columns) {
    if (row_.size() > columns.named.count)
      lines_.Fail("the row has more values than the heading has names");
    const double time = TimeOfRow(columns);
    ++rows_;
    const double unit = columns.geodetic ? 1 : columns.named.metres_per_unit;
    const auto place =
        Cells(columns.geodetic ? columns.geodetic : columns.named.position);
    // Receivers write 0, 0 until they have found their place.
    if (place && !(columns.geodetic && place->head<2>().isZero(0))) {
      const Eigen::Vector3d sigma =
          unit * Cells(columns.sigmas)
                     .value_or(Eigen::Vector3d::Constant(
                         Cell(columns.sigma).value_or(kFixSigma / unit)));
      if (columns.geodetic && !IsOnEarth(*place))
        lines_.Fail("latitude and longitude are degrees, up to 90 and 360");
      if (sigma.minCoeff() <= 0) lines_.Fail("a sigma must be positive");
      fixes.push_back({time, unit * *place, sigma});
    }
    if (const auto along = Cells(columns.down ? columns.down : columns.up)) {
      if (along->isZero(0))
        lines_.Fail("gravity is zero, so it points nowhere");
      ups.push_back({time, (columns.down ? -1 : 1) * along->normalized(),
                     Eigen::Vector3d::Constant(
                         columns.down ? kAttitudeSigma : kAccelerometerSigma)});
    }
  }

  LineReader lines_;
  NumberReader numbers_;
  const std::vector<PosedScan>& scans_;
  std::vector<std::string_view> row_;
  std::size_t rows_ = 0;
};

}  // namespace

void ReadPriorTable(const std::string& path, const Eigen::Vector3d& antenna,
                    ScanSequence* sequence) {
  PriorTableReader table(path, *sequence);
  if (table.is_geodetic) ToEastNorthUp(&table.fixes, sequence);
  if (AddPositionPriors(table.fixes, antenna, sequence) +
          AddGravityPriors(table.ups, Eigen::Quaterniond::Identity(),
                           sequence) ==
      0) {
    throw InputError(path, 0,
                     "no row has values at the time of a scan; put both on one "
                     "clock");
  }
}

}  // namespace quadopt
