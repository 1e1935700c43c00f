#include "quadopt/clouds/scan_sequence.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/io/trajectory.h"

namespace quadopt {
namespace {

constexpr std::string_view kDigits = "0123456789";

// Removes the leading digits, and returns them without their leading zeros.
std::string_view TakeDigits(std::string_view* text) {
  std::string_view digits = text->substr(0, text->find_first_not_of(kDigits));
  text->remove_prefix(digits.size());
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  return digits;
}

std::vector<std::string> ListClouds(const std::string& scans) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (!fs::exists(scans, error)) {
    throw InputError(scans, 0, "there is no such file or folder");
  }
  if (!fs::is_directory(scans, error)) return {scans};
  std::vector<std::string> paths;
  for (fs::directory_iterator entry(scans, error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    // macOS leaves a hidden "._" neighbour beside each file that it copies.
    const bool hidden = entry->path().filename().string()[0] == '.';
    if (!hidden && IsCloudFile(entry->path().string())) {
      paths.push_back(entry->path().string());
    }
  }
  if (error) throw InputError(scans, 0, "cannot be listed: " + error.message());
  if (paths.empty()) {
    throw InputError(scans, 0, "the folder has no .pcd, .ply or .bin file");
  }
  std::sort(paths.begin(), paths.end(), NaturalLess);
  return paths;
}

struct NameTime {
  double value = 0;
  bool could_be_index = false;
};

// The number that ends a file's name: 12.5, scan_1630577758569490000, or
// seconds and nanoseconds as in 1630577758_569490000.
std::optional<NameTime> TimeInName(const std::string& path) {
  std::string stem = std::filesystem::path(path).stem().string();
  const auto run_start = [&](std::size_t end) {
    return end == 0 ? 0 : stem.find_last_not_of(kDigits, end - 1) + 1;
  };
  std::size_t start = run_start(stem.size());
  const std::size_t digits = stem.size() - start;
  if (digits == 0) return std::nullopt;
  NameTime time;
  time.could_be_index = digits < 9 || stem[start] == '0';
  if (start >= 2) {
    const std::size_t whole_digits = start - 1 - run_start(start - 1);
    const char mark = stem[start - 1];
    if ((mark == '.' && whole_digits > 0) ||
        (mark == '_' && whole_digits == 10 && (digits == 6 || digits == 9))) {
      stem[start - 1] = '.';
      start -= whole_digits + 1;
      time.could_be_index = false;
    }
  }
  const char* end = stem.data() + stem.size();
  if (std::from_chars(stem.data() + start, end, time.value).ec != std::errc()) {
    return std::nullopt;
  }
  return time;
}

// `poses` rise in time. A time just beyond either end counts as that end, since
// names and trajectories are rounded differently.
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

// The scans that the trajectory covers, in the unit of time that covers most.
std::vector<PosedScan> PairByTime(const std::vector<std::string>& paths,
                                  const std::vector<double>& times,
                                  std::vector<TimedPose> poses) {
  const auto earlier = [](const auto& a, const auto& b) {
    return a.time < b.time;
  };
  std::stable_sort(poses.begin(), poses.end(), earlier);
  std::vector<PosedScan> best;
  for (const double per_second : {1.0, 1e3, 1e6, 1e9}) {
    std::vector<PosedScan> scans;
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const double time = times[i] / per_second;
      if (const std::optional<Rigid3> pose = PoseAtTime(poses, time)) {
        scans.push_back({paths[i], *pose, time});
      }
    }
    // Too large a unit squeezes any names into a trajectory that starts at 0.
    const bool squeezed =
        per_second > 1 && scans.size() > 1 &&
        std::abs(scans.back().time.value_or(0) - scans[0].time.value_or(0)) <
            1e-3 * (poses.back().time - poses.front().time) &&
        poses.front().time < 1e6;
    const bool far_better = scans.size() > 2 * best.size();
    if (far_better && !squeezed) best = std::move(scans);
  }
  std::stable_sort(best.begin(), best.end(), earlier);
  return best;
}

// Empty unless every name is a time. A name that may be a mere index counts as
// a time only where the user has said so.
std::vector<double> TimesInNames(const std::vector<std::string>& paths,
                                 bool insist) {
  std::vector<double> times;
  bool all_indices = true;
  for (const std::string& path : paths) {
    const std::optional<NameTime> time = TimeInName(path);
    if (!time && insist) {
      throw InputError(path, 0,
                       "the name does not end in a time; rename the file, or "
                       "use --pairing order");
    }
    if (!time) return {};
    all_indices &= time->could_be_index;
    times.push_back(time->value);
  }
  return all_indices && !insist ? std::vector<double>() : times;
}

// As fractions, 1.25 comes before 1.5; as runs of digits it would not.
void SortByTime(const std::vector<double>& times,
                std::vector<std::string>* paths) {
  std::vector<std::pair<double, std::string>> timed;
  timed.reserve(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    timed.emplace_back(times[i], (*paths)[i]);
  }
  std::sort(timed.begin(), timed.end());
  for (std::size_t i = 0; i < times.size(); ++i) (*paths)[i] = timed[i].second;
}

}  // namespace

