#pragma once

// What the readers and the writer of the ASPRS's LAS share.

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "quadopt/clouds/cloud.h"

namespace quadopt {

struct LasPoint {
  Eigen::Vector3d steps;  // Of the header's scale.
  double intensity;
  int classification;
  bool is_withheld;
};

// Calls `take` for each of a LAZ file's points. Throws InputError, also in a
// build without LASzip.
void DecompressLaz(std::string_view bytes, const std::string& file,
                   std::uint64_t count,
                   const std::function<void(const LasPoint&)>& take);

// Metres for each unit of x, y and z, by the reference system in the file's
// records; 1 where they do not say. `bytes` has a whole header. Throws
// InputError for degrees.
Eigen::Vector3d LasUnitsOf(std::string_view bytes, const std::string& file);

// Version 1.2 with colours, and each point's landmark as extra bytes.
// `colour_of` gives red, green and blue for a landmark.
void WriteLas(const std::vector<Eigen::Vector3d>& points,
              const std::vector<float>& intensities,
              const std::vector<std::int32_t>* landmarks,
              std::string (*colour_of)(std::int32_t), OutputFile* file);

}  // namespace quadopt
