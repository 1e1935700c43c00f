#pragma once

#include <utility>
#include <vector>

namespace quadopt {

// Moves the items of `more` to the end of `all`.
template <typename T>
void AppendAll(std::vector<T>* more, std::vector<T>* all) {
  for (T& item : *more) all->push_back(std::move(item));
}

}  // namespace quadopt