bool NaturalLess(std::string_view a, std::string_view b) {
  std::string_view rest_a = a;
  std::string_view rest_b = b;
  const auto at_digit = [](std::string_view text) {
    return text[0] >= '0' && text[0] <= '9';
  };
  while (!rest_a.empty() && !rest_b.empty()) {
    if (at_digit(rest_a) && at_digit(rest_b)) {
      const std::string_view x = TakeDigits(&rest_a);
      const std::string_view y = TakeDigits(&rest_b);
      if (x != y) return x.size() == y.size() ? x < y : x.size() < y.size();
    } else if (rest_a[0] != rest_b[0]) {
      return rest_a < rest_b;
    } else {
      rest_a.remove_prefix(1);
      rest_b.remove_prefix(1);
    }
  }
  return rest_a.empty() == rest_b.empty() ? a < b : rest_a.empty();
}

ScanSequence OpenScans(const std::string& scans, const std::string& poses,
                       Pairing pairing) {
  std::vector<std::string> paths = ListClouds(scans);
  ScanSequence sequence;
  if (poses.empty()) {
    if (paths.size() > 1) {
      throw InputError(
          scans, 0,
          fmt::format("{} scans need their poses; give a trajectory with "
                      "--poses, or name one scan",
                      paths.size()));
    }
    sequence.scans.push_back({paths[0], {}, std::nullopt});
    return sequence;
  }
  const Trajectory trajectory = ReadTrajectory(poses);
  const std::vector<double> times =
      TimesInNames(paths, pairing == Pairing::kTime);
  if (pairing == Pairing::kTime && !trajectory.has_times) {
    throw InputError(poses, 0, "the poses have no times; use --pairing order");
  }
  if (pairing != Pairing::kOrder && !times.empty() && trajectory.has_times &&
      !trajectory.poses.empty()) {
    sequence.scans = PairByTime(paths, times, trajectory.poses);
    const std::size_t outside = paths.size() - sequence.scans.size();
    if (outside == 0) return sequence;
    const std::string finding = fmt::format(
        "{} of the {} scans in {} are named for times outside the poses' "
        "{:.3f} "
        "to {:.3f} s",
        outside, paths.size(), scans, trajectory.poses.front().time,
        trajectory.poses.back().time);
    // One pose for each scan, on another clock, is better paired by order.
    if (pairing == Pairing::kAuto && paths.size() == trajectory.poses.size()) {
      sequence.warnings.push_back(
          AtLine(poses, 0,
                 finding + "; the counts match, so they are paired by order"));
    } else if (sequence.scans.empty()) {
      throw InputError(poses, 0, finding + "; put both on one clock");
    } else {
      sequence.warnings.push_back(
          AtLine(poses, 0, finding + ", and are left out"));
      return sequence;
    }
  }
  if (paths.size() != trajectory.poses.size()) {
    throw InputError(
        poses, 0,
        fmt::format("{} poses do not match the {} scans in {}; give one pose "
                    "for each scan, or name the scans by their times",
                    trajectory.poses.size(), paths.size(), scans));
  }
  SortByTime(times, &paths);
  sequence.scans.clear();
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const TimedPose& pose = trajectory.poses[i];
    sequence.scans.push_back(
        {paths[i], Normalized(pose.world_from_pose),
         trajectory.has_times ? std::optional(pose.time) : std::nullopt});
  }
  return sequence;
}

std::optional<Rigid3> ParseMount(std::string_view text) {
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
  if (numbers.empty()) return Rigid3();
  if (numbers.size() != 7) return std::nullopt;
  const Eigen::Quaterniond rotation(&numbers[3]);
  if (rotation.norm() < 1e-6) return std::nullopt;
  return Rigid3{rotation.normalized(), Eigen::Vector3d(numbers.data())};
}

}  // namespace quadopt
