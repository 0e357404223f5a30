// Coroutines that let a solver read from top to bottom although its caller drives it.
//
// GCC 12 miscompiles a co_await inside a larger expression and temporaries among its arguments. Write only
// `co_await f(names);` or `const T r = co_await f(names);`. The lint step checks the form.
#pragma once

#include <coroutine>
#include <cstddef>
#include <new>
#include <utility>

#include "core/workspace.h"

namespace secant {

// Owns the frames of one solver's coroutines, and resumes them from a loop: symmetric transfer overflows
// the stack when GCC does not optimize. Frames end in the reverse order of their creation, like a stack.
class Scheduler : Pinned {
 public:
  explicit Scheduler(Workspace& workspace) : stack_(workspace.take<std::byte>(stack_size)) {}

  Scheduler& scheduler() { return *this; }
  void schedule(std::coroutine_handle<> coroutine) { next_ = coroutine; }

  // Returns when the coroutines wait for the caller or have ended.
  void run() {
    while (next_) std::exchange(next_, nullptr).resume();
  }

  void* push_frame(Index size) {
    const Index padded = (size + 2 * sizeof(Header) - 1) / sizeof(Header) * sizeof(Header);
    if (padded > stack_.size() - used_) return new (::operator new(padded)) Header{nullptr, 0} + 1;
    auto* header = new (&stack_[used_]) Header{this, used_};
    used_ += padded;
    return header + 1;
  }

  static void pop_frame(void* frame) {
    Header* header = static_cast<Header*>(frame) - 1;
    if (header->owner == nullptr) return ::operator delete(header);
    header->owner->used_ = header->offset;
  }

 private:
  struct alignas(std::max_align_t) Header {
    Scheduler* owner;  // null for a frame on the heap
    Index offset;
  };
  // The deepest chain of one solver takes under half of this in an unoptimized build. Solvers that are nested
  // deeper than it allows go on in the heap.
  static constexpr Index stack_size = 12 << 10;

  std::span<std::byte> stack_;
  Index used_ = 0;
  std::coroutine_handle<> next_;
};

namespace task_detail {

// The promise sees the coroutine's arguments. The first, or the object of a member function, must have
// scheduler(). These conversions stand in for a variadic operator new, on which GCC warns falsely.
struct FirstArgument {
  template <class T>
  FirstArgument(T& owner) : scheduler(&owner.scheduler()) {}
  Scheduler* scheduler;
};

struct Ignored {
  Ignored() = default;
  template <class T>
  Ignored(const T& /*argument*/) {}
};

template <class T>
struct Result {
  void return_value(T result) { value = result; }
  T get() const { return value; }
  T value{};
};

template <>
struct Result<void> {
  void return_void() {}
  void get() const {}
};

}  // namespace task_detail

// A coroutine that starts when it is awaited.
template <class T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type : task_detail::Result<T> {
    using Ignored = task_detail::Ignored;

    template <class Owner, class... Others>
    explicit promise_type(Owner& owner, Others&... /*others*/) : scheduler(&owner.scheduler()) {}

    static void* operator new (std::size_t size, task_detail::FirstArgument first, Ignored = {}, Ignored = {},
                               Ignored = {}, Ignored = {}, Ignored = {}, Ignored = {}) {
      return first.scheduler->push_frame(size);
    }
    static void operator delete(void* frame) { Scheduler::pop_frame(frame); }

    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    std::suspend_always final_suspend() noexcept {
      scheduler->schedule(parent);
      return {};
    }
    [[noreturn]] void unhandled_exception() { throw; }

    Scheduler* scheduler;
    std::coroutine_handle<> parent;
  };

  Task() = default;
  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task& operator=(Task&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Task() {
    if (handle_) handle_.destroy();
  }

  explicit operator bool() const { return static_cast<bool>(handle_); }
  bool done() const { return handle_.done(); }

  bool await_ready() const { return false; }
  void await_suspend(std::coroutine_handle<> parent) {
    handle_.promise().parent = parent;
    handle_.promise().scheduler->schedule(handle_);
  }
  T await_resume() const { return handle_.promise().get(); }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace secant
