// How much memory the process may use. The operating system promises more than that, and kills the process
// once the pages are touched, so a size has to be refused beforehand.
#pragma once

#include <string_view>

namespace secant {

// Throws SECANT_ERROR_MEMORY if the machine or the control group has less than this. The size is a double
// because it may overflow integers.
void require_memory(double bytes);

// The lowest memory limit of the control groups that the file `membership` lists and of their ancestors, in
// the hierarchies mounted at `mount`. Infinity if there is none.
double control_group_limit(const char* membership, std::string_view mount);

}  // namespace secant
