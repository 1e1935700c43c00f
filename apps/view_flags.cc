#include "view_flags.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "flag_spelling.h"
#include "quadopt/as_built/documents/as_built_json.h"
#include "quadopt/as_built/documents/descriptions.h"
#include "quadopt/as_built/documents/floor_plan.h"
#include "quadopt/as_built/up.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/export/drawing.h"
#include "quadopt/export/landmark_table.h"
#include "quadopt/export/mesh.h"
#include "regularizing.h"

namespace quadopt {
namespace {

Eigen::Vector3d ParseUp(const std::string& text) {
  if (const auto axis =
          FindIgnoringCase(text, {"x", "y", "z", "-x", "-y", "-z"}))
    return (*axis < 3 ? 1 : -1) * Eigen::Vector3d::Unit(*axis % 3);
  Eigen::Vector3d up;
  std::string_view rest = text;
  for (double& value : up)
    value = ParseDouble(Trimmed(TakeUntil(",", &rest))).value_or(NAN);
  if (!rest.empty() || !up.allFinite() || up.isZero(0)) {
    throw UsageError(fmt::format(
        "--up takes an axis such as z or -y, or a direction x,y,z, and not {}",
        Quoted(text)));
  }
  return up.stableNormalized();
}

Eigen::Vector3d UpOf(const ViewFlags& flags, const Graph& graph) {
  if (const auto known = flags.up ? flags.up : UpByGravity(graph))
    return *known;
  return UpByShapes(graph, ElementsOf(graph));
}

}  // namespace

void AddViewFlags(ViewFlags* flags, OptionTable* table) {
  table->AddFile("html", &flags->html,
                 "also write a page that shows the result in a browser");
  table->AddFile("landmarks", &flags->landmarks,
                 "also write the landmarks, their sizes and sigmas as CSV");
  table->AddFile(
      "mesh", &flags->mesh,
      "also write the shapes and trajectory as PLY, or as .dxf for CAD");
  table->AddFile("as_built", &flags->as_built,
                 "also write rooms, openings, pipe runs and changes as JSON");
  table->AddFile("plan", &flags->plan,
                 "also write a floor plan, as .svg or .dxf");
  static std::string unused_up;
  Option& up = table->Add("up", &unused_up,
                          "which way is up in the world's frame, if you know: "
                          "z, -y and so on, or x,y,z");
  up.FlagOnly().Placeholder("AXIS").set =
      [flags](const std::vector<std::string>& words) {
        flags->up = ParseUp(words[0]);
      };
  up.get = [flags] {
    return flags->up ? fmt::format("{}", fmt::join(*flags->up, ",")) : "";
  };
}

std::vector<NamedOutput> WithViewOutputs(std::vector<NamedOutput> outputs,
                                         const ViewFlags& flags) {
  if (!flags.html.empty() && !CanWritePage()) {
    throw UsageError(
        "--html needs a build with three.js: install libjs-three, and "
        "configure and build again");
  }
  if (!flags.plan.empty() &&
      !IsOneOf(ExtensionOf(flags.plan), {".svg", ".dxf"}))
    throw UsageError("--plan writes .svg or .dxf; name one of those");
  outputs.insert(outputs.end(), {{"mesh", flags.mesh},
                                 {"html", flags.html},
                                 {"landmarks", flags.landmarks},
                                 {"as_built", flags.as_built},
                                 {"plan", flags.plan}});
  return outputs;
}

void ViewFiles::CommitWith(std::vector<OutputFile*> others) const {
  // The report comes last, as scripts wait for it.
  for (const auto& file : files) others.insert(others.end() - 1, file.get());
  OutputFile::CommitTogether(others);
}

ViewFiles WriteViews(const ViewFlags& flags, const Graph& graph,
                     const Options& options, const Summary& summary,
                     ViewExtras extras, Diagnostics* diagnostics) {
  ViewFiles views;
  const auto open = [&](const std::string& path) {
    return views.files.emplace_back(OpenIfNamed(path)).get();
  };
  const Regularity* regularity =
      extras.regularity ? &*extras.regularity : nullptr;
  PageExtras& page = extras.page;
  const bool wants_as_built = !(flags.as_built + flags.plan).empty();
  if (wants_as_built || !flags.html.empty()) page.up = UpOf(flags, graph);
  AsBuilt built;
  if (wants_as_built) {
    built = AsBuiltOf(graph, CovarianceBySolver(graph, options, summary),
                      page.up, extras.changes);
    SpellFlags(&built.diagnostics);
    diagnostics->insert(diagnostics->end(), built.diagnostics.begin(),
                        built.diagnostics.end());
    // What went wrong in the map or the solve bears on the as-built too.
    built.diagnostics = *diagnostics;
    views.description = Describe(built);
  }
  built.changes = std::move(extras.changes);
  if (flags.Any()) page.annotations = AnnotationsOf(graph, built, regularity);
  if (OutputFile* file = open(flags.as_built))
    file->Write(AsBuiltJson(built, regularity));
  if (OutputFile* file = open(flags.plan)) {
    (ExtensionOf(flags.plan) == ".dxf" ? WritePlanAsDxf : WritePlanAsSvg)(
        FloorPlanOf(built), file);
  }
  if (OutputFile* file = open(flags.mesh)) {
    if (ExtensionOf(flags.mesh) == ".dxf") {
      WriteDrawing(graph, page.annotations, file);
    } else {
      WriteMesh(graph, file);
    }
  }
  if ((flags.html + flags.landmarks).empty()) return views;
  Review review = ReviewOf(graph, options, summary);
  if (!flags.html.empty()) AddJointCovariance(options, summary, &review);
  const std::vector<std::string> known = MessagesOf(*diagnostics);
  for (const Diagnostic& each : review.diagnostics) {
    if (std::count(known.begin(), known.end(), each.message) == 0)
      diagnostics->push_back(each);
  }
  page.warnings = MessagesOf(*diagnostics);
  if (OutputFile* file = open(flags.landmarks))
    WriteLandmarkTable(review, file);
  if (OutputFile* file = open(flags.html)) WritePage(review, page, file);
  return views;
}

}  // namespace quadopt
