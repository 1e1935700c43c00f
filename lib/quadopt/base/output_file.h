#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

// A file that appears whole or not at all: nothing at `path` changes before
// Commit. A symbolic link is followed, and a replaced file's permissions are
// kept. "-" is standard output; it, pipes and devices get their text at Commit.
// Failures throw InputError.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void Write(std::string_view text);
  void Commit() { CommitTogether({this}); }

  // Replaces no file until every one is complete. Skips null entries.
  static void CommitTogether(const std::vector<OutputFile*>& files);

  const std::string& path() const { return path_; }

 private:
  friend void CheckWritable(const std::string& path);

  void OpenTemporary();
  void Send(std::string_view text);
  void Flush();
  void Close();
  [[noreturn]] void Fail(int error) const;

  std::string path_;
  std::string target_;     // With links followed; empty for a stream.
  std::string temporary_;  // Empty while the file has no name.
  int descriptor_ = -1;
  std::string pending_;
};

// Throws InputError if `path` could not be written. Changes nothing.
void CheckWritable(const std::string& path);

// Whether writing to one would overwrite what was written to the other.
bool IsSameOutput(const std::string& a, const std::string& b);

}  // namespace quadopt
