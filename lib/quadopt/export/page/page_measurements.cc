#include "quadopt/export/page/page_measurements.h"

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

// Of the kept and of the rejected, this many of the worst are always drawn, and
// at most this many others.
constexpr std::size_t kWorstAlwaysDrawn = 10'000;
constexpr std::size_t kMostOthersDrawn = 120'000;

std::string FileOf(const Graph& graph, const Residual& residual,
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
  for (const GraphInput& input : extras.inputs) {
    if (residual.index >= first) file = input.file;
    first += input.counts.at(residual.list);
  }
  // Merging landmarks drops relations, after which counting tells nothing.
  if (first != KindNamed(residual.list).Count(graph)) file = graph.file;
  return file;
}

// Texts that many measurements share are stored once.
class TextTable {
 public:
  double PlaceOf(const std::string& text) {
    const auto [entry, is_new] = places_.try_emplace(text, texts_.size());
    if (is_new) texts_.push_back(text);
    return static_cast<double>(entry->second);
  }
  const std::vector<std::string>& texts() const { return texts_; }

 private:
  std::map<std::string, std::size_t> places_;
  std::vector<std::string> texts_;
};

// With a newline for each run of digits, which goes to `numbers`.
std::string WithoutNumbers(const std::string& name, std::string* numbers) {
  std::string pattern;
  for (const char c : name) {
    const bool is_digit = c >= '0' && c <= '9';
    if (is_digit && (pattern.empty() || pattern.back() != '\n')) {
      pattern += '\n';
      *numbers += ' ';
    }
    (is_digit ? *numbers : pattern) += c;
  }
  *numbers += ';';
  return pattern;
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
  TextTable texts;
  std::string numbers;
  for (std::size_t i = 0; i < fits.size();
       i += i < kWorstAlwaysDrawn ? 1 : stride) {
    const MeasurementFit& fit = *fits[i];
    const bool has_eye = !fit.IsView() || !review.scenery.path.empty();
    lines.AddVector((has_eye ? fit.from : fit.to) - frame->origin);
    lines.AddVector(fit.to - frame->origin);
    for (const double value :
         {fit.chi2, 1.0 * fit.rank, fit.IsView() ? 1.0 : 0.0,
          fit.translation_error, fit.rotation_error,
          texts.PlaceOf(WithoutNumbers(Name(fit), &numbers)),
          texts.PlaceOf(FileOf(*review.graph, fit, extras)),
          extras.scan_files.empty() ? fit.line : 0.0})
      lines.AddFloat(value);
  }
  return {{"count", fits.size()},   {"chi2", chi2},
          {"rows", rows},           {"lines", lines.Base64()},
          {"texts", texts.texts()}, {"numbers", numbers}};
}

PageValue PackKinds(const Review& review, const Summary* summary) {
  std::map<std::string_view, KindFit> sums;
  for (const MeasurementFit& fit : review.measurements) {
    if (fit.rejected) continue;
    ++sums[fit.list].count;
    sums[fit.list].chi2 += fit.chi2;
  }
  PageValue kinds = PageValue::array();
  for (const auto& [list, sum] : sums) {
    PageValue entry = {
        {"list", list}, {"count", sum.count}, {"chi2", sum.chi2}};
    for (const KindFit& solved :
         summary != nullptr ? summary->kinds : std::vector<KindFit>()) {
      if (solved.list == list && std::isfinite(solved.redundancy))
        entry["redundancy"] = solved.redundancy;
    }
    kinds.push_back(std::move(entry));
  }
  return kinds;
}

}  // namespace

PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame) {
  return {{"kept", PackGroup(review, false, extras, frame)},
          {"rejected", PackGroup(review, true, extras, frame)},
          {"degreesOfFreedom", review.degrees_of_freedom},
          {"kinds", PackKinds(review, extras.summary)}};
}

}  // namespace quadopt
