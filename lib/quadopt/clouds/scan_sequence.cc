#include "quadopt/clouds/scan_sequence.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/clouds/cell_index.h"
#include "quadopt/clouds/point_times.h"
#include "quadopt/clouds/pose_matrices.h"
#include "quadopt/clouds/ray_origin.h"
#include "quadopt/geometry/point_set.h"

namespace quadopt {
namespace {

double TimeOfScan(const PosedScan& scan) { return scan.time.value_or(0); }

// The scans that the trajectory covers, in the unit of time that covers most.
std::vector<PosedScan> PairByTime(const std::vector<PosedScan>& all,
                                  const std::vector<double>& times,
                                  std::vector<TimedPose> poses) {
  // Too large a unit squeezes any names into the first moment of a trajectory
  // whose clock starts near 0. That is no match.
  constexpr double kSqueezedShare = 1e-3;       // Of the trajectory's duration.
  constexpr double kLatestStartNearZero = 1e6;  // In seconds.
  SortByTime(&poses);
  std::vector<PosedScan> best;
  for (const double per_second : kTicksPerSecond) {
    std::vector<PosedScan> scans;
    for (std::size_t i = 0; i < all.size(); ++i) {
      const double time = times[i] / per_second;
      if (const std::optional<Rigid3> pose = PoseAtTime(poses, time)) {
        scans.push_back({all[i].path, *pose, time, all[i].read});
      }
    }
    const bool squeezed =
        per_second > 1 && scans.size() > 1 &&
        std::abs(TimeOfScan(scans.back()) - TimeOfScan(scans[0])) <
            kSqueezedShare * (poses.back().time - poses.front().time) &&
        poses.front().time < kLatestStartNearZero;
    const bool far_better = scans.size() > 2 * best.size();
    if (far_better && !squeezed) best = std::move(scans);
    // Stamps are known to be seconds.
    if (all[0].time) break;
  }
  SortByKey(TimeOfScan, &best);
  return best;
}

// The stamps, or else the names' times: empty unless every name is one. A name
// that may be a mere index counts as a time only where the user has said so.
std::vector<double> TimesOfScans(const std::vector<PosedScan>& scans,
                                 bool insist) {
  std::vector<double> times;
  bool all_indices = true;
  for (const PosedScan& scan : scans) {
    const std::optional<NameTime> time =
        scan.time ? NameTime{*scan.time} : TimeInName(scan.path);
    if (!time && insist) {
      throw InputError(scan.path, 0,
                       "the name does not end in a time; rename the file, or "
                       "use `pairing: order`");
    }
    if (!time) return {};
    all_indices &= time->could_be_index;
    times.push_back(time->value);
  }
  return all_indices && !insist ? std::vector<double>() : times;
}

// For rising times that no trajectory helps to read.
double TicksPerSecondOfNames(const std::vector<double>& times) {
  constexpr double kLongestStep = 50;   // In seconds, between scans.
  constexpr double kLongestSpan = 1e7;  // In seconds: about four months.
  if (const std::optional<double> unit = TicksPerSecondOfDate(times[0])) {
    // Nanoseconds since a clock's start pass through the dates' range too.
    if (times.back() - times[0] < kLongestSpan * *unit) return *unit;
  }
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) {
    steps.push_back(times[i] - times[i - 1]);
  }
  const double step = Median(std::move(steps));
  for (const double unit : kTicksPerSecond) {
    if (step / unit < kLongestStep) return unit;
  }
  return kTicksPerSecond.back();
}

// Gives scans their names' times, and puts them in that order. As fractions,
// 1.25 comes before 1.5; as runs of digits it would not.
void TimeByNames(std::vector<double> times, std::vector<PosedScan>* scans) {
  if (times.empty() || scans->front().time) return;
  for (std::size_t i = 0; i < times.size(); ++i) (*scans)[i].time = times[i];
  SortByKey(TimeOfScan, scans);
  std::sort(times.begin(), times.end());
  const double unit = TicksPerSecondOfNames(times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    (*scans)[i].time = times[i] / unit;
  }
}

// A set of scans and the file of their poses, as the user named them.
struct PairedPaths {
  const std::string& scans;
  const std::string& poses;
};

void CheckOnePoseEach(std::size_t poses, const ScanSequence& sequence,
                      const PairedPaths& paths) {
  if (poses == sequence.scans.size()) return;
  throw InputError(
      paths.poses, 0,
      fmt::format(
          "{} poses do not match the {} scans in {}; give one pose "
          "for each scan, or {}",
          poses, sequence.scans.size(), paths.scans,
          sequence.scans[0].path == paths.scans && sequence.scans[0].time
              ? "poses with times"
              : "name the scans by their times"));
}

void PairWithMatrices(const PairedPaths& paths, ScanSequence* sequence) {
  const auto names = Mapped(sequence->scans, &PosedScan::path);
  std::error_code error;
  const PoseMatrices poses = std::filesystem::is_directory(paths.poses, error)
                                 ? ReadPoseFolder(paths.poses, names)
                                 : ReadPoseMatrices(paths.poses);
  CheckOnePoseEach(poses.size(), *sequence, paths);
  KeepPosedScans(poses, sequence);
  const std::size_t posed = sequence->scans.size();
  if (posed == 0) throw InputError(paths.poses, 0, "no matrix is finite");
  if (posed < poses.size()) {
    sequence->diagnostics.push_back(DiagnosticAt(
        "scans_left_out", paths.poses, 0,
        fmt::format("{} of the {} matrices are not finite, and their scans are "
                    "left out",
                    poses.size() - posed, poses.size()),
        {{"count", poses.size() - posed}}));
  }
}

// False if the scans are better paired by order.
bool TryPairingByTime(const Trajectory& trajectory,
                      const std::vector<double>& times, Pairing pairing,
                      const PairedPaths& paths, ScanSequence* sequence) {
  const std::size_t count = sequence->scans.size();
  std::vector<PosedScan> covered =
      PairByTime(sequence->scans, times, trajectory.poses);
  if (covered.size() < count) {
    const std::string finding = fmt::format(
        "{} of the {} scans in {} are {} times outside the poses' {:.3f} to "
        "{:.3f} s",
        count - covered.size(), count, paths.scans,
        sequence->scans[0].time ? "stamped with" : "named for",
        trajectory.poses.front().time, trajectory.poses.back().time);
    // One pose for each scan, on another clock, is better paired by order.
    if (pairing == Pairing::kAuto && count == trajectory.poses.size()) {
      sequence->diagnostics.push_back(DiagnosticAt(
          "paired_by_order", paths.poses, 0,
          finding + "; the counts match, so they are paired by order",
          {{"count", count - covered.size()}}));
      return false;
    }
    if (covered.empty()) {
      throw InputError(paths.poses, 0, finding + "; put both on one clock");
    }
    sequence->diagnostics.push_back(DiagnosticAt(
        "scans_left_out", paths.poses, 0, finding + ", and are left out",
        {{"count", count - covered.size()}}));
  }
  sequence->scans = std::move(covered);
  return true;
}

}  // namespace

