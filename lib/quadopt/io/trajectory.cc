#include "quadopt/io/trajectory.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_set>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

using Row = std::vector<std::string_view>;

constexpr size_t kTumFields = 8;
constexpr size_t kKittiFields = 12;
constexpr size_t kEurocFields = 17;

Row SplitRow(std::string_view line, char separator) {
  Row row;
  while (!(line = Trimmed(line)).empty()) {
    const size_t stop =
        std::min(line.size(), separator == ' ' ? line.find_first_of(" \t")
                                               : line.find(separator));
    std::string_view field = Trimmed(line.substr(0, stop));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"') {
      field = Trimmed(field.substr(1, field.size() - 2));
    }
    row.push_back(field);
    line.remove_prefix(std::min(stop + 1, line.size()));
  }
  while (!row.empty() && row.back().empty()) row.pop_back();
  return row;
}

// A comma separates only where nothing else does; otherwise it is decimal.
Row SplitRow(std::string_view line) {
  for (const char separator : {';', '|'}) {
    if (line.find(separator) != line.npos) return SplitRow(line, separator);
  }
  Row row = SplitRow(line, ',');
  const bool has_gaps = std::any_of(row.begin(), row.end(), [](auto field) {
    return field.find_first_of(" \t") != field.npos;
  });
  Row spaced = SplitRow(line, ' ');
  const bool quoted_commas = spaced.size() == 1 && StartsWith(line, "\"");
  if (quoted_commas && line.find("\",\"") != line.npos) {
    row.clear();
    for (line.remove_prefix(1); !line.empty();) {
      const size_t stop = std::min(line.find('"'), line.size());
      row.push_back(line.substr(0, stop));
      line.remove_prefix(std::min(stop + 3, line.size()));
    }
  }
  const bool is_spaced =
      has_gaps && (spaced.size() >= kTumFields || spaced.size() > row.size());
  return is_spaced ? spaced : row;
}

class TrajectoryReader {
 public:
  explicit TrajectoryReader(const std::string& path)
      : lines_(path), numbers_(lines_.name()) {}

  Trajectory Read() {
    for (std::string_view line; lines_.Next(&line);) {
      const std::string_view content = Trimmed(line.substr(0, line.find('#')));
      const Row row = SplitRow(content);
      if (fields_ == 0 && IsHeading(content)) {
        ReadHeader(Lowercase(line));
      } else if (!row.empty()) {
        if (fields_ == 0) ChooseLayout(row, row != SplitRow(content, ' '));
        ReadRow(row);
      }
    }
    numbers_.Finish();
    if (trajectory_.poses.empty()) Fail(std::string("no poses; ") + kLayouts);
    return std::move(trajectory_);
  }

 private:
  static constexpr const char* kLayouts =
      "a row is TUM's 'time x y z qx qy qz qw', KITTI's 12 numbers or EuRoC's "
      "17";

  [[noreturn]] void Fail(const std::string& cause) const {
    throw InputError(lines_.name(), lines_.line_number(), cause);
  }

  // Titles and column names hold hardly any numbers. A damaged row still does,
  // however it is split, and must not be skipped as if it were one.
  static bool IsHeading(std::string_view line) {
    int numbers = 0;
    while (!line.empty()) {
      const size_t stop = std::min(line.find_first_of(" \t,;|\""), line.size());
      const std::string_view word = line.substr(0, stop);
      numbers += ParseDouble(word) || EqualsIgnoringCase(word, "nan");
      line.remove_prefix(std::min(stop + 1, line.size()));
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
  }

  void ChooseLayout(const Row& row, bool is_csv) {
    fields_ = row.size();
    trajectory_.has_times = fields_ != kKittiFields;
    if (fields_ == kKittiFields) return;
    if (fields_ != kTumFields && fields_ != kEurocFields) {
      Fail(fmt::format("the row has {} fields; {}", fields_, kLayouts));
    }
    // Eight fields between blanks are TUM, whose times may be any ids.
    if (fields_ == kEurocFields || (is_csv && Number(row[0]) > 1e17)) {
      in_nanoseconds_ = true;
    }
    if (w_first_) return;
    if (fields_ == kTumFields && in_nanoseconds_) {
      Fail(
          "times are in nanoseconds like EuRoC's, but there are 8 fields like "
          "TUM's; name the quaternion's order in a first line such as '# time "
          "x y z qw qx qy qz'");
    }
    w_first_ = fields_ == kEurocFields;
  }

  double Number(std::string_view field) {
    return numbers_.Read(field, lines_.line_number());
  }

  double Seconds(std::string_view field) {
    if (!in_nanoseconds_) return Number(field);
    constexpr std::int64_t kPerSecond = 1'000'000'000;
    const std::optional<std::int64_t> count = ParseInteger(field);
    if (!count) return Number(field) / kPerSecond;
    const std::int64_t whole = *count / kPerSecond;
    return static_cast<double>(whole) +
           static_cast<double>(*count % kPerSecond) / kPerSecond;
  }

  void ReadRow(const Row& row) {
    if (row.size() != fields_) {
      Fail(fmt::format("the row has {} fields, but the first has {}{}",
                       row.size(), fields_,
                       lines_.line_ended() ? "" : "; is the file cut off?"));
    }
    std::array<double, kEurocFields> v = {};
    for (size_t i = trajectory_.has_times ? 1 : 0; i < fields_; ++i) {
      v[i] = Number(row[i]);
      if (std::abs(v[i]) > 1e12) {
        Fail(Quoted(row[i]) + " is beyond the limit of 1e12; check its unit");
      }
    }
    if (!trajectory_.has_times) {
      trajectory_.poses.push_back(
          {static_cast<double>(trajectory_.poses.size()), KittiPose(v.data())});
      return;
    }
    const Eigen::Quaterniond rotation =
        *w_first_ ? Eigen::Quaterniond(v[4], v[5], v[6], v[7])
                  : Eigen::Quaterniond(v[7], v[4], v[5], v[6]);
    if (std::abs(rotation.norm() - 1) > 0.1) {
      Fail(fmt::format("the quaternion has length {:.3g}, not 1; {}",
                       rotation.norm(), kLayouts));
    }
    trajectory_.poses.push_back(
        {Seconds(row[0]), {rotation.normalized(), {v[1], v[2], v[3]}}});
  }

  Rigid3 KittiPose(const double* values) const {
    const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> matrix(values);
    const Eigen::Matrix3d rotation = matrix.leftCols<3>();
    if (!(rotation.transpose() * rotation).isIdentity(0.02) ||
        rotation.determinant() < 0) {
      Fail("the 12 numbers are not KITTI's rotation and translation, by rows");
    }
    return {Eigen::Quaterniond(rotation).normalized(), matrix.col(3)};
  }

  LineReader lines_;
  NumberReader numbers_;
  Trajectory trajectory_;
  size_t fields_ = 0;
  std::optional<bool> w_first_;
  bool in_nanoseconds_ = false;
};

}  // namespace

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

Trajectory TrajectoryOf(const Graph& graph) {
  std::unordered_set<Id> mounts;
  for (const Observation& observation : graph.observations) {
    if (observation.mount) mounts.insert(*observation.mount);
  }
  std::vector<const Pose*> poses;
  for (const Pose& pose : graph.poses) {
    if (pose.world_from_pose && !mounts.count(pose.id)) poses.push_back(&pose);
  }
  std::sort(poses.begin(), poses.end(),
            [](const Pose* a, const Pose* b) { return a->id < b->id; });
  Trajectory trajectory;
  for (const Pose* pose : poses) {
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
