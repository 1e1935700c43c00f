#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

namespace quadopt {

// A k-d tree. Any count of threads may search it.
class NearestPoints {
 public:
  explicit NearestPoints(std::vector<Eigen::Vector3f> points = {});

  // The indices of the `count` nearest, or of all there are; the nearest first.
  void Find(const Eigen::Vector3f& point, int count,
            std::vector<int>* found) const;
  // The nearest within `radius`, or -1.
  int Within(const Eigen::Vector3f& point, float radius) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace quadopt
