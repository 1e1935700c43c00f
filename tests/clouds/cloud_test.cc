#include "quadopt/clouds/cloud.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "quadopt/base/input_error.h"
#include "quadopt/base/output_file.h"
#include "support/reference_data.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;
using Vertices = std::vector<Eigen::Vector3d>;

const Vertices kTwoPoints = {{1.5, -2, 3}, {0.25, 5, -6}};

// For a little-endian host.
template <typename... Values>
std::string Packed(bool big_endian, Values... values) {
  const auto pack = [&](auto value) {
    std::string bytes(sizeof value, '\0');
    std::memcpy(bytes.data(), &value, sizeof value);
    if (big_endian) std::reverse(bytes.begin(), bytes.end());
    return bytes;
  };
  return (pack(values) + ...);
}

// LZF, as runs of literal bytes.
std::string LzfBlock(const std::string& data) {
  std::string packed;
  for (std::size_t at = 0; at < data.size(); at += 32) {
    const std::string run = data.substr(at, 32);
    packed += static_cast<char>(run.size() - 1) + run;
  }
  return Packed(false, static_cast<std::uint32_t>(packed.size()),
                static_cast<std::uint32_t>(data.size())) +
         packed;
}

// Organized, with a missing return, and x, y and z of three types among others.
std::string MixedPcd(const std::string& encoding) {
  const std::string header =
      "# comment\nVERSION .7\nFIELDS ring z y x\nSIZE 1 2 8 4\nTYPE U I F F\n"
      "COUNT 2 1 1 1\nWIDTH 1\nHEIGHT 3\nVIEWPOINT 7 8 9 1 0 0 0\nPOINTS 3\n"
      "DATA " +
      encoding + "\n";
  using Short = std::int16_t;
  if (encoding == "ascii") {
    return header + "1 2 3 -2 +1.5\r\n1 2 0 nan nan\n\n1\t2 -6 5e0 0,25";
  }
  if (encoding == "binary") {
    return header + Packed(false, 'a', 'b', Short{3}, -2.0, 1.5F, 'a', 'b',
                           Short{0}, 0.0, NAN, 'a', 'b', Short{-6}, 5.0, 0.25F);
  }
  return header +
         LzfBlock("ababab" + Packed(false, Short{3}, Short{0}, Short{-6}, -2.0,
                                    0.0, 5.0, 1.5F, NAN, 0.25F));
}

std::string FacesFirstPly(const std::string& format) {
  const std::string header =
      "ply\nformat " + format +
      " 1.0\ncomment faces first\nelement face 1\n"
      "property list uchar int vertex_indices\nelement vertex 2\n"
      "property double x\nproperty uchar red\nproperty float y\n"
      "property char z\nend_header\n";
  if (format == "ascii") return header + "2 0 1\n1.5 9 -2 3\n0.25 9 5 -6\n";
  return header + Packed(format == "binary_big_endian", '\2', 0, 1, 1.5, 'r',
                         -2.0F, '\3', 0.25, 'r', 5.0F, std::int8_t{-6});
}

TEST(Pcd, EveryEncodingGivesTheSamePoints) {
  for (const char* encoding : {"ascii", "binary", "binary_compressed"}) {
    const Cloud cloud = ParsePcd(MixedPcd(encoding), "a.pcd");
    EXPECT_EQ(cloud.points, kTwoPoints) << encoding;
    EXPECT_EQ(cloud.viewpoint, Eigen::Vector3d(7, 8, 9));
  }
  const std::string padded = MixedPcd("binary") + std::string(100, '\0');
  EXPECT_EQ(ParsePcd(padded, "a.pcd").points, kTwoPoints);
}

TEST(Ply, EveryEncodingGivesTheSamePoints) {
  for (const char* format :
       {"ascii", "binary_little_endian", "binary_big_endian"}) {
    EXPECT_EQ(ParsePly(FacesFirstPly(format), "a.ply").points, kTwoPoints)
        << format;
  }
}

