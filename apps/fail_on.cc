#include "fail_on.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "quadopt/base/words.h"

namespace quadopt {
namespace {

// A test holds this to docs/diagnostics.md.
constexpr std::string_view kWarningCodes[] = {
    "ambiguous_place",
    "ambiguous_pose",
    "ambiguous_step",
    "anchor_conflict",
    "anchor_pose",
    "bag_part_missing",
    "bags_ignored",
    "clouds_in_fixed_frame",
    "control_misfit",
    "control_not_found",
    "control_rejected",
    "control_unchecked",
    "covariances_not_written",
    "default_sigmas",
    "doubtful_shape",
    "drifted_landmarks",
    "factors_not_written",
    "few_scans",
    "free_directions",
    "hidden_outliers",
    "ids_beyond_g2o",
    "ignored_offset",
    "indefinite_information",
    "information_order",
    "inverted_edges",
    "inverted_point_edges",
    "kernels_applied",
    "kernels_switched_off",
    "kernels_unmatched",
    "map_not_converged",
    "mass_rejection",
    "messages_left_out",
    "mirror_image",
    "mount_assumed",
    "narrowed_gate",
    "no_as_built",
    "no_common_place",
    "no_covariances",
    "no_landmarks",
    "no_shapes",
    "no_vertices",
    "noise_misread",
    "not_measured",
    "not_parallel",
    "odometry_contradicted",
    "odometry_fault",
    "odometry_jump",
    "odometry_slip",
    "open_walls",
    "paired_by_order",
    "parts_left_out",
    "poor_fit",
    "pose_gaps",
    "poses_unused",
    "priors_rejected",
    "priors_unused",
    "quaternion_order",
    "recording_cut_off",
    "rejection_unsettled",
    "rival_explanation",
    "scans_left_out",
    "second_optimum",
    "self_edges",
    "separate_part",
    "shapes_left_out",
    "stamps_replaced",
    "strained_path",
    "unchecked_loop_closure",
    "unchecked_step",
    "unended_line",
    "unknown_tags",
    "weak_frame",
    "weak_hold",
    "weak_pose",
};

std::string CheckedCode(std::string_view word) {
  std::vector<std::string_view> known = {"any"};
  known.insert(known.end(), std::begin(kWarningCodes), std::end(kWarningCodes));
  if (const std::optional<int> place = FindIgnoringCase(word, known))
    return std::string(known[*place]);
  throw UsageError(Quoted(word) + " is no warning's code; " +
                   Suggestion(word, known));
}

}  // namespace

void FailOn::AddFlag(OptionTable* table) {
  Option& option = table->Add(
      "fail_on", &codes_,
      "write the outputs, then exit with status 4 if there was a warning with "
      "one of these codes, or with any");
  option.Placeholder("CODE,...|any");
  option.set = [this](const std::vector<std::string>& items) {
    codes_.clear();
    for (std::string_view rest : items) {
      // An empty value is refused too, for it would switch the check off.
      do {
        codes_.push_back(CheckedCode(Trimmed(TakeUntil(",", &rest))));
      } while (!rest.empty());
    }
  };
}

ExitStatus FailOn::StatusAfter(const Diagnostics& diagnostics) const {
  std::set<std::string> found;
  for (const Diagnostic& each : diagnostics) {
    if (std::any_of(codes_.begin(), codes_.end(), [&](const std::string& code) {
          return code == "any" || code == each.code;
        }))
      found.insert(each.code);
  }
  if (found.empty()) return kExitDone;
  std::fputs(fmt::format("failed on {}\n", fmt::join(found, ", ")).c_str(),
             stderr);
  return kExitWarned;
}

}  // namespace quadopt
