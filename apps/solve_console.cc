#include "solve_console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include "command_line.h"
#include "quadopt/graph/labels.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

volatile std::sig_atomic_t interrupted = 0;

void OnInterrupt(int signal_number) {
  interrupted = 1;
  std::signal(signal_number, SIG_DFL);
}

std::string Count(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string Contents(const Graph& graph) {
  std::string text =
      Count(graph.poses.size(), graph.planar ? "planar pose" : "pose");
  std::array<size_t, kNumShapeTypes> by_type = {};
  for (const Landmark& landmark : graph.landmarks)
    ++by_type[static_cast<int>(landmark.type)];
  const auto add = [&](size_t count, std::string_view noun) {
    if (count > 0) text += ", " + Count(count, noun);
  };
  for (int type = 0; type < kNumShapeTypes; ++type)
    add(by_type[type], Name(static_cast<ShapeType>(type)));
  // Neighbouring kinds may share a noun.
  size_t count = 0;
  std::string_view noun;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    if (kind->names.noun != noun) add(std::exchange(count, 0), noun);
    noun = kind->names.noun;
    count += kind->Count(graph);
  }
  add(count, noun);
  return text;
}

// Empty where the gate rejected nothing, and had the stated sigmas.
std::string RejectionLine(const Summary& summary) {
  std::string others;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    const std::vector<int>& rejected = Rejected(summary, kind->names.list);
    if (!rejected.empty() && &rejected != &summary.rejected &&
        &rejected != &summary.rejected_odometry)
      others += ", and " + Count(rejected.size(), kind->names.outlier);
  }
  if (summary.rejected.empty() && summary.rejected_odometry.empty() &&
      others.empty() && summary.noise_scale == 1)
    return "";
  std::string text = fmt::format(
      "rejected  {} and {}{}", Count(summary.rejected.size(), "observation"),
      Count(summary.rejected_odometry.size(), "loop closure"), others);
  if (summary.noise_scale != 1)
    text += fmt::format(", at a noise scale of {:.3g}", summary.noise_scale);
  return text + "\n";
}

std::string KindLines(const Summary& summary) {
  std::string text;
  for (const KindFit& kind : summary.kinds) {
    text += fmt::format("{:10}{}: {}", text.empty() ? "fit" : "", kind.list,
                        kind.count);
    if (kind.rejected > 0) text += fmt::format(" less {}", kind.rejected);
    text += fmt::format(", chi2 {:.6g}", kind.chi2);
    if (!std::isnan(kind.redundancy))
      text += fmt::format(", redundancy {:.1f}", kind.redundancy);
    if (!std::isnan(kind.noise_scale))
      text += fmt::format(", noise scale {:.3g}", kind.noise_scale);
    text += "\n";
  }
  return text;
}

// With two digits of the sigma.
std::string WithSigma(double value, double sigma, const char* unit) {
  if (std::isnan(sigma))
    return fmt::format("{:.4f}{}, which the data leaves free", value, unit);
  const int decimals =
      sigma > 0 ? std::clamp(
                      1 - static_cast<int>(std::floor(std::log10(sigma))), 0, 9)
                : 4;
  return fmt::format("{0:.{1}f} ± {2:.{1}f}{3}", value, decimals, sigma, unit);
}

std::string SeparationLines(const Summary& summary) {
  constexpr double kDegrees = 180 / M_PI;
  std::string text;
  for (const Separation& each : summary.measured) {
    text += fmt::format(
        "measured  {} to {}: ", NameVertex(each.ends[0], each.names[0]),
        NameVertex(each.ends[1], each.names[1]));
    text += std::isnan(each.distance)
                ? "not parallel"
                : WithSigma(each.distance, each.distance_sigma, " m") +
                      " between " + each.between;
    if (!std::isnan(each.angle))
      text += "; angle " + WithSigma(each.angle * kDegrees,
                                     each.angle_sigma * kDegrees, "°");
    text += "\n";
  }
  return text;
}

std::string MergeLine(const Summary& summary) {
  size_t landmarks = 0;
  for (const std::vector<Id>& set : summary.merged) landmarks += set.size();
  return fmt::format("merged    {} into {}; {} closed, {} joined\n",
                     Count(landmarks, "landmark"), summary.merged.size(),
                     Count(summary.loops_closed, "loop"),
                     Count(summary.recordings_joined, "recording"));
}

}  // namespace

SolveConsole::SolveConsole(std::FILE* stream, bool quiet)
    : stream_(stream), quiet_(quiet), on_terminal_(isatty(STDERR_FILENO) != 0) {
  std::signal(SIGINT, OnInterrupt);
}

bool SolveConsole::Show(const Progress& progress) {
  if (on_terminal_ && !quiet_ &&
      (!progress_shown_ || since_shown_.Seconds() > 0.1)) {
    const std::string chi2 =
        progress.chi2 > 0 ? fmt::format(", chi2 {:.6g}", progress.chi2) : "";
    std::fputs(fmt::format("\r\033[K{}: {}{}", progress.stage,
                           progress.iteration, chi2)
                   .c_str(),
               stderr);
    progress_shown_ = true;
    since_shown_ = {};
  }
  return interrupted == 0;
}

void SolveConsole::ClearProgress() {
  if (progress_shown_) std::fputs("\r\033[K", stderr);
  progress_shown_ = false;
}

void SolveConsole::NoteInput(const Graph& graph, bool associates) {
  associates_ = associates;
  input_line_ = fmt::format("read      {}: {}\n", graph.file, Contents(graph));
}

void SolveConsole::Summarize(const Summary& summary,
                             const std::string& findings,
                             const std::string& output) {
  ClearProgress();
  std::string text = input_line_;
  if (associates_) text += MergeLine(summary);
  if (summary.status == Status::kConverted) {
    text += fmt::format("chi2      {:.8g}; no value was changed\n",
                        summary.final_chi2);
    text += KindLines(summary);
  } else {
    text += fmt::format("start     {}", summary.start);
    if (summary.held_poses.size() == 1)
      text += fmt::format(", holding pose {}", summary.held_poses[0]);
    if (summary.held_poses.size() > 1) {
      text += fmt::format(", holding the lowest pose of {} parts",
                          summary.held_poses.size());
    }
    text += fmt::format(
        "\nchi2      {:.8g} -> {:.8g}, with {} degrees of freedom\n",
        summary.initial_chi2, summary.final_chi2, summary.degrees_of_freedom);
    text += KindLines(summary);
    text += RejectionLine(summary);
    text += fmt::format(
        "stopped   {} after {} in {:.3f} s: {}\n",
        summary.status == Status::kConverged ? "converged" : "NOT converged",
        Count(summary.iterations, "iteration"), summary.solve_seconds,
        summary.stop_reason);
  }
  text += SeparationLines(summary) + findings;
  text +=
      fmt::format("wrote     {}\n", output == "-" ? "standard output" : output);
  // The outputs are in place, so a closed pipe here is no failure.
  if (!quiet_) std::fputs(ForTerminal(text).c_str(), stream_);
  std::fflush(stream_);
  if (quiet_ && summary.status != Status::kConverged &&
      summary.status != Status::kConverted) {
    std::fputs(fmt::format("warning: not converged: {}\n", summary.stop_reason)
                   .c_str(),
               stderr);
  }
  for (const Diagnostic& each : summary.diagnostics) PrintWarning(each);
}

}  // namespace quadopt
