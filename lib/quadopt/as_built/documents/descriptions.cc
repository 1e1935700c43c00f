#include "quadopt/as_built/documents/descriptions.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/words.h"
#include "quadopt/export/scenery.h"
#include "quadopt/geometry/polygon.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {
namespace {

std::string Counted(std::size_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

// To the first digit of its sigma.
std::string WithSigma(const Length& length, const char* unit,
                      double factor = 1) {
  const double sigma = factor * length.sigma;
  const auto decimals =
      static_cast<int>(std::clamp(-std::floor(std::log10(sigma)), 0.0, 4.0));
  return fmt::format("{0:.{3}f} ± {1:.{3}f} {2}", factor * length.value, sigma,
                     unit, decimals);
}

std::string Words(const NearMiss& miss) {
  return fmt::format(
      "{} off {}{}",
      WithSigma({miss.size, miss.sigma}, miss.is_angle ? "mm/m" : "mm", 1e3),
      miss.relation == "equal_size" ? "equal radius" : miss.relation,
      miss.other ? fmt::format(" with landmark {}", *miss.other) : "");
}

std::vector<Id> LandmarksOf(const NearMiss& miss) {
  std::vector<Id> ids = miss.alike;
  ids.push_back(miss.landmark);
  SortUnique(&ids);
  return ids;
}

std::string Words(const LandmarkChange& change) {
  if (change.kind != LandmarkChange::kMoved) return Name(change.kind);
  return fmt::format("moved {}, and is now landmark {}",
                     WithSigma({change.offset.norm(), change.sigma}, "mm", 1e3),
                     change.now.value_or(change.landmark));
}

Annotation RoomAnnotation(const Room& room, std::size_t number) {
  return {"room",
          fmt::format("room {}", number),
          fmt::format("{:.2f} m²", room.area.value),
          Mapped(room.outline, &Corner::position),
          true,
          {{"area", WithSigma(room.area, "m²")},
           {"height", WithSigma(room.height, "m")},
           {"wall not seen", fmt::format("{:.2f} m", room.unseen)}},
          room.landmarks};
}

Annotation OpeningAnnotation(const Opening& opening, const Eigen::Vector3d& up,
                             std::size_t number) {
  const Eigen::Vector3d across = opening.width.value / 2 * opening.along;
  const Eigen::Vector3d rise = opening.height.value / 2 * up;
  const Eigen::Vector3d& at = opening.centre;
  return {"opening",
          fmt::format("{} {}", opening.is_door ? "door" : "window", number),
          fmt::format("{:.2f} × {:.2f} m", opening.width.value,
                      opening.height.value),
          {at - across - rise, at + across - rise, at + across + rise,
           at - across + rise},
          true,
          {{"width", WithSigma(opening.width, "m")},
           {"height", WithSigma(opening.height, "m")},
           {"sill", fmt::format("{:.3f} m", opening.sill)}},
          opening.landmarks};
}

Annotation ColumnAnnotation(const Column& column, std::size_t number) {
  Annotation annotation = {"column",
                           fmt::format("column {}", number),
                           "",
                           column.outline,
                           true,
                           {},
                           column.landmarks};
  if (column.diameter) {
    annotation.summary = WithSigma(*column.diameter, "m");
    annotation.facts = {{"diameter", annotation.summary}};
  }
  return annotation;
}

Annotation RunAnnotation(const PipeRun& run, std::size_t number) {
  Annotation annotation = {
      "pipe_run",
      fmt::format("pipe run {}", number),
      fmt::format("{:.1f} mm, {:.2f} m long", 1e3 * run.diameter.value,
                  run.length.value),
      run.CentreLine(),
      false,
      {{"diameter", WithSigma(run.diameter, "mm", 1e3)},
       {"length", WithSigma(run.length, "m")},
       {"elbows", std::to_string(run.corners.size())}},
      run.landmarks};
  if (!run.nominal_size.empty())
    annotation.facts.emplace_back("nominal size", run.nominal_size);
  if (!run.branches.empty()) {
    annotation.facts.emplace_back(
        "joins",
        fmt::format("run {}",
                    fmt::join(Mapped(run.branches, &Branch::run), ", ")));
  }
  return annotation;
}

// The axis, or the longest ring, of a landmark.
Annotation Marking(const Scenery::Item& item, Annotation annotation) {
  if (!item.patch) return annotation;
  const Patch& patch = *item.patch;
  annotation.line = {MiddleOf(patch)};
  if (HasEnds(patch))
    annotation.line = {PointOnAxis(patch, patch.low),
                       PointOnAxis(patch, patch.high)};
  double longest = 0;
  const std::vector<Points> rings = OutlineInWorld(patch);
  for (std::size_t i = 0; i < rings.size(); ++i) {
    if (PerimeterOf(patch.outline[i]) <= longest) continue;
    longest = PerimeterOf(patch.outline[i]);
    annotation.line = rings[i];
    annotation.is_closed = true;
  }
  return annotation;
}

template <typename Item, typename Line>
std::string FirstLines(const std::vector<Item>& items, const Line& line_of) {
  constexpr std::size_t kMostLines = 12;
  std::string text;
  for (std::size_t i = 0; i < std::min(items.size(), kMostLines); ++i)
    text += "  " + line_of(items[i]) + "\n";
  if (items.size() > kMostLines)
    text += fmt::format("  and {} more\n", items.size() - kMostLines);
  return text;
}

}  // namespace

std::string Describe(const AsBuilt& built) {
  double area = 0;
  for (const Room& room : built.rooms) area += room.area.value;
  std::size_t doors = 0;
  for (const Opening& opening : built.openings) doors += opening.is_door;
  std::size_t elbows = 0;
  for (const PipeRun& run : built.pipe_runs) elbows += run.corners.size();
  return fmt::format(
      "As built: {}{}, {}, {}, {}, and {} with {}.\n",
      Counted(built.rooms.size(), "room"),
      area > 0 ? fmt::format(" of {:.2f} m²", area) : "",
      Counted(doors, "door"), Counted(built.openings.size() - doors, "window"),
      Counted(built.columns.size(), "column"),
      Counted(built.pipe_runs.size(), "pipe run"), Counted(elbows, "elbow"));
}

std::string Describe(const Regularity& regularity) {
  const auto counts = Mapped(regularity.accepted, [](const auto& entry) {
    return fmt::format("{} {}", entry.second, entry.first);
  });
  return fmt::format("Relations added: {}{}. Near misses: {}.\n",
                     fmt::join(counts, ", "), counts.empty() ? "none" : "",
                     regularity.near_misses.size()) +
         FirstLines(regularity.near_misses, [](const NearMiss& miss) {
           return NameIds("landmark", LandmarksOf(miss)) + ": " + Words(miss);
         });
}

std::string Describe(const std::vector<LandmarkChange>& changes) {
  std::array<int, 4> counts = {};
  for (const LandmarkChange& change : changes) ++counts[change.kind];
  return fmt::format(
             "Since the stored map: {} moved, {} missing, {} new, and {} seen "
             "on one visit only.\n",
             counts[0], counts[1], counts[2], counts[3]) +
         FirstLines(Filtered(changes,
                             [](const LandmarkChange& change) {
                               return change.kind != LandmarkChange::kNotSeen;
                             }),
                    [](const LandmarkChange& change) {
                      return fmt::format("{} {}: {}", Name(change.type),
                                         change.landmark, Words(change));
                    });
}

std::vector<Annotation> AnnotationsOf(const Graph& graph, const AsBuilt& built,
                                      const Regularity* regularity) {
  const Eigen::Vector3d up =
      built.world_from_plan.rotation * Eigen::Vector3d::UnitZ();
  std::vector<Annotation> all;
  for (std::size_t i = 0; i < built.rooms.size(); ++i)
    all.push_back(RoomAnnotation(built.rooms[i], i));
  for (std::size_t i = 0; i < built.openings.size(); ++i)
    all.push_back(OpeningAnnotation(built.openings[i], up, i));
  for (std::size_t i = 0; i < built.columns.size(); ++i)
    all.push_back(ColumnAnnotation(built.columns[i], i));
  for (std::size_t i = 0; i < built.pipe_runs.size(); ++i)
    all.push_back(RunAnnotation(built.pipe_runs[i], i));
  if (built.changes.empty() && regularity == nullptr) return all;
  const Scenery scenery = SceneryOf(graph);
  const IdIndex places(graph.landmarks);
  const auto mark = [&](const char* kind, const char* name, Id id,
                        const std::string& words, std::vector<Id> landmarks) {
    const int place = places[id];
    all.push_back(
        Marking(scenery.landmarks[place],
                {kind,
                 fmt::format("{} {}", Name(graph.landmarks[place].type), id),
                 words,
                 {},
                 false,
                 {{name, words}},
                 std::move(landmarks)}));
  };
  for (const LandmarkChange& change : built.changes) {
    if (change.kind != LandmarkChange::kNotSeen)
      mark("change", "change", change.landmark, Words(change),
           {change.landmark});
  }
  if (regularity == nullptr) return all;
  for (const NearMiss& miss : regularity->near_misses)
    mark("near_miss", "near miss", miss.landmark, Words(miss),
         LandmarksOf(miss));
  return all;
}

}  // namespace quadopt
