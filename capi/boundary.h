// The exception boundary of the C ABI, and the checks that many calls share.
#pragma once

#include <secant/secant.h>

#include <cinttypes>
#include <memory>
#include <new>
#include <stdexcept>

#include "core/error.h"
#include "core/floating_point.h"
#include "core/options.h"
#include "linalg/pattern.h"

namespace secant {

// What a handle last had to say.
struct Reporter {
  template <class... Arguments>
  void say(const char* pattern, Arguments... arguments) const {
    message = buffer.format(pattern, arguments...);
  }

  mutable const char* message = "no solve has started";
  mutable Message buffer;
};

// Runs `action`, which returns nothing or a status, and turns an exception into a status and a message.
template <class Action>
int guard(const Reporter* handle, Action action) noexcept {
  if (handle == nullptr) return SECANT_ERROR_NULL;
  const DefaultFloatingPoint environment;
  try {
    if constexpr (std::is_void_v<decltype(action())>) {
      action();
      return 0;
    } else {
      return action();
    }
  } catch (const Error& error) {
    handle->say("%s", error.what());
    return error.status();
  } catch (const std::bad_alloc&) {
    handle->message = "not enough memory";
    return SECANT_ERROR_MEMORY;
  } catch (const std::exception& error) {
    handle->say("internal error: %s", error.what());
    return SECANT_ERROR_INTERNAL;
  }
}

// For the calls that make a handle, and so have none to leave a message in.
template <class Handle, class Make>
int create_handle(Handle** handle, Make make) noexcept {
  if (handle == nullptr) return SECANT_ERROR_NULL;
  *handle = nullptr;
  const Reporter nobody;
  return guard(&nobody, [&] { *handle = make().release(); });
}

template <class T>
T* not_null(T* pointer, const char* what) {
  if (pointer == nullptr) throw Error(SECANT_ERROR_NULL, "%s is NULL", what);
  return pointer;
}

// An empty array needs no pointer.
template <class T>
std::span<T> array(T* pointer, Index length, const char* what) {
  return {length == 0 ? pointer : not_null(pointer, what), length};
}

inline void require_length(std::int64_t length, Index expected, const char* what) {
  if (length < 0 || static_cast<Index>(length) != expected) {
    throw Error(SECANT_ERROR_SIZE, "'%s' has length %zu, not %" PRId64, what, expected, length);
  }
}

ProblemKind checked_problem(int problem);
// A number of unknowns for which at least the vectors of a solve fit in memory.
Index checked_size(std::int64_t n, std::int64_t least);
void require_finite(ConstVector values, const char* what);
// Null for no pattern.
std::shared_ptr<const Pattern> checked_pattern(const Options& options, std::int64_t count,
                                               const std::int64_t* rows, const std::int64_t* columns,
                                               int base);

}  // namespace secant
