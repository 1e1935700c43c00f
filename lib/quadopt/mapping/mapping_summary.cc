#include "quadopt/mapping/mapping_summary.h"

#include <nlohmann/json.hpp>

#include <array>

#include "quadopt/io/diagnostics_json.h"

namespace quadopt {

std::string MappingReportJson(const MappingSummary& summary,
                              const Graph& graph) {
  using Json = nlohmann::ordered_json;
  // In the order of their enums.
  constexpr std::array<const char*, 8> kTies = {
      "first",     "registered", "guessed",      "slipped",
      "unchecked", "empty",      "contradicted", "lost"};
  constexpr std::array<const char*, 6> kFaults = {
      "none", "inverted", "other_unit", "at_rest", "other_frame", "unrelated"};
  constexpr std::array<const char*, 7> kFrames = {
      "first_scan",    "odometry",   "level",  "priors",
      "east_north_up", "stored_map", "control"};
  const auto or_null = [](const std::optional<double>& value) {
    return value ? Json(*value) : Json();
  };
  Json report = {
      {"warnings", MessagesOf(summary.diagnostics)},
      {"diagnostics", DiagnosticsJson(summary.diagnostics)},
      {"parts", summary.parts},
      {"loops_closed", summary.loops_closed},
      {"parts_joined", summary.parts_joined},
      {"keyframes", summary.keyframes},
      {"deskewed_scans", summary.deskewed_scans},
      {"landmarks", graph.landmarks.size()},
      {"observations", graph.observations.size()},
      {"scale", summary.scale},
      {"noise", summary.noise},
      {"odometry_rotation_sigma", summary.odometry_rotation_sigma},
      {"odometry_translation_sigma", summary.odometry_translation_sigma},
      {"frame", kFrames[static_cast<int>(summary.frame)]},
      {"origin", summary.origin ? Json(std::vector(summary.origin->begin(),
                                                   summary.origin->end()))
                                : Json()},
      {"priors", summary.priors},
      {"rejected_priors", summary.rejected_priors},
      {"moving_segments", summary.moving_segments},
      {"recordings", Json::array()},
      {"scans", Json::array()}};
  for (const OdometryFault& fault : summary.odometry_faults)
    report["recordings"].push_back({{"odometry_fault", kFaults[fault.kind]},
                                    {"unit_factor", fault.factor}});
  Json& scans = report["scans"];
  for (const ScanFit& fit : summary.scans) {
    scans.push_back({{"id", scans.size()},
                     {"file", fit.file},
                     {"recording", fit.recording},
                     {"part", fit.part},
                     {"tie", kTies[static_cast<int>(fit.tie)]},
                     {"overlap", fit.overlap},
                     {"conflict", fit.conflict},
                     {"views", fit.views},
                     {"explained", fit.explained},
                     {"translation_sigma", or_null(fit.translation_sigma)},
                     {"rotation_sigma", or_null(fit.rotation_sigma)},
                     {"rms", or_null(fit.rms)}});
  }
  for (const ControlFit& fit : summary.control) {
    const auto if_found = [&](Json value) {
      return fit.landmark ? std::move(value) : Json();
    };
    report["control"].push_back(
        {{"name", fit.name},
         {"landmark", if_found(fit.landmark.value_or(0))},
         {"residual", if_found(fit.offset.norm())},
         {"offset",
          if_found(std::vector(fit.offset.begin(), fit.offset.end()))},
         {"rejected", fit.rejected}});
  }
  // A file's name need not be UTF-8.
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace quadopt
