#include "quadopt/solve/model/submodel.h"

#include "quadopt/solve/model/model.h"
#include "quadopt/solve/model/ordering.h"

namespace quadopt {

Submodel Without(const Model& model, const TermMask& excluded) {
  Submodel submodel;
  static_cast<Variables&>(submodel) = model;
  submodel.is_likelihood = model.is_likelihood;
  submodel.store = model.store;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (excluded[t]) continue;
    submodel.terms.push_back(model.terms[t]);
    submodel.source_terms.push_back(t);
  }
  FindParts(&submodel);
  submodel.ordering = ChooseOrdering(submodel);
  return submodel;
}

}  // namespace quadopt
