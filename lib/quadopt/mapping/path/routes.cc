#include "quadopt/mapping/path/routes.h"

#include <functional>
#include <queue>

namespace quadopt {

void Routes::Add(int from, int to, const Rigid3& from_from_to,
                 const Matrix6d& covariance) {
  const auto add = [&](int a, int b, const Rigid3& step, const Matrix6d& own) {
    steps_from_[a].push_back(static_cast<int>(steps_.size()));
    steps_.push_back({a, b, step, own,
                      covariance.diagonal().head<3>().maxCoeff(),
                      covariance.diagonal().tail<3>().maxCoeff()});
  };
  add(from, to, from_from_to, covariance);
  const Matrix6d back = StepTransfer(Inverse(from_from_to));
  add(to, from, Inverse(from_from_to), back * covariance * back.transpose());
}

// Dijkstra's algorithm.
void Routes::StartAt(int pose) {
  const auto cost_of = [&](const Route& route) {
    return route.shift_variance + route.turn_variance * reach_ * reach_;
  };
  routes_.assign(steps_from_.size(), {});
  routes_[pose].shift_variance = 0;
  using Entry = std::pair<double, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  for (open.emplace(0, pose); !open.empty();) {
    const auto [cost, at] = open.top();
    open.pop();
    const Route here = routes_[at];
    if (cost > cost_of(here)) continue;
    for (const int index : steps_from_[at]) {
      const Step& step = steps_[index];
      const Route on = {here.start_from_end * step.from_from_to,
                        here.length + step.from_from_to.translation.norm(),
                        here.shift_variance + step.shift_variance,
                        here.turn_variance + step.turn_variance, index};
      if (!(cost_of(on) < cost_of(routes_[step.to]))) continue;
      routes_[step.to] = on;
      open.emplace(cost_of(on), step.to);
    }
  }
}

Matrix6d Routes::CovarianceFrom(int pose) const {
  Matrix6d sum = Matrix6d::Zero();
  while (routes_[pose].last_step >= 0) {
    const Step& step = steps_[routes_[pose].last_step];
    const Matrix6d to_start =
        StepTransfer(Inverse(routes_[pose].start_from_end));
    sum += to_start * step.covariance * to_start.transpose();
    pose = step.from;
  }
  return sum;
}

}  // namespace quadopt
