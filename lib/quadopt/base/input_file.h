#pragma once

// Everything here takes "-" as standard input, and throws InputError.

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace quadopt {

[[noreturn]] void FailToRead(const std::string& name);  // With errno's reason.
[[noreturn]] void FailAsChanged(const std::string& name);

std::string ReadBytes(const std::string& path);

// The text as LineReader gives it.
std::string ReadText(const std::string& path);

// Drops byte-order marks, and turns the no-break spaces and minus signs of
// pasted text into plain ones.
std::string WithPlainCharacters(std::string_view text);

// Streams a text file in plain characters. UTF-16 and UTF-32 become UTF-8, and
// any line ending counts. Other code pages pass through: only comments hold
// them.
class LineReader {
 public:
  static constexpr size_t kMaxLineBytes = 16 << 20;

  explicit LineReader(const std::string& path);
  // For text that another has read.
  LineReader(std::string name, std::string text);

  // The next line without its ending, valid until the next call.
  bool Next(std::string_view* line);
  // The same, but a line beyond the limit comes in pieces.
  bool NextPiece(std::string_view* piece);

  // The start of the file, before any line is read.
  std::string_view Head() const { return {buffer_.data(), end_}; }
  // Call before reading, so that a pipe's text is kept for Rewind.
  void PrepareToRewind() { keeps_all_ = keeps_all_ || !is_regular_; }
  // Throws if the file was changed in the meantime.
  void Rewind();

  // At the current line.
  [[noreturn]] void Fail(std::string_view cause) const;
  // The same, and asks whether the file is cut off if that line has no ending.
  [[noreturn]] void FailOrSuspectCut(const std::string& cause) const;

  const std::string& name() const { return name_; }
  int line_number() const { return line_number_; }
  // Whether the last line or piece had a line ending.
  bool line_ended() const { return line_ended_; }
  // Zero if unknown.
  std::uint64_t BytesLeft() const;

 private:
  void Fill();
  void Decode();
  size_t FindLineEnd(size_t from) const;
  std::string_view Cleaned(std::string_view line);

  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  bool is_regular_ = false;
  std::uint64_t size_ = 0;
  std::int64_t modified_ = 0;
  std::uint64_t bytes_read_ = 0;

  std::string buffer_;
  size_t begin_ = 0;  // The unread part of the buffer.
  size_t end_ = 0;
  bool at_end_ = false;
  bool keeps_all_ = false;
  bool has_returns_ = false;
  bool needs_cleaning_ = false;
  std::string cleaned_;
  int line_number_ = 0;
  bool line_ended_ = true;
};

}  // namespace quadopt
