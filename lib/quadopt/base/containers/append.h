#pragma once

#include <iterator>
#include <vector>

namespace quadopt {

// Moves the items of `more` to the end of `all`.
template <typename T>
void AppendAll(std::vector<T>* more, std::vector<T>* all) {
  all->insert(all->end(), std::make_move_iterator(more->begin()),
              std::make_move_iterator(more->end()));
}

}  // namespace quadopt
