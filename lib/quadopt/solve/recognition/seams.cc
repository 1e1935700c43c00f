#include "quadopt/solve/recognition/seams.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

// In the order in which they lie along the landmark.
std::vector<int> ViewsAlong(const Model& model, const TermMask& rejected,
                            int landmark) {
  std::vector<int> views;
  Points places;
  const Shape shape = model.ShapeOf(model.guess, landmark);
  for (const int t : model.TermsOf(landmark)) {
    if (t >= model.num_observations || rejected[t]) continue;
    const Term& view = model.terms[t];
    views.push_back(t);
    places.push_back(
        SlidTowards(shape,
                    ToRigid3(model.guess[view.variables[0]]) * SeenAt(view))
            .frame_from_shape.translation);
  }
  if (views.empty()) return {};
  const Eigen::Vector3d along = SpreadOf(places).axes.col(2);
  return Mapped(RisingOrder(Mapped(places,
                                   [&](const Eigen::Vector3d& place) {
                                     return along.dot(place);
                                   })),
                [&](size_t i) { return views[i]; });
}

// For each count of the first views, how far their chi2 would fall were they to
// have a landmark of their own.
std::vector<double> GainsOfFirstViews(const Model& model,
                                      const std::vector<int>& views,
                                      int steps) {
  SmallMatrix normal = 1e-9 * SmallMatrix::Identity(steps, steps);
  SmallVector gradient = SmallVector::Zero(steps);
  std::vector<double> gains = {0};
  for (const int t : views) {
    const LinearizedTerm view = Linearize(model, model.terms[t], model.guess);
    normal += view.jacobians[1].transpose().lazyProduct(view.jacobians[1]);
    gradient += view.jacobians[1].transpose().lazyProduct(view.residual);
    gains.push_back(Chi2Under(normal, gradient));
  }
  return gains;
}

}  // namespace

std::vector<int> ViewsBeyondSeams(const Model& model, const TermMask& rejected,
                                  double variance) {
  const double tail =
      kSeamTail / std::max(model.num_variables() - model.num_poses, 1);
  std::vector<int> beyond;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    if (DimensionOf(model.variables[v].shape_class) == 0) continue;
    const std::vector<int> views = ViewsAlong(model, rejected, v);
    const int steps = model.variables[v].layout->num_steps;
    const std::vector<double> first = GainsOfFirstViews(model, views, steps);
    const std::vector<double> last =
        GainsOfFirstViews(model, {views.rbegin(), views.rend()}, steps);
    const size_t count = views.size();
    size_t seam = 0;
    double most = variance * ChiSquareThreshold(steps, tail);
    for (size_t i = 1; i < count; ++i) {
      const double gain = first[i] + last[count - i] - first[count];
      if (gain > most) {
        most = gain;
        seam = i;
      }
    }
    for (size_t i = 0; i < count && seam > 0; ++i) {
      if ((i < seam) == (2 * seam < count))
        beyond.push_back(model.terms[views[i]].record);
    }
  }
  return beyond;
}

}  // namespace quadopt
