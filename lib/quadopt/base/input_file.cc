#include "quadopt/base/input_file.h"

#include <fmt/format.h>
#include <iconv.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <limits>
#include <system_error>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

using namespace std::string_view_literals;
using InputHandle = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

constexpr size_t kInputBlockBytes = 128 << 10;

std::string InputName(const std::string& path) {
  return path == "-" ? "<stdin>" : path;
}

InputHandle OpenInput(const std::string& path) {
  if (path == "-") return {stdin, [](std::FILE*) { return 0; }};
  InputHandle file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) FailToRead(path);
  return file;
}

struct stat StatusOf(std::FILE* file) {
  struct stat status = {};
  fstat(fileno(file), &status);
  return status;
}

std::int64_t Modified(const struct stat& status) {
#ifdef __APPLE__
  const timespec& time = status.st_mtimespec;
#else
  const timespec& time = status.st_mtim;
#endif
  return time.tv_sec ^ (std::int64_t{time.tv_nsec} << 32);
}

// Without a byte-order mark, the zeros around the first ASCII letters tell.
const char* WideEncoding(std::string_view head) {
  if (head.size() < 4) return head == "\xFF\xFE" ? "UTF-16LE" : nullptr;
  const auto zeros = [&](int a, int b) { return head[a] == 0 && head[b] == 0; };
  if (zeros(0, 1) && head[3] != 0) return "UTF-32BE";
  if (zeros(2, 3) && head[0] != 0) return "UTF-32LE";
  if (StartsWith(head, "\xFF\xFE") || (zeros(1, 3) && head[0] != 0)) {
    return "UTF-16LE";
  }
  if (StartsWith(head, "\xFE\xFF") || (zeros(0, 2) && head[1] != 0)) {
    return "UTF-16BE";
  }
  return nullptr;
}

bool IsArchive(std::string_view head) {
  for (const std::string_view magic :
       {"\x1F\x8B"sv, "PK\x03\x04"sv, "\xFD\x37zXZ"sv, "\x28\xB5\x2F\xFD"sv,
        "BZh9"sv}) {
    if (StartsWith(head, magic)) return true;
  }
  return false;
}

// What word processors, web pages and DOS leave in otherwise plain text.
constexpr std::pair<std::string_view, std::string_view> kPlainForms[] = {
    {"\xEF\xBB\xBF", ""}, {"\xE2\x80\x8B", ""},  {"\x1A", ""},
    {"\xC2\xA0", " "},    {"\xE2\x80\xAF", " "}, {"\xE3\x80\x80", " "},
    {"\xE2\x88\x92", "-"}};

}  // namespace

void FailToRead(const std::string& name) {
  throw InputError(name, 0,
                   "cannot read: " + std::generic_category().message(errno));
}

void FailAsChanged(const std::string& name) {
  throw InputError(name, 0, "was changed while in use; run again");
}

std::string ReadBytes(const std::string& path) {
  const InputHandle file = OpenInput(path);
  const struct stat status = StatusOf(file.get());
  if (S_ISCHR(status.st_mode) && path != "-") {
    throw InputError(path, 0, "is a device, not a file");
  }
  std::string bytes(S_ISREG(status.st_mode) ? status.st_size + 1 : 4096, '\0');
  size_t size = 0;
  while ((size += std::fread(&bytes[size], 1, bytes.size() - size,
                             file.get())) == bytes.size()) {
    bytes.resize(2 * size);
  }
  if (std::ferror(file.get())) FailToRead(InputName(path));
  bytes.resize(size);
  return bytes;
}

std::string WithPlainCharacters(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    size_t taken = 1;
    std::string_view plain = text.substr(0, 1);
    if (static_cast<signed char>(text[0]) < ' ') {
      for (const auto& [odd, replacement] : kPlainForms) {
        if (!StartsWith(text, odd)) continue;
        taken = odd.size();
        plain = replacement;
      }
    }
    if (!plain.empty()) result += plain[0];
    text.remove_prefix(taken);
  }
  return result;
}

std::string ReadText(const std::string& path) {
  LineReader lines(path);
  std::string text;
  for (std::string_view line; lines.Next(&line);) {
    text.append(line).append(lines.line_ended() ? "\n" : "");
  }
  return text;
}

LineReader::LineReader(const std::string& path)
    : name_(InputName(path)), file_(OpenInput(path)) {
  const struct stat status = StatusOf(file_.get());
  is_regular_ = S_ISREG(status.st_mode) && std::ftell(file_.get()) == 0;
  size_ = is_regular_ ? status.st_size : 0;
  modified_ = Modified(status);
  Fill();
  if (IsArchive(Head())) {
    throw InputError(name_, 0, "is compressed or an archive; unpack it first");
  }
  Decode();
  // A file of one block need never be read again.
  keeps_all_ = at_end_;
}

