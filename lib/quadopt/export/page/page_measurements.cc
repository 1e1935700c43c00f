#include "quadopt/export/page/page_measurements.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

constexpr std::size_t kMostListedFits = 100;
// Of the kept and of the rejected, this many of the worst are always drawn, and
// at most this many others.
constexpr std::size_t kWorstAlwaysDrawn = 10'000;
constexpr std::size_t kMostOthersDrawn = 120'000;

std::string PlaceInFile(const Graph& graph, const Residual& residual,
                        const PageExtras& extras) {
  if (!extras.scan_files.empty()) {
    // An edge belongs to the scan that it leads to.
    std::size_t scan = extras.scan_files.size();
    for (const auto& [id, is_landmark] : residual.variables) {
      if (!is_landmark) scan = id;
    }
    return scan < extras.scan_files.size() ? extras.scan_files[scan] : "";
  }
  std::string file = graph.file;
  int first = 0;
  for (const SourceFile& source : extras.sources) {
    if (residual.index >= first) file = source.name;
    first += source.records.at(residual.list);
  }
  // Merging landmarks drops relations, after which counting tells nothing.
  if (first != SourceFile(graph).records.at(residual.list)) file = graph.file;
  return residual.line > 0 ? fmt::format("{}:{}", file, residual.line) : file;
}

PageValue PackGroup(const Review& review, bool rejected,
                    const PageExtras& extras, PageFrame* frame) {
  std::vector<const MeasurementFit*> fits;
  double chi2 = 0;
  std::int64_t rows = 0;
  for (const MeasurementFit& fit : review.measurements) {
    if (fit.rejected != rejected) continue;
    fits.push_back(&fit);
    chi2 += fit.chi2;
    rows += fit.rank;
  }
  SortByKey([](const MeasurementFit* fit) { return -fit->Sigmas(); }, &fits);
  const std::size_t stride = frame->Stride(
      fits.size() - std::min(fits.size(), kWorstAlwaysDrawn), kMostOthersDrawn,
      rejected ? "milder rejected measurements" : "better measurements");
  PackedArray lines;
  PageValue worst = PageValue::array();
  for (std::size_t i = 0; i < fits.size();
       i += i < kWorstAlwaysDrawn ? 1 : stride) {
    const MeasurementFit& fit = *fits[i];
    lines.AddVector(fit.from - frame->origin);
    lines.AddVector(fit.to - frame->origin);
    lines.AddFloat(fit.Sigmas());
    lines.AddFloat(fit.IsView() ? 1 : 0);
    if (i >= kMostListedFits) continue;
    worst.push_back({{"name", Name(fit)},
                     {"place", PlaceInFile(*review.graph, fit, extras)},
                     {"chi2", fit.chi2},
                     {"rows", fit.rank}});
  }
  return {{"count", fits.size()},
          {"chi2", chi2},
          {"rows", rows},
          {"lines", lines.Base64()},
          {"worst", std::move(worst)}};
}

}  // namespace

SourceFile::SourceFile(const Graph& graph) : name(graph.file) {
  for (const MeasurementKind* kind : MeasurementKinds())
    records[kind->names.list] = kind->Count(graph);
}

PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame) {
  return {{"kept", PackGroup(review, false, extras, frame)},
          {"rejected", PackGroup(review, true, extras, frame)}};
}

}  // namespace quadopt
