#include "quadopt/io/trajectory.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/graph/references.h"
#include "quadopt/io/trajectory_columns.h"

namespace quadopt {
namespace {

constexpr size_t kKittiFields = 12;
constexpr size_t kEurocFields = 17;
// A time above this is a date in nanoseconds, from 1973 on.
constexpr double kLeastNanoseconds = 1e17;

// What a spreadsheet leaves in a cell that it cannot compute, or that is too
// narrow.
bool StartsWithCellError(std::string_view text) {
  const std::string_view cell = text.substr(0, text.find_first_of(" \t,;|\""));
  const std::string_view rest = Trimmed(text.substr(cell.size()));
  // Words after it make it a comment.
  if (!rest.empty() && rest.find_first_of(",;|\"#+-0123456789") != 0)
    return false;
  if (cell.size() > 3 && cell.find_first_not_of('#') == cell.npos)
    return rest.find_first_of(",;|") == 0;
  const bool is_capitals =
      cell.find_first_of("abcdefghijklmnopqrstuvwxyz") == cell.npos;
  return cell == "#N/A" || (cell.size() > 3 && is_capitals &&
                            (cell.back() == '!' || cell.back() == '?'));
}

std::string_view WithoutComment(std::string_view line) {
  size_t mark = line.find('#');
  while (mark != line.npos && StartsWithCellError(line.substr(mark))) {
    mark = line.find('#', line.find_first_not_of('#', mark));
  }
  return Trimmed(line.substr(0, mark));
}

class TrajectoryReader {
 public:
  explicit TrajectoryReader(const std::string& path)
      : lines_(path), numbers_(lines_.name()) {}

  Trajectory Read() {
    for (std::string_view line; lines_.Next(&line);) {
      const std::string_view content = WithoutComment(line);
      const Row row = SplitRow(content);
      if (fields_ == 0 && IsHeading(content) && !StartsWith(content, "#")) {
        ReadHeader(Lowercase(line));
      } else if (!row.empty()) {
        if (fields_ == 0) ChooseLayout(row, row != SplitRow(content, " \t"));
        ReadRow(row);
      }
    }
    numbers_.Finish();
    if (trajectory_.poses.empty())
      lines_.Fail(std::string("no poses; ") + kLayouts);
    return std::move(trajectory_);
  }

 private:
  static constexpr const char* kLayouts =
      "a row is TUM's 'time x y z qx qy qz qw', KITTI's 12 numbers or EuRoC's, "
      "unless a header names the columns";

  // Titles and column names hold hardly any numbers. A damaged row still does,
  // however it is split, and must not be skipped as if it were one.
  static bool IsHeading(std::string_view line) {
    int numbers = 0;
    while (!line.empty()) {
      const std::string_view word = TakeUntil(" \t,;|\"", &line);
      numbers += ParseDouble(word) || EqualsIgnoringCase(word, "nan");
    }
    return numbers < 4;
  }

  void ReadHeader(const std::string& header) {
    for (const std::string prefix :
         {"q", "q_", "q.", "q_rs_", "orientation."}) {
      const size_t w = header.find(prefix + "w");
      const size_t x = header.find(prefix + "x");
      if (w != header.npos && x != header.npos) w_first_ = w < x;
    }
    if (header.find("[ns]") != header.npos) in_nanoseconds_ = true;
    const NamedColumns named = NameColumns(header);
    if (named.position) named_ = named;
  }

  void ChooseLayout(const Row& row, bool is_csv) {
    fields_ = row.size();
    // Empty fields at the end of a row are dropped, which only a separator
    // shows.
    const bool header_fits =
        named_ && named_->Last() < fields_ &&
        (fields_ == named_->count || (is_csv && fields_ < named_->count));
    by_names_ = header_fits && named_->quaternion_xyzw;
    if (by_names_) {
      columns_ = *named_;
    } else {
      ChooseLayoutByCount(row, is_csv);
    }
    if (!by_names_ && named_ && columns_.position)
      UseNamedPosition(header_fits);
    trajectory_.has_times = columns_.time.has_value();
    if (!columns_.time || columns_.ticks_per_second) return;
    // Fields between blanks are TUM, whose times may be any ids.
    columns_.ticks_per_second =
        in_nanoseconds_ ||
                (is_csv && Number(row[*columns_.time]) > kLeastNanoseconds)
            ? 1'000'000'000
            : 1;
  }

  void ChooseLayoutByCount(const Row& row, bool is_csv) {
    const bool is_euroc =
        fields_ == kEurocFields ||
        (fields_ >= kTumFields &&
         (in_nanoseconds_ || (is_csv && Number(row[0]) > kLeastNanoseconds)));
    if (fields_ == kKittiFields && !is_euroc) return;
    if (fields_ != kTumFields && !is_euroc) {
      lines_.Fail(fmt::format("the row has {} fields; {}", fields_, kLayouts));
    }
    in_nanoseconds_ |= is_euroc;
    columns_.time = 0;
    columns_.position = {1, 2, 3};
    columns_.quaternion_xyzw = w_first_.value_or(is_euroc)
                                   ? std::array<size_t, 4>{5, 6, 7, 4}
                                   : std::array<size_t, 4>{4, 5, 6, 7};
  }

  // For a header that names only the position, or that has other words than the
  // columns' names.
  void UseNamedPosition(bool header_fits) {
    const auto [x, y, z] = *named_->position;
    if (header_fits && std::min({x, y, z}) == 1 && std::max({x, y, z}) == 3) {
      columns_.position = named_->position;
      columns_.metres_per_unit = named_->metres_per_unit;
      columns_.ticks_per_second = named_->ticks_per_second;
    } else if (header_fits || y != x + 1 || z != y + 1) {
      lines_.Fail(fmt::format(
          "the header puts x, y and z in other columns than TUM does, but does "
          "not name all {} fields; name each, the quaternion as qx qy qz qw",
          fields_));
    }
  }

