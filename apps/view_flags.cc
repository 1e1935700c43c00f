#include "view_flags.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/words.h"
#include "quadopt/export/drawing.h"
#include "quadopt/export/landmark_table.h"
#include "quadopt/export/mesh.h"

namespace quadopt {

void AddViewFlags(ViewFlags* flags, OptionTable* table) {
  table->AddFile("html", &flags->html,
                 "also write a page that shows the result in a browser");
  table->AddFile("landmarks", &flags->landmarks,
                 "also write the landmarks, their sizes and sigmas as CSV");
  table->AddFile(
      "mesh", &flags->mesh,
      "also write the shapes and trajectory as PLY, or as .dxf for CAD");
}

std::vector<NamedOutput> WithViewOutputs(std::vector<NamedOutput> outputs,
                                         const ViewFlags& flags) {
  if (!flags.html.empty() && !CanWritePage()) {
    throw UsageError(
        "--html needs a build with three.js: install libjs-three, and "
        "configure and build again");
  }
  outputs.insert(outputs.end(), {{"mesh", flags.mesh},
                                 {"html", flags.html},
                                 {"landmarks", flags.landmarks}});
  return outputs;
}

ViewFiles WriteViews(const ViewFlags& flags, const Graph& graph,
                     const Options& options, const Summary& summary,
                     PageExtras extras, Diagnostics* diagnostics) {
  ViewFiles files = {OpenIfNamed(flags.mesh), OpenIfNamed(flags.html),
                     OpenIfNamed(flags.landmarks)};
  if (files.mesh) {
    const auto write =
        ExtensionOf(flags.mesh) == ".dxf" ? WriteDrawing : WriteMesh;
    write(graph, files.mesh.get());
  }
  if (!files.html && !files.landmarks) return files;
  const Review review = ReviewOf(graph, options, summary);
  const std::vector<std::string> known = MessagesOf(*diagnostics);
  for (const Diagnostic& each : review.diagnostics) {
    if (std::count(known.begin(), known.end(), each.message) == 0)
      diagnostics->push_back(each);
  }
  extras.warnings = MessagesOf(*diagnostics);
  if (files.landmarks) WriteLandmarkTable(review, files.landmarks.get());
  if (files.html) WritePage(review, extras, files.html.get());
  return files;
}

}  // namespace quadopt
