#include "quadopt/base/yaml/yaml_feed.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

constexpr size_t kFeedBytes = 4096;
constexpr size_t kMaxBytesAhead = 1 << 20;

}  // namespace

void YamlFeed::Rethrow() const {
  if (error_) std::rethrow_exception(error_);
}

bool YamlFeed::EndsInValue() const {
  return std::strchr(" ]}\"'", previous_) == nullptr;
}

YamlFeed::int_type YamlFeed::underflow() {
  try {
    text_.clear();
    // The parser looks for a byte-order mark, and puts back what is none.
    const size_t least = eback() == nullptr ? 4 : 1;
    while (!error_ && text_.size() < least && Refill()) {
    }
  } catch (...) {
    error_ = std::current_exception();
  }
  setg(text_.data(), text_.data(), text_.data() + text_.size());
  return text_.empty() ? traits_type::eof()
                       : traits_type::to_int_type(text_[0]);
}

// No more than a line, so that the parser reads only as far as it must. Which
// error comes first then does not depend on the lines that bypass it.
std::streamsize YamlFeed::xsgetn(char* bytes, std::streamsize count) {
  if (sgetc() == traits_type::eof()) return 0;
  count = std::min<std::streamsize>(count, egptr() - gptr());
  std::copy_n(gptr(), count, bytes);
  gbump(static_cast<int>(count));
  return count;
}

// Reads the next line or piece into rest_, and counts the plain siblings.
bool YamlFeed::NextPiece() {
  const bool starts_line = lines_->line_ended();
  if (!lines_->NextPiece(&rest_)) return false;
  ends_line_ = lines_->line_ended();
  PlainRecord& record = records_[newest_ ^= 1];
  if (sink_ == nullptr || !starts_line || !ends_line_ || !record.Parse(rest_)) {
    siblings_ = 0;
  } else {
    siblings_ = siblings_ > 0 && record.IsSiblingOf(records_[newest_ ^ 1])
                    ? siblings_ + 1
                    : 1;
  }
  return true;
}

// With the newest line in rest_. The parser may still hold the one before it,
// for it ends an item in block style only on seeing the next.
void YamlFeed::BypassPlainRecords() {
  int line = lines_->line_number();
  const int column = records_[newest_].column();
  if (siblings_ >= 3 && sink_->HasJustDelivered(line - 2, column)) {
    sink_->Take(records_[newest_ ^ 1], line - 1);
    sink_->DropNextItem();
  } else if (siblings_ < 2 || !sink_->HasJustDelivered(line - 1, column)) {
    return;
  }
  for (;; ++line, ++bypassed_lines_) {
    const PlainRecord& record = records_[newest_];
    bool has_next = false;
    try {
      has_next = NextPiece();
    } catch (const InputError&) {
      waiting_error_ = std::current_exception();
    }
    if (has_next && siblings_ > 1) {
      sink_->Take(record, line);
      continue;
    }
    if (has_next) waiting_ = rest_;
    rest_ = record.line();
    ends_line_ = true;
    return;
  }
}

bool YamlFeed::Refill() {
  if (rest_.empty()) {
    if (waiting_error_) std::rethrow_exception(waiting_error_);
    const bool starts_line = ends_line_;
    if (waiting_) {
      rest_ = *std::exchange(waiting_, std::nullopt);
      ends_line_ = lines_->line_ended();
    } else {
      if (!NextPiece()) return false;
      BypassPlainRecords();
    }
    if (starts_line) StartLine();
  }
  const std::string_view part = rest_.substr(0, kFeedBytes);
  rest_.remove_prefix(part.size());
  Copy(part);
  if (rest_.empty() && ends_line_) text_ += '\n';
  if (bytes_ahead_ > kMaxBytesAhead) {
    lines_->Fail(
        "a value runs on beyond the limit of 1 MiB; look for an open quote or "
        "bracket, and start a long [list] on its key's line");
  }
  return true;
}

void YamlFeed::StartLine() {
  in_comment_ = false;
  previous_ = ' ';
  quote_ = 0;
  const std::string_view content = Trimmed(rest_);
  if (on_line_) on_line_(content);
  if (content.empty() || content[0] == '#' || StartsWith(content, "//")) {
    in_comment_ = true;
    return;
  }
  if (!has_content_) {
    // Directives (OpenCV writes a malformed one) and a bare marker say nothing.
    if (content[0] == '%' || content == "---") {
      rest_ = {};
      return;
    }
    has_content_ = true;
    // The marker tells the parser that this is no key, so that it need not hold
    // a whole JSON document while it looks for the colon.
    if (content[0] == '{') text_ += "--- ";
  }
  // YAML forbids tabs as indentation, but editors insert them.
  size_t column = 0;
  for (; rest_[0] == ' ' || rest_[0] == '\t'; rest_.remove_prefix(1)) {
    column = rest_[0] == ' ' ? column + 1 : column / 8 * 8 + 8;
  }
  if (column > kFeedBytes)
    lines_->Fail("the indentation is beyond the limit of 4096");
  text_.append(column, ' ');
}

// Copies all but comments, whose code page is unknown, and bounds the depth.
void YamlFeed::Copy(std::string_view text) {
  if (in_comment_) return;
  const size_t start = text_.size();
  text_.append(text);
  for (size_t i = start; i < text_.size(); previous_ = text_[i++]) {
    char& c = text_[i];
    if (c == '\t') c = ' ';
    if (c == ']' || c == '}') depth_ = std::max(0, depth_ - 1);
    if ((c == '[' || c == '{') && ++depth_ > kMaxYamlDepth) {
      lines_->Fail(
          fmt::format("brackets nest beyond the limit of {}; is one left open?",
                      kMaxYamlDepth));
    }
    // yaml-cpp takes this byte for the end of the file.
    if (c == '\x04') c = '?';
    if (c == '#' && previous_ == ' ' && quote_ == 0) {
      in_comment_ = true;
      text_.resize(i);
      break;
    }
    if (c == quote_ && previous_ != '\\') {
      quote_ = 0;
    } else if (quote_ == 0 && (c == '"' || c == '\'') &&
               std::strchr(" [{,:", previous_) != nullptr) {
      quote_ = c;
    }
  }
  bytes_ahead_ += text_.size() - start;
}

}  // namespace quadopt
