#include "quadopt/clouds/recordings/depth_image.h"

#include <fmt/format.h>
#include <png.h>

#include <array>
#include <cmath>
#include <csetjmp>
#include <cstdio>
#include <cstring>
#include <new>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"
#include "quadopt/clouds/scan_names.h"

namespace quadopt {
namespace {

// Empty if there is anything else, or more than a 4 × 4 matrix has.
std::vector<double> NumbersOfIntrinsics(std::string_view text) {
  constexpr double kLargest = 1e9;
  std::vector<double> numbers;
  while (!text.empty()) {
    const bool is_comment = text[0] == '#';
    const std::string_view word =
        TakeUntil(is_comment ? "\n" : " \t\r\n,;[]", &text);
    if (is_comment || word.empty()) continue;
    const std::optional<double> number = ParseDouble(word);
    if (!number || std::abs(*number) > kLargest || numbers.size() == 16) {
      return {};
    }
    numbers.push_back(*number);
  }
  return numbers;
}

constexpr std::size_t kPngHeadBytes = 26;

struct PngHead {
  std::uint64_t width = 0;
  std::uint64_t height = 0;
  bool is_depth = false;  // Grey, with 16 bits.
};

std::optional<PngHead> ParsePngHead(std::string_view bytes) {
  if (bytes.size() < kPngHeadBytes || !StartsWith(bytes, "\x89PNG\r\n\x1A\n") ||
      bytes.substr(12, 4) != "IHDR") {
    return std::nullopt;
  }
  return PngHead{UnsignedAt(&bytes[16], 4, true),
                 UnsignedAt(&bytes[20], 4, true),
                 bytes[24] == 16 && bytes[25] == PNG_COLOR_TYPE_GRAY};
}

// libpng's simpler interface would apply gamma to the depths.
class PngDecoder {
 public:
  explicit PngDecoder(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, OnError,
                                    [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  // libpng fails by a long jump, so nothing here may have a destructor.
  bool Decode(png_bytepp rows) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_read_fn(png_, this, OnRead);
    // Skips text and colour profiles, which may be large.
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    png_read_info(png_, info_);
    png_read_image(png_, rows);
    return true;
  }

  const char* error() const { return error_.data(); }

 private:
  static void OnRead(png_structp png, png_bytep data, std::size_t count) {
    std::string_view& rest =
        static_cast<PngDecoder*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "the file is cut short");
    std::memcpy(data, rest.data(), count);
    rest.remove_prefix(count);
  }

  static void OnError(png_structp png, png_const_charp message) {
    auto& error = static_cast<PngDecoder*>(png_get_error_ptr(png))->error_;
    std::snprintf(error.data(), error.size(), "%s", message);
    png_longjmp(png, 1);
  }

  std::string_view rest_;
  std::array<char, 200> error_ = {};
  png_structp png_;
  png_infop info_;
};

// Two bytes for each pixel, the high one first.
std::vector<png_byte> DecodeDepths(std::string_view bytes, const PngHead& head,
                                   const CloudParser& parser) {
  constexpr std::uint64_t kDeflatesBestRatio = 1032;
  const std::uint64_t pixels = head.width * head.height;
  if (pixels > kMaxDepthPixels) {
    parser.Fail(fmt::format("{} x {} pixels are past the limit of {}",
                            head.width, head.height, kMaxDepthPixels));
  }
  if (pixels == 0 || 2 * pixels > kDeflatesBestRatio * bytes.size()) {
    parser.Fail(fmt::format("the PNG is damaged: it cannot hold {} x {} pixels",
                            head.width, head.height));
  }
  std::vector<png_byte> depths(2 * pixels);
  std::vector<png_bytep> rows(head.height);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    rows[row] = &depths[2 * row * head.width];
  }
  PngDecoder decoder(bytes);
  if (!decoder.Decode(rows.data())) {
    parser.Fail(fmt::format("the PNG is damaged: {}", decoder.error()));
  }
  return depths;
}

}  // namespace

