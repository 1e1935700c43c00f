#include "quadopt/as_built/documents/as_built_json.h"

#include <nlohmann/json.hpp>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

using Json = nlohmann::ordered_json;

// To a micrometre, or as many radians.
double Shortened(double value) { return std::round(value * 1e6) / 1e6 + 0.0; }

Json TripleOf(const Eigen::Vector3d& point) {
  return {Shortened(point.x()), Shortened(point.y()), Shortened(point.z())};
}

void PutLength(const std::string& key, const Length& length, Json* entry) {
  (*entry)[key] = Shortened(length.value);
  (*entry)[key + "_sigma"] = Shortened(length.sigma);
}

Json PositionsOf(const std::vector<Corner>& corners) {
  return Mapped(corners,
                [](const Corner& corner) { return TripleOf(corner.position); });
}

void PutCorners(const std::string& key, const std::vector<Corner>& corners,
                Json* entry) {
  (*entry)[key] = PositionsOf(corners);
  (*entry)[key + "_sigma"] = Mapped(
      corners, [](const Corner& corner) { return Shortened(corner.sigma); });
}

Json RoomJson(const Room& room) {
  Json entry = {{"storey", room.storey}};
  PutLength("area", room.area, &entry);
  PutLength("height", room.height, &entry);
  PutCorners("outline", room.outline, &entry);
  entry["holes"] = Mapped(room.holes, PositionsOf);
  entry["unseen"] = Shortened(room.unseen);
  entry["landmarks"] = room.landmarks;
  return entry;
}

Json OpeningJson(const Opening& opening) {
  Json entry = {{"kind", opening.is_door ? "door" : "window"},
                {"storey", opening.storey},
                {"centre", TripleOf(opening.centre)},
                {"along", TripleOf(opening.along)}};
  PutLength("width", opening.width, &entry);
  PutLength("height", opening.height, &entry);
  entry["sill"] = Shortened(opening.sill);
  entry["landmark"] = opening.landmarks[0];
  entry["landmarks"] = opening.landmarks;
  return entry;
}

Json ColumnJson(const Column& column) {
  Json entry = {{"storey", column.storey},
                {"centre", TripleOf(CentroidOf(column.outline))}};
  if (column.diameter) {
    PutLength("diameter", *column.diameter, &entry);
  } else {
    entry["outline"] = Mapped(column.outline, TripleOf);
  }
  entry["landmarks"] = column.landmarks;
  return entry;
}

Json PipeRunJson(const PipeRun& run) {
  Json entry = {{"landmarks", run.landmarks}};
  PutLength("diameter", run.diameter, &entry);
  entry["nominal_size"] =
      run.nominal_size.empty() ? Json() : Json(run.nominal_size);
  PutLength("length", run.length, &entry);
  PutCorners("corners", run.corners, &entry);
  entry["unseen_straights"] = run.unseen_straights;
  entry["ends"] = Mapped(run.ends, TripleOf);
  entry["branches"] = Mapped(run.branches, [](const Branch& branch) {
    return Json{{"run", branch.run},
                {"kind", branch.is_reducer ? "reducer" : "tee"},
                {"position", TripleOf(branch.at.position)},
                {"position_sigma", Shortened(branch.at.sigma)}};
  });
  return entry;
}

Json ChangeJson(const LandmarkChange& change) {
  Json entry = {{"landmark", change.landmark},
                {"type", Name(change.type)},
                {"change", Name(change.kind)},
                {"now", change.now ? Json(*change.now) : Json()},
                {"distance", nullptr}};
  if (change.kind == LandmarkChange::kMoved) {
    PutLength("distance", {change.offset.norm(), change.sigma}, &entry);
    entry["offset"] = TripleOf(change.offset);
  }
  return entry;
}

Json RegularityValue(const Regularity& regularity) {
  Json accepted = Json::object();
  for (const auto& [name, count] : regularity.accepted)
    accepted[std::string(name)] = count;
  return {
      {"accepted", accepted},
      {"near_misses", Mapped(regularity.near_misses, [](const NearMiss& miss) {
         Json entry = {{"relation", miss.relation},
                       {"landmarks", {miss.landmark}},
                       {"alike", miss.alike},
                       {"unit", miss.is_angle ? "rad" : "m"}};
         if (miss.other) entry["landmarks"].push_back(*miss.other);
         PutLength("size", {miss.size, miss.sigma}, &entry);
         return entry;
       })}};
}

// One entry a line.
std::string ListText(const char* key, const std::vector<Json>& entries) {
  std::string text = std::string(",\n  \"") + key + "\": [";
  for (const Json& entry : entries)
    text += (&entry == entries.data() ? "\n    " : ",\n    ") + entry.dump();
  return text + (entries.empty() ? "]" : "\n  ]");
}

}  // namespace

std::string AsBuiltJson(const AsBuilt& built, const Regularity* regularity) {
  const Eigen::Vector3d up =
      built.world_from_plan.rotation * Eigen::Vector3d::UnitZ();
  const auto warning = [](const Diagnostic& each) {
    return Json(each.message);
  };
  return "{\n  \"up\": " + TripleOf(up).dump() +
         ListText("rooms", Mapped(built.rooms, RoomJson)) +
         ListText("openings", Mapped(built.openings, OpeningJson)) +
         ListText("columns", Mapped(built.columns, ColumnJson)) +
         ListText("pipe_runs", Mapped(built.pipe_runs, PipeRunJson)) +
         ListText("changes", Mapped(built.changes, ChangeJson)) +
         ",\n  \"open_walls\": " + Json(built.open_walls).dump() +
         (regularity == nullptr
              ? ""
              : ",\n  \"regularize\": " + RegularityJson(*regularity)) +
         ListText("warnings", Mapped(built.diagnostics, warning)) + "\n}\n";
}

std::string RegularityJson(const Regularity& regularity) {
  return RegularityValue(regularity).dump();
}

}  // namespace quadopt
