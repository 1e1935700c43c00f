#pragma once

#include <nlohmann/json.hpp>

#include "quadopt/base/diagnostic.h"

namespace quadopt {

// A report's `diagnostics`.
inline nlohmann::ordered_json DiagnosticsJson(const Diagnostics& diagnostics) {
  nlohmann::ordered_json list = nlohmann::ordered_json::array();
  for (const Diagnostic& each : diagnostics) {
    list.push_back({{"code", each.code},
                    {"message", each.message},
                    {"file", each.file},
                    {"lines", each.lines},
                    {"poses", each.poses},
                    {"landmarks", each.landmarks},
                    {"numbers", each.numbers}});
  }
  return list;
}

}  // namespace quadopt
