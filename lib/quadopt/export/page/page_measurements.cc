#include "quadopt/export/page/page_measurements.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/solve/names.h"

namespace quadopt {
namespace {

constexpr std::size_t kMostListedFits = 100;
// Of the kept and of the rejected, this many of the worst are always drawn, and
// at most this many others.
constexpr std::size_t kWorstAlwaysDrawn = 10'000;
constexpr std::size_t kMostOthersDrawn = 120'000;

std::string PlaceInFile(const Model& model, const Term& term,
                        const PageExtras& extras) {
  if (!extras.scan_files.empty()) {
    const int pose = term.variables[term.kind == TermKind::kOdometry ? 1 : 0];
    const auto scan = static_cast<std::size_t>(model.IdOf(pose));
    return model.IsPose(pose) && scan < extras.scan_files.size()
               ? extras.scan_files[scan]
               : "";
  }
  const Graph& graph = *model.graph;
  const int kind = static_cast<int>(term.kind);
  const std::size_t record = term.record;
  std::string file = graph.file;
  std::size_t first = 0;
  for (const SourceFile& source : extras.sources) {
    if (record >= first) file = source.name;
    first += source.records[kind];
  }
  // Merging landmarks drops relations, after which counting tells nothing.
  if (first != SourceFile(graph).records[kind]) file = graph.file;
  return term.line > 0 ? fmt::format("{}:{}", file, term.line) : file;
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
    rows += fit.rows;
  }
  std::stable_sort(fits.begin(), fits.end(), [](const auto* a, const auto* b) {
    return a->Sigmas() > b->Sigmas();
  });
  const std::size_t stride = frame->Stride(
      fits.size() - std::min(fits.size(), kWorstAlwaysDrawn), kMostOthersDrawn,
      rejected ? "milder rejected measurements" : "better measurements");
  PackedArray lines;
  PageValue worst = PageValue::array();
  for (std::size_t i = 0; i < fits.size();
       i += i < kWorstAlwaysDrawn ? 1 : stride) {
    const MeasurementFit& fit = *fits[i];
    const Term& term = review.model.terms[fit.term];
    lines.AddVector(fit.from - frame->origin);
    lines.AddVector(fit.to - frame->origin);
    lines.AddFloat(fit.Sigmas());
    lines.AddFloat(term.IsView() ? 1 : 0);
    if (i >= kMostListedFits) continue;
    worst.push_back({{"name", NameTerm(review.model, term)},
                     {"place", PlaceInFile(review.model, term, extras)},
                     {"chi2", fit.chi2},
                     {"rows", fit.rows}});
  }
  return {{"count", fits.size()},
          {"chi2", chi2},
          {"rows", rows},
          {"lines", lines.Base64()},
          {"worst", std::move(worst)}};
}

}  // namespace

SourceFile::SourceFile(const Graph& graph)
    : name(graph.file), records{graph.observations.size(),
                                graph.partial_observations.size(),
                                graph.odometry.size(),
                                graph.priors.size(),
                                graph.landmark_priors.size(),
                                graph.relations.size()} {}

PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame) {
  return {{"kept", PackGroup(review, false, extras, frame)},
          {"rejected", PackGroup(review, true, extras, frame)}};
}

}  // namespace quadopt
