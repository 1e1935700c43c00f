#pragma once

#include <set>
#include <vector>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/local_map.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/registration/alignment.h"
#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// How a submap's probes lie to each other, which no motion changes. Submaps of
// one place tend to have near ones, so it says which pairs to try first.
using PlaceSignature = Eigen::Matrix<float, 48, 1>;
PlaceSignature SignatureOf(const Submap& submap);

// What loops and joins are made between: a stored map's tiles, and then the
// path's places, which this takes from it. They move with the path, which must
// outlive this.
class Sites {
 public:
  Sites(std::vector<Place> tiles, Path* path)
      : path_(*path),
        first_place_(static_cast<int>(tiles.size())),
        sites_(std::move(tiles)),
        runs_(Mapped(path->scans, &PathScan::part)) {
    AppendAll(&path->places, &sites_);
    path->places.clear();
    for (const Place& site : sites_)
      signatures_.push_back(SignatureOf(site.submap));
  }

  Path& path() const { return path_; }
  int first_place() const { return first_place_; }
  int size() const { return static_cast<int>(sites_.size()); }
  const Submap& SubmapOf(int site) const { return sites_[site].submap; }
  bool IsTile(int site) const { return site < first_place_; }
  int PartOf(int site) const {
    return IsTile(site) ? Path::kStoredMap : path_.scans[ScanOf(site)].part;
  }
  // The part that it was tracked in.
  int RunOf(int site) const {
    return IsTile(site) ? Path::kStoredMap : runs_[ScanOf(site)];
  }
  Rigid3 PoseOf(int site) const {
    return IsTile(site) ? ScanFromSite(site)
                        : path_.scans[ScanOf(site)].world_from_pose;
  }
  double ReachOf(int a, int b) const {
    return SubmapOf(a).reach() + SubmapOf(b).reach();
  }
  int ScanOf(int site) const { return sites_[site].scan; }
  const PlaceSignature& SignatureAt(int site) const {
    return signatures_[site];
  }

  Rigid3 ScanFromSite(int site) const {
    return {Eigen::Quaterniond::Identity(), sites_[site].origin};
  }

  // Notes that the two were registered, and returns that as a link.
  PointLink Tie(int source, int target, const Alignment& alignment) {
    tied.insert({target, source});
    return {ScanOf(target), ScanOf(source),
            ScanFromSite(target) * alignment.target_from_source,
            alignment.information};
  }

  std::set<std::pair<int, int>> tied;  // Targets and sources.

 private:
  Path& path_;
  int first_place_;
  std::vector<Place> sites_;
  std::vector<PlaceSignature> signatures_;
  std::vector<int> runs_;
};

}  // namespace quadopt
