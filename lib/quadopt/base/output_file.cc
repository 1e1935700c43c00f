#include "quadopt/base/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

constexpr size_t kOutputBlockBytes = 128 << 10;

// The open descriptor that a path stands for, or -1. Renaming over the file
// behind it would undo the shell's redirection.
int DescriptorNamed(std::string_view path) {
  if (path == "-" || path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (!StartsWith(path, folder)) continue;
    return static_cast<int>(
        ParseInteger(path.substr(folder.size())).value_or(-1));
  }
  return -1;
}

// Also follows a link to a file that does not exist yet.
std::filesystem::path FollowLinks(std::filesystem::path path) {
  std::error_code error;
  for (int hops = 0; hops < 40 && is_symlink(path, error); ++hops) {
    path = path.parent_path() / read_symlink(path, error);
  }
  return path;
}

std::string FolderOf(const std::string& path) {
  const std::string folder = std::filesystem::path(path).parent_path();
  return folder.empty() ? "." : folder;
}

std::string TemporaryBeside(const std::string& path) {
  std::random_device random;
  return fmt::format("{}/.quadopt-{:08x}{:08x}.tmp", FolderOf(path), random(),
                     random());
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_.empty()) throw InputError("", 0, "an output's name is empty");
  if (const int named = DescriptorNamed(path_); named >= 0) {
    descriptor_ = fcntl(named, F_DUPFD_CLOEXEC, 3);
    if (descriptor_ < 0) Fail(errno);
    return;
  }
  struct stat status = {};
  const bool exists = stat(path_.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) Fail(errno);
  if (exists && S_ISDIR(status.st_mode)) Fail(EISDIR);
  if (exists && access(path_.c_str(), W_OK) != 0) Fail(errno);
  if (exists && !S_ISREG(status.st_mode)) return;
  target_ = FollowLinks(path_);
  OpenTemporary();
  if (!exists) return;
  // Only root may give a file away, and some file systems have no modes.
  std::ignore = fchown(descriptor_, status.st_uid, status.st_gid);
  fchmod(descriptor_, status.st_mode & 0777);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::OpenTemporary() {
#ifdef O_TMPFILE
  // A file with no name leaves nothing behind, even after a kill.
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ =
        open(FolderOf(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor_ >= 0) return;
  }
#endif
  const std::string name = TemporaryBeside(target_);
  descriptor_ =
      open(name.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
  if (descriptor_ < 0) Fail(errno);
  temporary_ = name;
}

void OutputFile::Write(std::string_view text) {
  if (target_.empty() || pending_.size() + text.size() < kOutputBlockBytes) {
    pending_.append(text);
    return;
  }
  Send(pending_);
  pending_.clear();
  Send(text);
}

void OutputFile::Send(std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = write(descriptor_, text.data(), text.size());
    if (count < 0 && errno != EINTR) Fail(errno);
    if (count > 0) text.remove_prefix(count);
  }
}

void OutputFile::Flush() {
  if (descriptor_ < 0 && target_.empty()) {
    // Opened late, because opening a pipe waits for its reader.
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) Fail(errno);
  }
  Send(std::exchange(pending_, {}));
}

void OutputFile::Close() {
  if (!target_.empty() && temporary_.empty()) {
    const std::string name = TemporaryBeside(target_);
    if (linkat(AT_FDCWD, fmt::format("/proc/self/fd/{}", descriptor_).c_str(),
               AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      Fail(errno);
    }
    temporary_ = name;
  }
  if (close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) Fail(errno);
}

void OutputFile::CommitTogether(const std::vector<OutputFile*>& files) {
  std::vector<OutputFile*> on_disk;
  std::vector<OutputFile*> streams;
  for (OutputFile* file : files) {
    if (file) (file->target_.empty() ? streams : on_disk).push_back(file);
  }
  // From what can be taken back to what cannot.
  for (OutputFile* file : on_disk) file->Flush();
  for (OutputFile* file : streams) {
    file->Flush();
    file->Close();
  }
  for (OutputFile* file : on_disk) file->Close();
  for (OutputFile* file : on_disk) {
    if (rename(file->temporary_.c_str(), file->target_.c_str()) != 0) {
      file->Fail(errno);
    }
    file->temporary_.clear();
  }
}

void OutputFile::Fail(int error) const {
  std::string cause = strerror(error);
  if (error == ENOENT) {
    cause = fmt::format("the folder {} does not exist; create it first",
                        FolderOf(target_));
  }
  if (error == EISDIR) cause = "it is a folder; name a file in it";
  if (error == ENOSPC || error == EDQUOT) cause += "; free some space";
  throw InputError(path_ == "-" ? "<stdout>" : path_, 0,
                   "cannot write: " + cause);
}

void CheckWritable(const std::string& path) {
  OutputFile trial(path);
  // A disk that is already full shows only on writing.
  if (!trial.target_.empty()) trial.Send("\n");
}

bool IsSameOutput(const std::string& a, const std::string& b) {
  if (a.empty() || b.empty()) return false;
  if (DescriptorNamed(a) >= 0) return DescriptorNamed(a) == DescriptorNamed(b);
  std::error_code error;
  if (std::filesystem::is_other(a, error)) return false;
  const auto resolved = [&](const std::string& path) {
    return weakly_canonical(absolute(FollowLinks(path), error), error);
  };
  return !resolved(a).empty() && resolved(a) == resolved(b);
}

}  // namespace quadopt