LineReader::LineReader(std::string name, std::string text)
    : name_(std::move(name)),
      file_(nullptr, nullptr),
      buffer_(std::move(text)),
      end_(buffer_.size()),
      at_end_(true),
      keeps_all_(true),
      has_returns_(buffer_.find('\r') != std::string::npos) {}

void LineReader::Fail(std::string_view cause) const {
  throw InputError(name_, line_number_, cause);
}

void LineReader::FailOrSuspectCut(const std::string& cause) const {
  Fail(cause + (line_ended_ ? "" : "; is the file cut off?"));
}

void LineReader::Fill() {
  if (!keeps_all_) {
    std::memmove(buffer_.data(), &buffer_[begin_], end_ - begin_);
    end_ -= std::exchange(begin_, 0);
  }
  buffer_.resize(std::max(buffer_.size(), end_ + kInputBlockBytes));
  const size_t count =
      std::fread(&buffer_[end_], 1, kInputBlockBytes, file_.get());
  if (std::ferror(file_.get())) FailToRead(name_);
  unsigned char returns = 0;
  unsigned char unusual = 0;
  for (const char c : std::string_view(&buffer_[end_], count)) {
    returns |= c == '\r';
    unusual |= (static_cast<signed char>(c) <= 0) | (c == '\x1A');
  }
  has_returns_ = has_returns_ || returns != 0;
  needs_cleaning_ = needs_cleaning_ || unusual != 0;
  end_ += count;
  bytes_read_ += count;
  at_end_ = count < kInputBlockBytes;
}

void LineReader::Decode() {
  const char* encoding = WideEncoding(Head());
  if (encoding == nullptr) return;
  while (!at_end_) Fill();
  std::string decoded(end_ / 2 * 3 + 4, '\0');
  char* in = buffer_.data();
  char* out = decoded.data();
  size_t in_left = end_;
  size_t out_left = decoded.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) FailToRead(name_);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) {
    throw InputError(
        name_, 1 + static_cast<int>(std::count(decoded.data(), out, '\n')),
        fmt::format("the {} text is damaged or cut off", encoding));
  }
  end_ = out - decoded.data();
  buffer_ = std::move(decoded);
}

size_t LineReader::FindLineEnd(size_t from) const {
  if (!has_returns_) return std::min(Head().find('\n', from), end_);
  while (from < end_ && buffer_[from] != '\n' && buffer_[from] != '\r') ++from;
  return from;
}

bool LineReader::NextPiece(std::string_view* piece) {
  size_t stop = FindLineEnd(begin_);
  // One byte more must be in hand, to tell CR from CRLF.
  while (stop + 1 >= end_ && !at_end_ &&
         (stop < end_ || stop - begin_ <= kMaxLineBytes)) {
    const size_t searched = stop - begin_;
    Fill();
    stop = FindLineEnd(begin_ + searched);
  }
  if (begin_ == end_) return false;
  if (line_number_ == std::numeric_limits<int>::max()) {
    Fail("the file has too many lines");
  }
  if (line_ended_) ++line_number_;
  *piece = Head().substr(begin_, stop - begin_);
  line_ended_ = stop < end_;
  begin_ = stop + (line_ended_ ? 1 : 0);
  if (has_returns_) {
    // Python on Windows doubles the CR of text that already has one.
    for (const std::string_view ending : {"\r\n"sv, "\r\r\n"sv}) {
      if (StartsWith(Head().substr(stop), ending))
        begin_ = stop + ending.size();
    }
  }
  if (needs_cleaning_) *piece = Cleaned(*piece);
  return true;
}

bool LineReader::Next(std::string_view* line) {
  if (!NextPiece(line)) return false;
  if (line->size() > kMaxLineBytes || (!line_ended_ && !at_end_)) {
    Fail(fmt::format("the line is longer than the limit of {} MiB",
                     kMaxLineBytes >> 20));
  }
  return true;
}

std::string_view LineReader::Cleaned(std::string_view line) {
  if (line.find('\0') != line.npos) {
    Fail("a zero byte: the file is damaged, or is not text");
  }
  return cleaned_ = WithPlainCharacters(line);
}

void LineReader::Rewind() {
  begin_ = 0;
  line_number_ = 0;
  line_ended_ = true;
  if (keeps_all_) return;
  const struct stat status = StatusOf(file_.get());
  if (static_cast<std::uint64_t>(status.st_size) != size_ ||
      Modified(status) != modified_) {
    FailAsChanged(name_);
  }
  std::rewind(file_.get());
  end_ = bytes_read_ = 0;
  Fill();
}

std::uint64_t LineReader::BytesLeft() const {
  return (size_ > bytes_read_ ? size_ - bytes_read_ : 0) + (end_ - begin_);
}

}  // namespace quadopt