TEST(KittiBin, HasFourFloatsAPoint) {
  const std::string bytes =
      Packed(false, 1.5F, -2.F, 3.F, 0.5F, 0.25F, 5.F, -6.F, 0.5F);
  EXPECT_EQ(ParseKittiBin(bytes, "a.bin").points, kTwoPoints);
  EXPECT_THAT([&] { ParseKittiBin(bytes.substr(3), "a.bin"); },
              ThrowsMessage<InputError>(HasSubstr("a.bin: 29 bytes")));
}

// 80 points take a multiple of 16 and of 20 bytes, so only content can tell.
TEST(KittiBin, TellsNuScenesFiveFloatsByNameOrContent) {
  std::string four, five;
  Vertices points;
  for (int i = 0; i < 80; ++i) {
    const Eigen::Vector3f p(10 + 0.25F * (i % 32), -20 + 0.5F * i, -1.5F);
    points.emplace_back(p.cast<double>());
    four += Packed(false, p.x(), p.y(), p.z(), 0.5F);
    five +=
        Packed(false, p.x(), p.y(), p.z(), 12.F, static_cast<float>(i % 32));
  }
  for (const char* name : {"a.bin", "a.pcd.bin"}) {
    EXPECT_EQ(ParseKittiBin(four, name).points, points) << name;
    EXPECT_EQ(ParseKittiBin(five, name).points, points) << name;
    EXPECT_THAT([&] { ParseKittiBin(five.substr(0, 1584), name); },
                ThrowsMessage<InputError>(HasSubstr("nuScenes points")));
  }
  EXPECT_EQ(ParseKittiBin(five.substr(0, 80), "a.PCD.bin").points.size(), 4);
}

// Version 1.2 or 1.4, with points of 21 bytes after a gap.
std::string TwoPointLas(char minor) {
  std::string bytes(400, '\0');
  const auto put = [&](std::size_t at, const std::string& value) {
    bytes.replace(at, value.size(), value);
  };
  put(0, "LASF");
  put(24, {1, minor});
  put(96, Packed(false, 400U));
  put(105, Packed(false, std::uint16_t{21}));
  put(minor == 4 ? 247 : 107, Packed(false, 2U));
  put(131, Packed(false, 0.25, 0.5, 1.0, 1.0, 0.0, -1.0));
  const std::string rest(9, 'b');  // Of the class for the ground.
  return bytes + Packed(false, 2, -4, 4) + rest + Packed(false, -3, 10, -5) +
         rest;
}

TEST(Las, ScalesAndShiftsItsIntegers) {
  EXPECT_EQ(ParseLas(TwoPointLas(2), "f").points, kTwoPoints);
  EXPECT_EQ(ParseLas(TwoPointLas(4), "f").points, kTwoPoints);
}

TEST(Las, SaysWhatIsWrong) {
  const std::vector<std::tuple<std::size_t, char, std::string>> cases = {
      {0, 'X', "is this a LAS file?"},
      {24, 2, "LAS 2.2"},
      {104, '\x83', "LAZ"},
      {105, 12, "header is damaged"},
      {97, 0, "header is damaged"},
      {110, 0x10, "cut short"},
      {110, 0x7F, "past the limit"},
      {138, 0x7F, "a coordinate of"}};
  for (const auto& [at, byte, words] : cases) {
    std::string bytes = TwoPointLas(2);
    bytes[at] = byte;
    EXPECT_THAT([&] { ParseLas(bytes, "f"); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  }
}

TEST(Xyz, EveryDialectGivesTheSamePoints) {
  for (const char* text :
       {"1.5 -2 3\r\nnan nan nan\n# end\n0.25\t5 -6",
        "x,y,z\r1.5,-2,3\r0.25,5,-6\r", "1.5 -2 3\r0.25 5 -6\n",
        "2\n1.5,-2,3,9\n.25,5,-6,9\n",
        "//X Y Z R\n1.5, -2, 3, 0\n0.25, 5, -6, 0\n", "1,5;-2;3\n0,25;5;-6\n",
        "1,5 -2 3\n0,25 5 -6\n", "id,z,x,y\n0,3,1.5,-2\n1,-6,0.25,5\n",
        "# these are x y z\n1.5 -2 3\n0.25 5 -6\n"}) {
    EXPECT_EQ(ParseXyz(text, "f").points, kTwoPoints) << text;
  }
}

TEST(Xyz, SaysWhatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"x y z\n", "no line holds a point"},
      {"1 2\n", "f:1: the line ends early"},
      {"1 2 3 4\r\n1 2 3", "f:2: the line has 3 values"},
      {"1 2 3\na 2 3\n", "f:2: 'a' is not a number"},
      {"1 2 3e20\n", "f:1: a coordinate of"}};
  for (const auto& test : cases) {
    EXPECT_THAT([&] { ParseXyz(test.first, "f"); },
                ThrowsMessage<InputError>(HasSubstr(test.second)));
  }
}

