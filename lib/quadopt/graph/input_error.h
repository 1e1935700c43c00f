#pragma once

// InputError, which the library throws for bad input and unwritable outputs.

#include "quadopt/base/input_error.h"
