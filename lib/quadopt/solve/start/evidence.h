#pragma once

// What the measurements say of one pose or landmark while all else stands
// still.

#include <functional>
#include <vector>

#include "quadopt/solve/model/kernel.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

struct Sighting {
  const Whitened<ShapeError>* measurement;
  const double* other;  // The landmark that a pose sees, or the reverse.
  int term;
};

struct Link {
  const Whitened<RelativePoseError>* measurement;
  const double* other;
  bool outgoing;  // From the pose in question to the other.
  bool may_be_wrong;
};

class Evidence {
 public:
  // Takes the observations and odometry of `variable` whose other end is
  // `placed`; an empty list means that all are. Points into `state`.
  Evidence(const Model& model, const State& state, int variable,
           const std::vector<bool>& placed = {});

  // For a pose that has only these.
  Evidence(std::vector<Sighting> sightings, const Layout& layout)
      : layout_(&layout), is_pose_(true), sightings_(std::move(sightings)) {}

  const Layout& layout() const { return *layout_; }
  const std::vector<Sighting>& sightings() const { return sightings_; }
  const std::vector<Link>& links() const { return links_; }
  int size() const {
    return static_cast<int>(sightings_.size() + links_.size());
  }

  // Keeps at most `count` sightings, evenly spread.
  Evidence Thinned(int count) const;
  // Keeps no links, and only the sightings that pass.
  Evidence Where(const std::function<bool(const Sighting&)>& passes) const;
  // Likewise, those within the kernel's bend were the variable at `block`.
  Evidence InlierSightings(const Block& block, const Kernel& kernel) const;

  double Cost(const Block& block, const Kernel& kernel) const;
  // How many measurements lie within the kernel's bend.
  int CountInliers(const Block& block, const Kernel& kernel) const;
  // Reweighted Gauss-Newton, damped so that what is free hardly moves.
  Block Refine(Block block, const Kernel& kernel, int max_iterations) const;

 private:
  template <typename Visitor>
  void ForEachChi2(const Block& block, const Visitor& visit) const;
  template <int kSteps>
  bool Step(const Kernel& kernel, Block* block) const;

  const Layout* layout_;
  bool is_pose_;
  std::vector<Sighting> sightings_;
  std::vector<Link> links_;
};

}  // namespace quadopt
