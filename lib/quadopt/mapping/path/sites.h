#pragma once

#include <set>
#include <vector>

#include "quadopt/mapping/path/local_map.h"
#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/path/place_signature.h"
#include "quadopt/mapping/registration/alignment.h"

namespace quadopt {

// A piece of a stored map, about a point of its own.
struct MapTile {
  Eigen::Vector3d origin;
  Submap submap;
};

// What loops and joins are made between: a stored map's tiles, and then the
// path's places. They move with the path. It keeps pointers to all three.
class Sites {
 public:
  Sites(const std::vector<Place>& places, const std::vector<MapTile>& tiles,
        Path* path)
      : path_(*path), first_place_(static_cast<int>(tiles.size())) {
    for (const MapTile& tile : tiles) {
      sites_.push_back({Path::kStoredMap,
                        {Eigen::Quaterniond::Identity(), tile.origin},
                        &tile.submap,
                        SignatureOf(tile.submap)});
    }
    for (const Place& place : places)
      sites_.push_back(
          {place.scan, Rigid3(), &place.submap, SignatureOf(place.submap)});
    for (const PathScan& scan : path_.scans) runs_.push_back(scan.part);
  }

  Path& path() const { return path_; }
  int first_place() const { return first_place_; }
  int size() const { return static_cast<int>(sites_.size()); }
  const Submap& SubmapOf(int site) const { return *sites_[site].submap; }
  bool IsTile(int site) const { return site < first_place_; }
  int PartOf(int site) const {
    return IsTile(site) ? Path::kStoredMap
                        : path_.scans[sites_[site].scan].part;
  }
  // The part that it was tracked in.
  int RunOf(int site) const {
    return IsTile(site) ? Path::kStoredMap : runs_[sites_[site].scan];
  }
  Rigid3 PoseOf(int site) const {
    const Site& own = sites_[site];
    return IsTile(site) ? own.scan_from_site
                        : path_.scans[own.scan].world_from_pose;
  }
  double ReachOf(int a, int b) const {
    return SubmapOf(a).reach() + SubmapOf(b).reach();
  }
  int ScanOf(int site) const { return sites_[site].scan; }
  const PlaceSignature& SignatureAt(int site) const {
    return sites_[site].signature;
  }

  void AddLink(int source, int target, const Alignment& alignment) {
    path_.links.push_back(
        {sites_[target].scan, sites_[source].scan,
         sites_[target].scan_from_site * alignment.target_from_source,
         alignment.information});
  }

  // Targets and sources that were registered.
  std::set<std::pair<int, int>> tied;

 private:
  struct Site {
    int scan;
    Rigid3 scan_from_site;
    const Submap* submap;
    PlaceSignature signature;
  };

  Path& path_;
  int first_place_;
  std::vector<Site> sites_;
  std::vector<int> runs_;
};

}  // namespace quadopt
