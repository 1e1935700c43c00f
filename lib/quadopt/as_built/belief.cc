#include "quadopt/as_built/belief.h"

namespace quadopt {

double Belief::Reading::Chi2() const {
  // However little a row can vary, it counts: a gauge may be flat far from
  // zero.
  const auto [variances, axes] = EigenpairsOf(covariance);
  if (!(variances[0] > 0)) return HUGE_VAL;
  return (axes.transpose().lazyProduct(value).array().square() /
          variances.array())
      .sum();
}

double Belief::Reading::Density() const {
  if (!(LeastSigma() > 0)) return 0;
  return std::exp(-Chi2() / 2) /
         std::sqrt((2 * M_PI * EigenpairsOf(covariance).values).prod());
}

double Belief::Reading::LeastSigma() const {
  return std::sqrt(std::max(EigenpairsOf(covariance).values[0], 0.0));
}

Belief::Belief(std::vector<Element> elements, Eigen::MatrixXd covariance)
    : elements_(std::move(elements)), covariance_(std::move(covariance)) {
  for (const Element& element : elements_)
    first_rows_.push_back(first_rows_.back() + element.steps.cols());
}

Belief::Reading Belief::Read(const Gauge& gauge, int first, int second) const {
  Reading reading;
  for (const int place : {first, second}) {
    for (auto row = first_rows_[place]; row < first_rows_[place + 1]; ++row)
      reading.rows.push_back(row);
  }
  const Element& a = elements_[first];
  const Element& b = elements_[second];
  reading.value = gauge({a.surface, b.surface});
  reading.jacobian = JacobianOf(gauge, {&a, &b});
  const Eigen::MatrixXd own = covariance_(reading.rows, reading.rows);
  reading.covariance =
      Eigen::MatrixXd(reading.jacobian * own * reading.jacobian.transpose());
  return reading;
}

void Belief::Impose(const Reading& reading, double sigma) {
  SmallMatrix innovation = reading.covariance;
  innovation.diagonal().array() += sigma * sigma;
  const Eigen::MatrixXd columns = covariance_(Eigen::all, reading.rows);
  const Eigen::MatrixXd shared = columns * reading.jacobian.transpose();
  const Eigen::MatrixXd gain =
      shared * Eigen::MatrixXd(InverseOfDefinite(innovation));
  const Eigen::VectorXd step = -gain * Eigen::VectorXd(reading.value);
  covariance_.noalias() -= gain * shared.transpose();
  for (std::size_t i = 0; i < elements_.size(); ++i) {
    Element& element = elements_[i];
    element.surface =
        Moved(element, step.segment(first_rows_[i], element.steps.cols()));
  }
}

}  // namespace quadopt