  double Number(std::string_view field) {
    return numbers_.Read(field, lines_.line_number());
  }

  double Seconds(const Row& row) {
    const std::string_view field = row[*columns_.time];
    if (columns_.nanoseconds)
      return Number(field) + Number(row[*columns_.nanoseconds]) / 1e9;
    const std::int64_t per_second = *columns_.ticks_per_second;
    const std::optional<std::int64_t> count = ParseInteger(field);
    if (!count || per_second == 1) return Number(field) / per_second;
    const std::int64_t whole = *count / per_second;
    return static_cast<double>(whole) +
           static_cast<double>(*count % per_second) / per_second;
  }

  double Coordinate(std::string_view field) {
    const double value = Number(field);
    if (std::abs(value) > 1e12)
      lines_.Fail(Quoted(field) +
                  " is beyond the limit of 1e12; check its unit");
    return value;
  }

  void ReadRow(const Row& row) {
    // Named columns that we ignore may be empty, unless the row is cut off.
    const bool may_differ = by_names_ && lines_.line_ended() &&
                            row.size() > columns_.Last() &&
                            row.size() <= columns_.count;
    if (row.size() != fields_ && !may_differ) {
      lines_.FailOrSuspectCut(fmt::format(
          "the row has {} fields, but the first has {}", row.size(), fields_));
    }
    const double time = columns_.time
                            ? Seconds(row)
                            : static_cast<double>(trajectory_.poses.size());
    if (!columns_.position) {
      std::array<double, kKittiFields> values = {};
      for (size_t i = 0; i < kKittiFields; ++i) values[i] = Coordinate(row[i]);
      trajectory_.poses.push_back({time, KittiPose(values.data())});
      return;
    }
    Eigen::Vector3d position;
    Eigen::Quaterniond rotation;
    for (int i = 0; i < 3; ++i)
      position[i] =
          columns_.metres_per_unit * Coordinate(row[(*columns_.position)[i]]);
    for (int i = 0; i < 4; ++i)
      rotation.coeffs()[i] = Coordinate(row[(*columns_.quaternion_xyzw)[i]]);
    if (std::abs(rotation.norm() - 1) > 0.1) {
      lines_.Fail(fmt::format("the quaternion has length {:.3g}, not 1; {}",
                              rotation.norm(), kLayouts));
    }
    trajectory_.poses.push_back({time, {rotation.normalized(), position}});
  }

  Rigid3 KittiPose(const double* values) const {
    const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> matrix(values);
    const Eigen::Matrix3d rotation = matrix.leftCols<3>();
    if (!IsNearlyRotation(rotation)) {
      lines_.Fail(
          "the 12 numbers are not KITTI's rotation and translation, by rows");
    }
    return {Eigen::Quaterniond(rotation).normalized(), matrix.col(3)};
  }

  LineReader lines_;
  NumberReader numbers_;
  Trajectory trajectory_;
  size_t fields_ = 0;
  // By the last header line that names a position.
  std::optional<NamedColumns> named_;
  NamedColumns columns_;  // In use. KITTI has none.
  bool by_names_ = false;
  std::optional<bool> w_first_;
  bool in_nanoseconds_ = false;
};

}  // namespace

void SortByTime(std::vector<TimedPose>* poses) {
  SortByKey(&TimedPose::time, poses);
}

Trajectory ReadTrajectory(const std::string& path) {
  return TrajectoryReader(path).Read();
}

void WriteTrajectory(const Trajectory& trajectory, OutputFile* file) {
  std::string row;
  for (const auto& [time, pose, id] : trajectory.poses) {
    row.clear();
    if (id) {
      AppendInteger(*id, &row);
    } else {
      AppendNumber(time, &row);
    }
    const Eigen::Vector3d& t = pose.translation;
    const Eigen::Quaterniond& q = pose.rotation;
    for (const double value :
         {t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w()}) {
      AppendNumber(value, &(row += ' '));
    }
    file->Write(row += '\n');
  }
}

void WriteTrajectory(const std::string& path, const Trajectory& trajectory) {
  OutputFile file(path);
  WriteTrajectory(trajectory, &file);
  file.Commit();
}

std::vector<const Pose*> PosesOnPath(const Graph& graph) {
  const std::unordered_set<Id> mounts = MountIds(graph);
  std::vector<const Pose*> poses;
  for (const Pose& pose : graph.poses) {
    if (pose.world_from_pose && !pose.auxiliary && !mounts.count(pose.id))
      poses.push_back(&pose);
  }
  std::sort(poses.begin(), poses.end(),
            [](const Pose* a, const Pose* b) { return a->id < b->id; });
  return poses;
}

Trajectory TrajectoryOf(const Graph& graph) {
  Trajectory trajectory;
  for (const Pose* pose : PosesOnPath(graph)) {
    if (!pose->time) trajectory.has_times = false;
    Rigid3 value = *pose->world_from_pose;
    // Normalizing a unit quaternion again would only disturb its last digits.
    if (std::abs(value.rotation.norm() - 1) > 1e-14) value = Normalized(value);
    trajectory.poses.push_back(
        {pose->time.value_or(static_cast<double>(pose->id)), value});
    if (!pose->time && std::abs(trajectory.poses.back().time) >= 0x1p53) {
      trajectory.poses.back().id_as_time = pose->id;
    }
  }
  return trajectory;
}

}  // namespace quadopt
