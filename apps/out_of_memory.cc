#include "out_of_memory.h"

#include <SuiteSparse_config.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "command_line.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace quadopt {
namespace {

const char* program_name = "quadopt";
std::terminate_handler default_terminate = nullptr;

// METIS aborts when it is refused memory, and a worker thread terminates.
void OnAbort(int /*signal*/) {
  if (errno == ENOMEM) ExitOutOfMemory();
}

[[noreturn]] void Terminate() {
  OnAbort(SIGABRT);
  default_terminate();
  std::abort();
}

// Ceres uses some of what it asks CHOLMOD for without looking.
template <auto kAllocate, typename... Arguments>
void* AllocateOrExit(Arguments... arguments) {
  void* const block = kAllocate(arguments...);
  if (block == nullptr) ExitOutOfMemory();
  return block;
}

// A large factor makes a solve's peak. So the holes in the heap go back to the
// system before it comes, and it does when it goes.
#ifdef __GLIBC__
constexpr size_t kLargeFactorBytes = size_t{128} << 20;

void* AllocateBlock(size_t bytes) {
  if (bytes >= kLargeFactorBytes) malloc_trim(0);
  return AllocateOrExit<malloc>(bytes);
}

void FreeBlock(void* block) {
  const size_t bytes = malloc_usable_size(block);
  free(block);
  if (bytes >= kLargeFactorBytes) malloc_trim(0);
}
#else
void* AllocateBlock(size_t bytes) { return AllocateOrExit<malloc>(bytes); }
void FreeBlock(void* block) { free(block); }
#endif

}  // namespace

void GuardAgainstOutOfMemory(const char* program) {
  program_name = program;
  default_terminate = std::set_terminate(Terminate);
  std::signal(SIGABRT, OnAbort);
#if SUITESPARSE_MAIN_VERSION >= 7
  SuiteSparse_config_malloc_func_set(AllocateBlock);
  SuiteSparse_config_calloc_func_set(AllocateOrExit<calloc>);
  SuiteSparse_config_realloc_func_set(AllocateOrExit<realloc>);
  SuiteSparse_config_free_func_set(FreeBlock);
#else
  SuiteSparse_config.free_func = FreeBlock;
  SuiteSparse_config.malloc_func = AllocateBlock;
  SuiteSparse_config.calloc_func = AllocateOrExit<calloc>;
  SuiteSparse_config.realloc_func = AllocateOrExit<realloc>;
#endif
}

// A thread that gets no stack is reported as a resource that is unavailable.
bool IsOutOfMemory(const std::exception& error) {
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
         (system != nullptr &&
          system->code() == std::errc::resource_unavailable_try_again);
}

void ExitOutOfMemory() {
  std::fprintf(stderr,
               "%s: out of memory; no output was changed. Allow it more, as "
               "with ulimit -v, or give it a smaller input\n",
               program_name);
  _exit(kExitBadInput);
}

}  // namespace quadopt

#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined(__GLIBC__) && defined(__LP64__) &&                         \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    !__has_feature(address_sanitizer) && !__has_feature(thread_sanitizer)

// OpenBLAS maps its buffers itself, some of them before main, and asks again
// for ever if it is refused. The C library's own calls do not come here.
extern "C" void* mmap(void* addr, size_t len, int prot, int flags, int fd,
                      off_t offset) noexcept {
  const auto mapped = syscall(SYS_mmap, addr, len, prot, flags, fd, offset);
  if (mapped == -1 && errno == ENOMEM) quadopt::ExitOutOfMemory();
  return reinterpret_cast<void*>(mapped);  // NOLINT(performance-no-int-to-ptr)
}

#endif