Cloud ReadScan(const PosedScan& scan) {
  Cloud cloud = scan.read ? scan.read() : ReadCloud(scan.path);
  if (scan.time && !scan.read) CountTimesFrom(*scan.time, &cloud);
  KeepPointsIf([](const Eigen::Vector3d& point) { return !point.isZero(0); },
               &cloud);
  return cloud;
}

std::optional<Rigid3> PoseAtTime(const std::vector<TimedPose>& poses,
                                 double time) {
  constexpr double kRounding = 1e-3;
  if (time < poses.front().time - kRounding ||
      time > poses.back().time + kRounding) {
    return std::nullopt;
  }
  const auto after = std::partition_point(
      poses.begin(), poses.end(),
      [&](const TimedPose& pose) { return pose.time < time; });
  if (after == poses.begin()) return Normalized(after->world_from_pose);
  const TimedPose& before = *(after - 1);
  const Rigid3 start = Normalized(before.world_from_pose);
  if (after == poses.end()) return start;
  const double share = (time - before.time) / (after->time - before.time);
  return Retract(
      start, share * StepBetween(start, Normalized(after->world_from_pose)));
}

std::vector<std::string> CloudsAmong(const std::vector<std::string>& paths) {
  // A survey's export often lies beside the scans that were made of it.
  const std::vector<std::vector<std::string_view>> kinds = {
      {".pcd", ".ply", ".bin"}, {".las"}, {".xyz"},
      {".e57", ".ptx"},         {".laz"}, {".pts"}};
  for (const std::vector<std::string_view>& kind : kinds) {
    std::vector<std::string> clouds = WithExtension(paths, kind);
    if (!clouds.empty()) return clouds;
  }
  return {};
}

