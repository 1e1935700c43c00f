#include "quadopt/base/input_error.h"
#include "quadopt/clouds/survey/las.h"

#ifdef QUADOPT_WITH_LAZ
#include <laszip/laszip_api.h>

#include <memory>
#include <sstream>
#endif

namespace quadopt {

#ifdef QUADOPT_WITH_LAZ

void DecompressLaz(std::string_view bytes, const std::string& file,
                   std::uint64_t count,
                   const std::function<void(const LasPoint&)>& take) {
  std::istringstream stream{std::string(bytes)};
  laszip_POINTER reader = nullptr;
  if (laszip_create(&reader) != 0) throw std::bad_alloc();
  const std::unique_ptr<void, void (*)(void*)> owner(reader, [](void* own) {
    laszip_close_reader(own);
    laszip_destroy(own);
  });
  const auto check = [&](int status) {
    if (status == 0) return;
    laszip_CHAR* cause = nullptr;
    laszip_get_error(reader, &cause);
    throw InputError(
        file, 0, std::string("the LAZ file is damaged or cut short: ") + cause);
  };
  laszip_BOOL is_compressed = 0;
  laszip_point* point = nullptr;
  check(laszip_open_reader_stream(reader, stream, &is_compressed));
  check(laszip_get_point_pointer(reader, &point));
  for (std::uint64_t i = 0; i < count; ++i) {
    check(laszip_read_point(reader));
    take({Eigen::Vector3d(point->X, point->Y, point->Z),
          static_cast<double>(point->intensity),
          point->extended_point_type != 0 ? point->extended_classification
                                          : point->classification,
          point->withheld_flag != 0});
  }
}

#else

void DecompressLaz(std::string_view /*bytes*/, const std::string& file,
                   std::uint64_t /*count*/,
                   const std::function<void(const LasPoint&)>& /*take*/) {
  throw InputError(
      file, 0,
      "this build reads no LAZ. Export the cloud as LAS; or run "
      "scripts/setup.sh laz, which installs LASzip, and build again");
}

#endif

}  // namespace quadopt
