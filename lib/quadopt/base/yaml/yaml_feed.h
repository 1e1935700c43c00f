#pragma once

#include <array>
#include <functional>
#include <optional>
#include <streambuf>
#include <string>

#include "quadopt/base/input_file.h"
#include "quadopt/base/yaml/plain_record.h"

namespace quadopt {

inline constexpr int kMaxYamlDepth = 64;

// Takes the records of a top-level list that bypass the parser.
class PlainRecordSink {
 public:
  virtual ~PlainRecordSink() = default;

  // Whether the parser's last result is a top-level list's item that opened
  // here.
  virtual bool HasJustDelivered(int line, int column) const = 0;
  // Does what the parser's events for this record would do.
  virtual void Take(const PlainRecord& record, int line) = 0;
  // The parser holds an item that has been taken already.
  virtual void DropNextItem() = 0;
};

// Hands lines to yaml-cpp, repairing what it would refuse or misread (tabs),
// and bounding what it would read ahead without limit.
//
// Once the parser has found a plain record to be a top-level list's item, its
// siblings on the next lines go to the sink instead. The last of them goes to
// the parser again, since what follows it may change its meaning.
class YamlFeed : public std::streambuf {
 public:
  YamlFeed(LineReader* lines, std::function<void(std::string_view)> on_line)
      : lines_(lines), on_line_(std::move(on_line)) {}

  // Without one, the parser gets every line.
  void set_sink(PlainRecordSink* sink) { sink_ = sink; }
  // The file's line, for one that the parser counts from 0.
  int LineOf(int parser_line) const {
    return parser_line + 1 + bypassed_lines_;
  }
  // Call whenever the parser has produced something.
  void NoteProgress() { bytes_ahead_ = 0; }
  // Throws what ended the text early, which a stream would have swallowed.
  void Rethrow() const;
  bool EndsInValue() const;

 private:
  int_type underflow() override;
  std::streamsize xsgetn(char* bytes, std::streamsize count) override;
  bool Refill();
  bool NextPiece();
  void BypassPlainRecords();
  void StartLine();
  void Copy(std::string_view text);

  LineReader* lines_;
  std::function<void(std::string_view)> on_line_;
  PlainRecordSink* sink_ = nullptr;
  // The last two lines that were read, if they are plain.
  std::array<PlainRecord, 2> records_;
  int newest_ = 0;
  int siblings_ = 0;  // How many plain ones in a row end with the newest.
  int bypassed_lines_ = 0;
  // The line that ended a row of bypassed ones, and waits its turn.
  std::optional<std::string_view> waiting_;
  std::exception_ptr waiting_error_;  // Or why it could not be read.
  std::string_view rest_;             // Of the current line or piece.
  bool ends_line_ = true;             // Whether a line ending follows it.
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