TEST(Cloud, ABinaryFileCutAnywhereIsRefusedByName) {
  const auto expect_refused = [](const std::string& bytes, auto parse) {
    for (std::size_t length = 0; length < bytes.size(); ++length) {
      EXPECT_THAT([&] { parse(bytes.substr(0, length), "cut"); },
                  ThrowsMessage<InputError>(::testing::StartsWith("cut:")))
          << length;
    }
  };
  expect_refused(MixedPcd("binary"), ParsePcd);
  expect_refused(MixedPcd("binary_compressed"), ParsePcd);
  expect_refused(FacesFirstPly("binary_big_endian"), ParsePly);
  expect_refused(TwoPointLas(4), ParseLas);
}

TEST(Pcd, SaysWhatIsWrong) {
  const std::string xyz = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {xyz + "POINTS 99999999999\nDATA binary\n", "f:4: 99999999999 points"},
      {xyz + "WIDTH 400000\nHEIGHT 400000\nDATA binary\n", "past the limit"},
      {xyz + "POINTS 400000000\nDATA binary\nabc", "cut short"},
      {xyz + "POINTS 300000000\nDATA binary_compressed\n" +
           Packed(false, 1U, 3600000000U, 'a'),
       "compressed block is damaged"},
      {xyz + "POINTS 1\nDATA binary_compressed\n" +
           Packed(false, 2U, 12U, '\xFF', '\xFF'),
       "compressed block is damaged"},
      {xyz + "POINTS -1\nDATA ascii\n", "f:4: '-1' is not a count"},
      {xyz + "WIDTH 2\nPOINTS 3\nDATA ascii\n", "WIDTH times HEIGHT is 2"},
      {xyz + "POINTS 2\nDATA ascii\n1 2 3\n", "after 1 of 2 points"},
      {xyz + "POINTS 1\nDATA ascii\n1 2 3\n4 5 6\n", "f:7: there are more"},
      {xyz + "POINTS 1\nDATA ascii\n1 2\n", "f:6: a point has 2 values"},
      {xyz + "POINTS 1\nDATA ascii\n1 2 3x\n", "f:6: '3x' is not a number"},
      {xyz + "POINTS 1\nDATA ascii\n1 2 1e30\n", "f:6: a coordinate of 1e+30"},
      {xyz + "POINTS 1\nDATA zip\n", "not 'zip'"},
      {"FIELDS x y\nPOINTS 0\nDATA ascii\n", "each of x, y and z"},
      {"FIELDS x y z\nSIZE 4 4\n", "f:2: 'SIZE' has 2 entries"},
      {"FIELDS x y z a\nCOUNT 1 1 1 18446744073709551615\nPOINTS 1\nDATA "
       "binary",
       "more than 100000 values"},
  };
  for (const auto& test : cases) {
    EXPECT_THAT([&] { ParsePcd(test.first, "f"); },
                ThrowsMessage<InputError>(HasSubstr(test.second)));
  }
}

TEST(Ply, SaysWhatIsWrong) {
  const std::string start = "ply\nformat ascii 1.0\n";
  const std::string xyz =
      "property float x\nproperty float y\nproperty float z\nend_header\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {start + "element vertex 99999999999\n" + xyz, "f:3: 99999999999 points"},
      {start + "element vertex 2\n" + xyz + "1 2 3\n", "cut short"},
      {start + "element vertex 1\n" + xyz + "1 2 3 4\n", "f:8: the line's 4"},
      {start + "element face 1\n" + xyz, "one vertex element"},
      {start + "element vertex 1\nproperty real x\n", "f:4: 'real' is no PLY"},
      {"solid cube\n", "is this a PLY file?"},
  };
  for (const auto& test : cases) {
    EXPECT_THAT([&] { ParsePly(test.first, "f"); },
                ThrowsMessage<InputError>(HasSubstr(test.second)));
  }
}

