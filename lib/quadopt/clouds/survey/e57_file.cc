#include "quadopt/clouds/survey/e57_file.h"

#include <fmt/format.h>

#include <boost/crc.hpp>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

constexpr std::uint64_t kPageBytes = 1024;
constexpr std::uint64_t kPageContent = 1020;

std::uint64_t PositionOf(std::uint64_t offset) {
  return offset / kPageBytes * kPageContent + offset % kPageBytes;
}

// One field's bytes, which come in packets that do not end with its values.
class BitStream {
 public:
  void Append(std::string_view bytes) {
    bytes_.erase(0, bit_ / 8).append(bytes);
    bit_ %= 8;
  }
  bool Holds(int bits) const { return bit_ + bits <= 8 * bytes_.size(); }

  double Take(const E57Field& field) {
    std::uint64_t value = 0;
    for (int done = 0; done < field.bits;) {
      const int within = static_cast<int>(bit_ % 8);
      const int step = std::min(8 - within, field.bits - done);
      const std::uint64_t byte = static_cast<unsigned char>(bytes_[bit_ / 8]);
      value |= (byte >> within & ((1U << step) - 1)) << done;
      done += step;
      bit_ += step;
    }
    if (!field.is_float)
      return field.offset +
             field.scale * static_cast<double>(
                               static_cast<std::int64_t>(value + field.least));
    if (field.bits == 64) return BitCast<double>(value);
    return BitCast<float>(static_cast<std::uint32_t>(value));
  }

 private:
  std::string bytes_;
  std::size_t bit_ = 0;
};

}  // namespace

E57File::E57File(const std::string& path) : file_(path) {
  constexpr int kHeaderBytes = 48;
  if (!StartsWith(file_.Read(0, 8), "ASTM-E57")) {
    throw InputError(
        path, 0,
        "the file does not start with 'ASTM-E57'; is this an E57 file?");
  }
  const std::string header = Read(0, kHeaderBytes);
  if (UnsignedAt(&header[8], 4) != 1)
    throw InputError(path, 0, "only version 1 of E57 is read");
  xml_start_ = PositionOf(UnsignedAt(&header[24], 8));
  xml_bytes_ = UnsignedAt(&header[32], 8);
}

void E57File::Fail(const std::string& cause) const {
  throw InputError(file_.path(), 0,
                   cause + "; the file is damaged, so copy or export it again");
}

std::string E57File::Read(std::uint64_t position, std::uint64_t count) const {
  const std::uint64_t content = file_.size() / kPageBytes * kPageContent;
  if (position > content || count > content - position) Fail("it is cut short");
  const std::uint64_t first = position / kPageContent;
  const std::uint64_t end =
      (position + count + kPageContent - 1) / kPageContent;
  const std::string pages =
      file_.Read(first * kPageBytes, (end - first) * kPageBytes);
  if (pages.size() != (end - first) * kPageBytes) Fail("it is cut short");
  std::string bytes;
  for (std::size_t at = 0; at < pages.size(); at += kPageBytes) {
    // Castagnoli's polynomial.
    boost::crc_optimal<32, 0x1EDC6F41, ~0U, ~0U, true, true> checksum;
    checksum.process_bytes(&pages[at], kPageContent);
    if (checksum() != UnsignedAt(&pages[at + kPageContent], 4, true))
      Fail(fmt::format("page {} fails its checksum", first + at / kPageBytes));
    bytes.append(pages, at, kPageContent);
  }
  return bytes.substr(position % kPageContent, count);
}

void E57File::ReadRecords(
    std::uint64_t offset, std::uint64_t count,
    const std::vector<E57Field>& fields,
    const std::function<void(const double*)>& take) const {
  constexpr char kRecordSection = 1;
  constexpr char kDataPacket = 1;
  if (count == 0) return;
  const std::string section = Read(PositionOf(offset), 32);
  if (section[0] != kRecordSection)
    Fail("a scan's points are not where it says");
  const std::uint64_t end = PositionOf(offset) + UnsignedAt(&section[8], 8);
  std::uint64_t position = PositionOf(UnsignedAt(&section[16], 8));
  std::vector<BitStream> streams(fields.size());
  std::vector<double> values(fields.size());
  const auto holds_a_record = [&] {
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (!streams[i].Holds(fields[i].bits)) return false;
    }
    return true;
  };
  for (; count > 0; --count) {
    while (!holds_a_record()) {
      if (position >= end) Fail("a scan has fewer points than it says");
      const std::string packet =
          Read(position, UnsignedAt(&Read(position, 4)[2], 2) + 1);
      position += packet.size();
      if (packet[0] != kDataPacket) continue;
      const std::size_t lengths =
          packet.size() < 6 ? packet.size() : UnsignedAt(&packet[4], 2);
      std::vector<std::size_t> starts = {6 + 2 * lengths};
      for (std::size_t i = 0; i < lengths && starts[0] <= packet.size(); ++i)
        starts.push_back(starts[i] + UnsignedAt(&packet[6 + 2 * i], 2));
      for (std::size_t i = 0; i < fields.size(); ++i) {
        const std::size_t own = fields[i].stream;
        if (own >= lengths || starts.back() > packet.size())
          Fail("a packet is shorter than its content");
        streams[i].Append(std::string_view(packet).substr(
            starts[own], starts[own + 1] - starts[own]));
      }
    }
    for (std::size_t i = 0; i < fields.size(); ++i)
      values[i] = streams[i].Take(fields[i]);
    take(values.data());
  }
}

}  // namespace quadopt