void PairWithPoses(const std::string& scans, const std::string& poses,
                   Pairing pairing, ScanSequence* sequence) {
  const PairedPaths paths = {scans, poses};
  const bool has_matrices = !poses.empty() && HoldsPoseMatrices(poses);
  Trajectory trajectory = {{}, false};
  if (!poses.empty() && !has_matrices) trajectory = ReadTrajectory(poses);
  const std::vector<double> times =
      TimesOfScans(sequence->scans, pairing == Pairing::kTime);
  sequence->has_poses = !poses.empty();
  if (pairing == Pairing::kTime && !poses.empty() && !trajectory.has_times) {
    throw InputError(poses, 0, "the poses have no times; use `pairing: order`");
  }
  if (pairing != Pairing::kOrder && !times.empty() && trajectory.has_times &&
      TryPairingByTime(trajectory, times, pairing, paths, sequence)) {
    return;
  }
  TimeByNames(times, &sequence->scans);
  if (has_matrices) PairWithMatrices(paths, sequence);
  if (has_matrices || poses.empty()) return;
  CheckOnePoseEach(trajectory.poses.size(), *sequence, paths);
  for (std::size_t i = 0; i < trajectory.poses.size(); ++i) {
    PosedScan& scan = sequence->scans[i];
    scan.world_from_pose = Normalized(trajectory.poses[i].world_from_pose);
    if (trajectory.has_times) scan.time = trajectory.poses[i].time;
  }
}

void KeepPosedScans(const std::vector<std::optional<Rigid3>>& poses,
                    ScanSequence* sequence) {
  std::vector<PosedScan> posed;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (const std::optional<Rigid3>& pose = poses[i]) {
      posed.push_back(std::move(sequence->scans[i]));
      posed.back().world_from_pose = *pose;
    }
  }
  sequence->scans = std::move(posed);
  sequence->has_poses = true;
}

// Two signs must agree: rays start at the poses, and the clouds cover each
// other better as they are. A scanner in a corridor shows the second alone.
bool AreInTheWorldsFrame(const ScanSequence& sequence) {
  constexpr std::size_t kScansToAsk = 4;
  if (!sequence.has_poses || sequence.scans.size() < 2) return false;
  double for_the_poses = 0;
  double cell_size = 0;
  std::array<CellIndex, 2> cells;
  for (const PosedScan& scan : EvenSample(sequence.scans, kScansToAsk)) {
    const Points points = EvenSample(ReadScan(scan).points, 10000);
    const Rigid3 sensor = scan.world_from_pose * sequence.pose_from_sensor;
    for_the_poses += EvidenceOfRaysFrom(sensor.translation, points);
    if (cell_size == 0) {
      cell_size =
          0.05 * Median(Mapped(points, [&](const Eigen::Vector3d& each) {
            return (each - sensor.translation).norm();
          }));
    }
    for (std::size_t i = 0; cell_size > 0 && i < points.size(); ++i) {
      cells[0].Insert(KeyOfPoint(points[i] / cell_size));
      cells[1].Insert(KeyOfPoint(sensor * points[i] / cell_size));
    }
  }
  return for_the_poses > 0 && cells[0].size() < cells[1].size();
}

void MoveCloudsBackToSensor(ScanSequence* sequence) {
  for (PosedScan& scan : sequence->scans) {
    const Rigid3 sensor_from_world =
        Inverse(scan.world_from_pose * sequence->pose_from_sensor);
    scan.read = [placed = scan, sensor_from_world] {
      Cloud cloud = ReadScan(placed);
      Transform(sensor_from_world, &cloud.points);
      cloud.viewpoint.setZero();
      // Whoever placed the points has removed the sweep's distortion too.
      cloud.times.clear();
      return cloud;
    };
  }
}

void RequirePoses(const std::string& scans, const ScanSequence& sequence) {
  if (sequence.has_poses || sequence.scans.size() == 1) return;
  throw InputError(
      scans, 0,
      fmt::format("{} scans need their poses; give a trajectory with "
                  "`poses`, or name one scan",
                  sequence.scans.size()));
}

std::optional<std::vector<double>> ParseCoordinates(std::string_view text) {
  std::vector<double> numbers;
  const char* end = text.data() + text.size();
  for (const char* at = text.data(); at != end;) {
    if (*at == ' ' || *at == ',' || *at == '\t' || *at == '+') {
      ++at;
      continue;
    }
    double number = 0;
    const auto [stop, error] = std::from_chars(at, end, number);
    if (error != std::errc() || !(std::abs(number) <= kMaxCloudCoordinate)) {
      return std::nullopt;
    }
    numbers.push_back(number);
    at = stop;
  }
  return numbers;
}

std::optional<Rigid3> ParseMount(std::string_view text) {
  const std::vector<double> numbers =
      ParseCoordinates(text).value_or(std::vector<double>(1));
  if (numbers.empty()) return Rigid3();
  if (numbers.size() != 7) return std::nullopt;
  const Eigen::Quaterniond rotation(&numbers[3]);
  if (rotation.norm() < 1e-6) return std::nullopt;
  return Rigid3{rotation.normalized(), Eigen::Vector3d(numbers.data())};
}

}  // namespace quadopt
