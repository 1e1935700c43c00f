#include "quadopt/solve/residuals.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/references.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

std::optional<Eigen::Vector3d> MeasuredPlace(const Model& model,
                                             const Term& term) {
  const int first = term.variables[0];
  if (term.IsView())
    return ToRigid3(model.guess[first].data()) * SeenAt(term) + model.origin;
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
  for (int i = 0; i < term.arity(); ++i)
    residual.variables.push_back(
        {model.IdOf(term.variables[i]), !model.IsPose(term.variables[i])});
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
    if (!std::all_of(term.variables, term.variables + term.arity(), [&](int v) {
          return model.variables[v].has_guess || model.variables[v].is_mount;
        }))
      continue;
    residuals.push_back(ResidualOf(model, term));
    residuals.back().rejected = WasRejected(summary, term.kind, term.record);
  }
  return residuals;
}

std::string Name(const Residual& residual) {
  const auto tied = Mapped(residual.variables, &Residual::Variable::id);
  for (const MeasurementKind* kind : MeasurementKinds()) {
    if (kind->names.list == residual.list)
      return NameMeasurement(kind->names, tied);
  }
  return "a measurement";
}

}  // namespace quadopt
