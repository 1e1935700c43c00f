#include "quadopt/solve/residuals.h"

#include "quadopt/graph/labels.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

std::optional<Eigen::Vector3d> MeasuredPlace(const Model& model,
                                             const Term& term) {
  const int first = term.variables[0];
  if (term.IsView())
    return ToRigid3(model.guess[first].data()) * SeenAt(term) + model.origin;
  if (term.kind == TermKind::kBearingRange) {
    return ToRigid3(model.guess[first]) *
               term.As<BearingRangeError>().error.Seen(
                   model.guess[first].data(),
                   model.guess[term.variables[1]].data()) +
           model.origin;
  }
  if (model.variables[first].is_mount) return std::nullopt;
  const MeasurementKind& kind =
      *MeasurementKinds()[static_cast<int>(term.kind)];
  return kind.PlaceOf(kind.At(*model.graph, term.record).record);
}

Residual ResidualOf(const Model& model, const Term& term) {
  Residual residual;
  residual.list = NamesOf(term.kind).list;
  residual.index = term.record;
  residual.line = term.line;
  residual.variables = VerticesOf(model, term);
  residual.names = NamesOfVertices(model, term);
  SmallVector error(kMaxErrorRows);
  const RowCounts rows =
      term.error->Evaluate(term.BlocksIn(model.guess).data(), error.data());
  residual.translation_error =
      error.segment(rows.FirstTranslation(), rows.translation).norm();
  residual.rotation_error =
      error.segment(rows.FirstRotation(), rows.rotation).norm();
  residual.size_error =
      error.segment(rows.Total() - rows.size, rows.size).norm();
  residual.chi2 = TermChi2(term, model.guess);
  residual.rank = term.rank();
  residual.place = MeasuredPlace(model, term);
  return residual;
}

}  // namespace

std::vector<Residual> Residuals(const Graph& graph, const Options& options,
                                const Summary& summary) {
  Validate(graph);
  const Model model = BuildModel(graph, ForLikelihood(options));
  std::vector<Residual> residuals;
  residuals.reserve(model.terms.size());
  for (const Term& term : model.terms) {
    if (!HasGuesses(model, term)) continue;
    residuals.push_back(ResidualOf(model, term));
    residuals.back().rejected = WasRejected(summary, term.kind, term.record);
  }
  return residuals;
}

std::string Name(const Residual& residual) {
  if (residual.variables.empty()) return "a measurement";
  return NameMeasurement(KindNamed(residual.list).names.phrase,
                         residual.variables, residual.names);
}

}  // namespace quadopt
