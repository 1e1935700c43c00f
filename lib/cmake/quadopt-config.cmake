# For find_package(quadopt). The library is static, so what it uses is linked too.
include(CMakeFindDependencyMacro)
find_dependency(Eigen3 NO_MODULE)
find_dependency(Ceres 2.0)
find_dependency(fmt)
find_dependency(Threads)
find_dependency(yaml-cpp)

include("${CMAKE_CURRENT_LIST_DIR}/quadopt-targets.cmake")
