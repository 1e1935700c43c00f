#include "quadopt/sim/revisited_world.h"

#include <algorithm>
#include <map>

namespace quadopt {
namespace {

class RevisitMaker {
 public:
  RevisitMaker(const SimulationOptions& options, Random* random)
      : options_(options),
        random_(*random),
        is_ring_(options.world == WorldKind::kRing),
        length_(options.poses - options.poses / 5),
        sites_(options.landmarks > 0 ? options.landmarks
                                     : std::max(2 * length_ / 5, 2)) {}

  World Run() && {
    const std::vector<Shape> first = FirstVisit();
    std::vector<Shape> second = first;
    std::vector<bool> changed(sites_, false);
    for (int site = 0; site < sites_; ++site) {
      changed[site] = random_.Uniform(0, 1) < options_.changed;
      if (changed[site]) second[site] = AtSite(site, RandomShape(site));
    }
    // A corridor's second visit is somewhere along it.
    const double restart =
        is_ring_ ? length_ : random_.Uniform(0, length_ - options_.poses / 5.0);
    for (int pose = 0; pose < options_.poses; ++pose) {
      const double place = pose < length_ ? pose : restart + pose - length_;
      world_.world_from_poses.push_back(PoseAt(place));
      world_.seen.emplace_back();
      const int nearest = static_cast<int>(place * sites_ / length_);
      const int count = std::min(options_.observations_per_pose, sites_);
      for (int i = 0; i < count; ++i)
        Observe(pose, nearest - count / 2 + i, first, second, changed);
    }
    for (auto& [site, ids] : ids_by_site_) {
      if (ids.size() > 1) world_.same.push_back(std::move(ids));
    }
    if (!is_ring_ || options_.new_recording) world_.second_recording = length_;
    return std::move(world_);
  }

 private:
  double SitePlace(int site) const {
    // A corridor's landmarks face each other in pairs.
    return 1.0 * length_ / sites_ * (is_ring_ ? site : site - site % 2);
  }

  // With x along the path, on the ground.
  Rigid3 FrameAt(double place) const {
    if (!is_ring_) return {Eigen::Quaterniond::Identity(), {place, 0, 0}};
    const double angle = 2 * kPi * place / length_;
    const Eigen::Vector2d centre = length_ / (2 * kPi) * PortableCosSin(angle);
    return {PortableExpRotation({0, 0, angle + kPi / 2}),
            {centre.x(), centre.y(), 0}};
  }

  Rigid3 PoseAt(double place) {
    const Eigen::Quaterniond sway = PortableExpRotation(random_.Normal3(0.03));
    return FrameAt(place) *
           Rigid3{sway, Eigen::Vector3d(0, 0, 1) + random_.Normal3(0.1)};
  }

  // In its site's frame.
  Shape RandomShape(int site) {
    Shape shape;
    shape.shape_class = ClassInTurn(options_, site);
    shape.size = RandomSizes(shape.shape_class, options_, &random_);
    const Eigen::Vector3d draw = random_.Uniform3(0, 1);
    const double side = site % 2 == 0 ? 1 : -1;
    shape.frame_from_shape.translation = {(draw.x() - 0.5) * length_ / sites_,
                                          side * (2 + 4 * draw.y()),
                                          3 * draw.z()};
    shape.frame_from_shape.rotation =
        options_.upright
            ? PortableExpRotation({0, 0, kPi / 2 * random_.Index(2)})
            : random_.UniformRotation();
    return shape;
  }

  // Walls follow the compass and not the ring, so only the position moves.
  Shape AtSite(int site, Shape shape) const {
    Eigen::Vector3d& position = shape.frame_from_shape.translation;
    position = FrameAt(SitePlace(site)) * position;
    return shape;
  }

  std::vector<Shape> FirstVisit() {
    std::vector<Shape> shapes;
    for (int site = 0; site < sites_; ++site) {
      const bool repeats = options_.period > 0 && site >= options_.period;
      shapes.push_back(repeats ? shapes[site - options_.period]
                               : RandomShape(site));
    }
    for (int site = 0; site < sites_; ++site)
      shapes[site] = AtSite(site, shapes[site]);
    return shapes;
  }

  // `reached` counts on past the last site, and back before the first.
  void Observe(int pose, int reached, const std::vector<Shape>& first,
               const std::vector<Shape>& second,
               const std::vector<bool>& changed) {
    if (!is_ring_ && (reached < 0 || reached >= sites_)) return;
    const int site = (reached + sites_) % sites_;
    const bool is_later = pose >= length_;
    const bool in_new_recording =
        is_later && (!is_ring_ || options_.new_recording);
    // The sites behind a ring's start are first seen from there.
    const bool has_changed =
        changed[site] && (in_new_recording || reached >= sites_);
    const int sighting = options_.untracked ? pose : in_new_recording;
    const auto [entry, is_new] = ids_.try_emplace(
        {reached, sighting}, static_cast<int>(world_.landmarks.size()));
    if (is_new) {
      world_.landmarks.push_back(has_changed ? second[site] : first[site]);
      ids_by_site_[{site, has_changed}].push_back(entry->second);
    }
    world_.seen.back().push_back(entry->second);
  }

  const SimulationOptions& options_;
  Random& random_;
  const bool is_ring_;
  const int length_;  // Of the first visit.
  const int sites_;
  std::map<std::pair<int, int>, int> ids_;
  std::map<std::pair<int, bool>, std::vector<int>> ids_by_site_;
  World world_;
};

}  // namespace

World RevisitedWorld(const SimulationOptions& options, Random* random) {
  return RevisitMaker(options, random).Run();
}

}  // namespace quadopt
