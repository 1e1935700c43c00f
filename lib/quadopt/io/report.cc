#include "quadopt/io/report.h"

#include <nlohmann/json.hpp>
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/io/diagnostics_json.h"

namespace quadopt {
namespace {

using ReportValue = nlohmann::ordered_json;

ReportValue FreeList(const char* key,
                     const std::vector<FreeDirections>& entries) {
  ReportValue list = ReportValue::array();
  for (const FreeDirections& entry : entries) {
    list.push_back({{key, entry.id}, {"directions", entry.directions}});
  }
  return list;
}

// JSON has null for NaN.
ReportValue KindList(const std::vector<KindFit>& kinds) {
  ReportValue list = ReportValue::array();
  for (const KindFit& kind : kinds) {
    list.push_back({{"kind", kind.list},
                    {"count", kind.count},
                    {"rejected", kind.rejected},
                    {"chi2", kind.chi2},
                    {"redundancy", kind.redundancy},
                    {"noise_scale", kind.noise_scale}});
  }
  return list;
}

ReportValue SeparationList(const std::vector<Separation>& separations) {
  ReportValue list = ReportValue::array();
  for (const Separation& each : separations) {
    ReportValue entry;
    for (const int i : {0, 1}) {
      ReportValue& end = entry[i == 0 ? "from" : "to"];
      end[each.ends[i].is_landmark ? "landmark" : "pose"] = each.ends[i].id;
      if (!each.names[i].empty()) end["name"] = each.names[i];
    }
    entry.update({{"between", each.between},
                  {"distance", each.distance},
                  {"distance_sigma", each.distance_sigma},
                  {"angle", each.angle},
                  {"angle_sigma", each.angle_sigma}});
    list.push_back(entry);
  }
  return list;
}

}  // namespace

const char* Name(Status status) {
  constexpr const char* kNames[] = {"converged", "converted", "not_converged",
                                    "interrupted"};
  return kNames[static_cast<int>(status)];
}

std::string ReportJson(const Summary& summary, double read_seconds,
                       double write_seconds,
                       const std::vector<GraphInput>& files) {
  ReportValue inputs = ReportValue::array();
  for (const GraphInput& input : files) {
    inputs.push_back({{"file", input.file},
                      {"pose_offset", input.pose_offset},
                      {"landmark_offset", input.landmark_offset}});
  }
  ReportValue report = {{"status", Name(summary.status)},
                        {"stop_reason", summary.stop_reason},
                        {"start", summary.start},
                        {"iterations", summary.iterations},
                        {"initial_chi2", summary.initial_chi2},
                        {"final_chi2", summary.final_chi2},
                        {"degrees_of_freedom", summary.degrees_of_freedom},
                        {"history", summary.history},
                        {"seconds",
                         {{"read", read_seconds},
                          {"initialize", summary.initialize_seconds},
                          {"solve", summary.solve_seconds},
                          {"write", write_seconds}}},
                        {"held", summary.held_poses}};
  for (const MeasurementKind* kind : MeasurementKinds()) {
    const std::string list(kind->names.list);
    report[list == "observations" ? "rejected" : "rejected_" + list] =
        Rejected(summary, list);
  }
  report.update(
      {{"noise_scale", summary.noise_scale},
       {"factorization_work", summary.factorization_work},
       {"kinds", KindList(summary.kinds)},
       {"free", FreeList("pose", summary.free_poses)},
       {"free_landmarks", FreeList("landmark", summary.free_landmarks)},
       {"measured", SeparationList(summary.measured)},
       {"drifted", summary.drifted_landmarks},
       {"inputs", inputs},
       {"merged", summary.merged},
       {"loops_closed", summary.loops_closed},
       {"recordings_joined", summary.recordings_joined},
       {"warnings", MessagesOf(summary.diagnostics)},
       {"diagnostics", DiagnosticsJson(summary.diagnostics)}});
  // One key a line. A file's name need not be valid UTF-8.
  std::string text;
  for (const auto& [key, value] : report.items()) {
    text += (text.empty() ? "{\n  \"" : ",\n  \"") + key + "\": " +
            value.dump(-1, ' ', false, ReportValue::error_handler_t::replace);
  }
  return text + "\n}\n";
}

}  // namespace quadopt
