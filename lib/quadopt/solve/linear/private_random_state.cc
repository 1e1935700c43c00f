#include "quadopt/solve/linear/private_random_state.h"

#include <cstdlib>

namespace quadopt {
namespace {

std::mutex random_state_mutex;

}  // namespace

PrivateRandomState::PrivateRandomState()
    : lock_(random_state_mutex),
      host_state_(initstate(1, reinterpret_cast<char*>(state_.data()),
                            sizeof(state_))) {}

PrivateRandomState::~PrivateRandomState() { setstate(host_state_); }

}  // namespace quadopt
