// The results that describe a model, which solver and matrix handles share.
#pragma once

#include <string_view>

#include "models/inspect.h"

namespace secant {

// Each throws Error if the name is not one of a model's results, or if this model has no such result.
void get_model_vector(const ModelView& view, std::string_view name, double* values, std::int64_t length);
double get_model_real(const ModelView& view, std::string_view name);

}  // namespace secant