TEST(Cloud, WrittenPointsComeBackEvenAtUtmCoordinates) {
  const TemporaryFolder folder;
  const Vertices utm = {{456789.0123, 5412345.6789, 312.5}};
  for (const char* name : {"a.pcd", "a.PLY"}) {
    for (const Vertices& points : {kTwoPoints, utm}) {
      WriteCloud(folder.Path(name), points);
      EXPECT_EQ(ReadCloud(folder.Path(name)).points, points) << name;
    }
  }
  EXPECT_THROW(WriteCloud(folder.Path("a.e57"), utm), InputError);
}

// Open3D reads a binary PCD's doubles as zeros.
TEST(Cloud, APcdOfDoublesIsText) {
  const TemporaryFolder folder;
  OutputFile file(folder.Path("a.pcd"));
  WriteLabelledCloud(
      {{{456789.0123, 5412345.6789, 312.5}}, {LabelledCloud::kNoLandmark}},
      &file);
  file.Commit();
  // The colour is 0x8C8C8C.
  EXPECT_THAT(folder.Read("a.pcd"),
              ::testing::EndsWith(
                  "DATA ascii\n456789.0123 5412345.6789 312.5 9211020 -1\n"));
}

TEST(Cloud, IntensitiesAreWrittenAndReadBack) {
  const TemporaryFolder folder;
  for (const char* name : {"a.pcd", "a.ply"}) {
    OutputFile file(folder.Path(name));
    WriteLabelledCloud({{{1, 2, 3}, {4, 5, 6}}, {0, 1}, {0.25F, 200}}, &file);
    file.Commit();
    EXPECT_THAT(ReadCloud(folder.Path(name)).intensities,
                ::testing::ElementsAre(0.25F, 200));
  }
}

// The counts are those of the files' headers.
TEST(Cloud, LoadsOtherProgramsFiles) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto read = [](const std::string& name) {
    return ReadCloud(ReferencePath("formats/" + name)).points;
  };
  const std::map<std::string, std::size_t> counts = {
      {"kitti_bin/kitti00_000000.bin", 124668},
      {"pcd/balm_full60_xyzinormal.pcd", 79254},
      {"pcd/pcl_bun0.pcd", 397},
      {"pcd/pcl_bunny.pcd", 397},
      {"pcd/pcl_car6.pcd", 10031},
      {"pcd/pcl_colored_cloud.pcd", 1000},
      {"pcd/pcl_milk.pcd", 13704},
      {"pcd/pypcd4_ascii.pcd", 213},
      {"pcd/pypcd4_ascii_multi_count.pcd", 8},
      {"pcd/pypcd4_ascii_with_underscore.pcd", 213},
      {"pcd/pypcd4_binary.pcd", 213},
      {"pcd/pypcd4_binary_compressed_organized.pcd", 8},
      {"ply/cgal_oni.ply", 1435},
      {"ply/happly_platonic_shelf.ply", 50},
      {"ply/small_gicp_source.ply", 69792}};
  for (const auto& [name, count] : counts) {
    EXPECT_EQ(read(name).size(), count) << name;
  }
  EXPECT_EQ(read("pcd/pypcd4_binary_compressed.pcd"),
            read("pcd/pypcd4_binary.pcd"));
  EXPECT_EQ(read("pcd/pypcd4_binary_compressed_organized.pcd"),
            read("pcd/pypcd4_ascii_organized.pcd"));
  for (const char* neighbour : {"ascii", "big_endian"}) {
    EXPECT_EQ(read(fmt::format("ply/happly_platonic_shelf_{}.ply", neighbour)),
              read("ply/happly_platonic_shelf.ply"));
  }
}

}  // namespace
}  // namespace quadopt