std::optional<Intrinsics> ParseIntrinsics(std::string_view text) {
  const std::vector<double> numbers = NumbersOfIntrinsics(text);
  Intrinsics camera;
  if (numbers.size() == 4) {
    camera = {numbers[0], numbers[1], numbers[2], numbers[3]};
  } else if (numbers.size() == 9 || numbers.size() == 12 ||
             numbers.size() == 16) {
    const std::size_t columns = numbers.size() == 9 ? 3 : 4;
    const auto at = [&](int row, int column) {
      return numbers[row * columns + column];
    };
    if (at(0, 1) != 0 || at(1, 0) != 0 || at(2, 0) != 0 || at(2, 1) != 0 ||
        at(2, 2) != 1) {
      return std::nullopt;
    }
    camera = {at(0, 0), at(1, 1), at(0, 2), at(1, 2)};
  }
  // ICL-NUIM's fy is negative, for a y that points up.
  if (camera.fx < 1 || std::abs(camera.fy) < 1) return std::nullopt;
  return camera;
}

Intrinsics ReadIntrinsics(const std::string& path) {
  if (const std::optional<Intrinsics> camera =
          ParseIntrinsics(ReadText(path))) {
    return *camera;
  }
  throw InputError(path, 0,
                   "intrinsics are 'fx fy cx cy' in pixels, or the matrix with "
                   "the rows 'fx 0 cx', '0 fy cy' and '0 0 1'");
}

std::vector<std::string> DepthImagesAmong(
    const std::vector<std::string>& paths) {
  std::vector<std::string> images;
  for (const std::string& path : WithExtension(paths, {".png"})) {
    const std::optional<PngHead> head =
        ParsePngHead(BinaryFile(path).Read(0, kPngHeadBytes));
    // A damaged file stays, so that reading it is an error and not a gap.
    if (!head || head->is_depth) images.push_back(path);
  }
  return images;
}

Cloud ParseDepthPng(std::string_view bytes, const std::string& file,
                    const Intrinsics& intrinsics, double units_in_a_metre) {
  const CloudParser parser({}, file);
  const std::optional<PngHead> parsed = ParsePngHead(bytes);
  if (!parsed) parser.Fail("the file does not start as a PNG does");
  const PngHead head = parsed.value_or(PngHead());
  if (!head.is_depth) {
    parser.Fail("a depth image is grey with 16 bits, and this PNG is not");
  }
  const std::vector<png_byte> depths = DecodeDepths(bytes, head, parser);
  // As a share of the image's size. Intrinsics for half that size put the
  // centre off by a quarter, and those for twice the size by a half.
  constexpr double kMaxOffCentre = 0.23;
  const auto is_central = [](double centre, std::uint64_t size) {
    return std::abs((centre + 0.5) / size - 0.5) < kMaxOffCentre;
  };
  if (!is_central(intrinsics.cx, head.width) &&
      !is_central(intrinsics.cy, head.height)) {
    parser.Fail(
        fmt::format("the centre {:g}, {:g} of `intrinsics` is far from that of "
                    "this {} x {} image; are they for another size?",
                    intrinsics.cx, intrinsics.cy, head.width, head.height));
  }
  Cloud cloud;
  cloud.points.reserve(head.width * head.height);
  const png_byte* pixel = depths.data();
  for (std::uint64_t v = 0; v < head.height; ++v) {
    for (std::uint64_t u = 0; u < head.width; ++u, pixel += 2) {
      const int depth = pixel[0] << 8 | pixel[1];
      if (depth == 0 || depth == 0xFFFF) continue;
      const double z = depth / units_in_a_metre;
      parser.AddPoint((u - intrinsics.cx) * z / intrinsics.fx,
                      (v - intrinsics.cy) * z / intrinsics.fy, z, &cloud);
    }
  }
  return cloud;
}

}  // namespace quadopt
