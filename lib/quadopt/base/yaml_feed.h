#pragma once

#include <functional>
#include <streambuf>
#include <string>

#include "quadopt/base/input_file.h"

namespace quadopt {

inline constexpr int kMaxYamlDepth = 64;

// Hands lines to yaml-cpp, mending what it would refuse or misread (tabs), and
// bounding what it would read ahead without limit.
class YamlFeed : public std::streambuf {
 public:
  YamlFeed(LineReader* lines, std::function<void(std::string_view)> comment)
      : lines_(lines), comment_(std::move(comment)) {}

  // Call whenever the parser has produced something.
  void NoteProgress() { bytes_ahead_ = 0; }
  // Throws what ended the text early, which a stream would have swallowed.
  void Rethrow() const;
  bool EndsInValue() const;

 private:
  int_type underflow() override;
  bool Refill();
  void StartLine();
  void Copy(std::string_view text);
  [[noreturn]] void Fail(const std::string& cause) const;

  LineReader* lines_;
  std::function<void(std::string_view)> comment_;
  std::string_view rest_;  // Of the current line or piece.
  std::string text_;
  std::exception_ptr error_;
  size_t bytes_ahead_ = 0;
  int depth_ = 0;
  char previous_ = ' ';
  char quote_ = 0;  // The one that is open.
  bool in_comment_ = false;
  bool has_content_ = false;
};

}  // namespace quadopt
