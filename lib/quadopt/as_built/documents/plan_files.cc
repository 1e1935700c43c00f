#include <fmt/format.h>

#include "quadopt/as_built/documents/floor_plan.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/export/dxf_writer.h"

namespace quadopt {
namespace {

// In millimetres on paper.
constexpr double kWallWeight = 1;
constexpr const char* kSvgStyle = R"(<style>
path { fill: none; stroke: #20262e; stroke-width: 0.18; }
text { font-family: sans-serif; text-anchor: middle; fill: #20262e; }
path.room { fill: #f3f4f6; stroke: none; }
path.wall { stroke-width: 1; }
path.wall_not_seen { stroke: #d01616; stroke-width: 0.35; stroke-dasharray: 1 0.6; }
path.column { fill: #20262e; }
path.window, path.pipe_run { stroke: #1565c0; }
path.pipe_run { stroke-width: 0.35; }
text.window, text.pipe_run { fill: #1565c0; }
path.dimension { stroke: #59626e; stroke-width: 0.12; }
text.dimension { fill: #59626e; }
</style>
)";

const char* NameOf(PlanLayer layer) {
  return kPlanLayerNames[static_cast<int>(layer)];
}

}  // namespace

void WritePlanAsSvg(const FloorPlan& plan, OutputFile* file) {
  const double millimetre = plan.Millimetres(1);
  const auto on_paper = [&](const Eigen::Vector2d& place) {
    return fmt::format("{:.2f} {:.2f}",
                       (place.x() - plan.box.min().x()) / millimetre,
                       (plan.box.max().y() - place.y()) / millimetre);
  };
  file->Write(fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}mm\" "
      "height=\"{1:.0f}mm\" viewBox=\"0 0 {0:.0f} {1:.0f}\">\n{2}"
      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
      plan.box.sizes().x() / millimetre, plan.box.sizes().y() / millimetre,
      kSvgStyle));
  for (const auto& [layer, points, is_closed] : plan.strokes) {
    // A wall's weight lies behind its face, and takes nothing from the room.
    const double behind =
        layer == PlanLayer::kWall ? kWallWeight * millimetre / 2 : 0;
    const Eigen::Vector2d shift =
        -behind * LeftOf(points[1] - points[0]).normalized();
    std::string path;
    for (const Eigen::Vector2d& point : points)
      path += (path.empty() ? "M" : "L") + on_paper(point + shift);
    // So it must go on round a room's corner.
    for (const FloorPlan::Stroke& next : plan.strokes) {
      if (behind == 0 || next.layer != layer ||
          (next.points[0] - points[1]).norm() > behind / 10)
        continue;
      const Eigen::Vector2d way = (points[1] - points[0]).normalized();
      const double sine = Cross(way, (next.points[1] - points[1]).normalized());
      if (sine > 0)
        path += "L" + on_paper(points[1] + shift + 2 * sine * behind * way);
    }
    file->Write(fmt::format("<path class=\"{}\" d=\"{}{}\"/>\n", NameOf(layer),
                            path, is_closed ? "Z" : ""));
  }
  for (const auto& [layer, centre, height, angle, text] : plan.labels) {
    // A font's size is more than the height of its figures.
    const double size = 1.2 * height / millimetre;
    file->Write(fmt::format(
        "<text class=\"{}\" transform=\"translate({}) rotate({:.1f})\" "
        "y=\"{:.2f}\" font-size=\"{:.2f}\">{}</text>\n",
        NameOf(layer), on_paper(centre), -angle * 180 / M_PI, 0.36 * size, size,
        text));
  }
  file->Write("</svg>\n");
}

void WritePlanAsDxf(const FloorPlan& plan, OutputFile* file) {
  // In the order of PlanLayer.
  constexpr int kColours[] = {8, 7, 1, 7, 3, 5, 5, 8, 7};
  std::vector<DxfLayer> layers;
  for (const char* name : kPlanLayerNames)
    layers.push_back({name, kColours[layers.size()]});
  DxfWriter dxf(layers, file);
  const auto on_site = [&](const Eigen::Vector2d& place) {
    const Eigen::Vector2d flat = plan.site_from_sheet * place;
    return Eigen::Vector3d(flat.x(), flat.y(), 0);
  };
  for (const auto& [layer, points, is_closed] : plan.strokes) {
    dxf.SetLayer(NameOf(layer));
    if (points.size() == 2) {
      dxf.Line(on_site(points[0]), on_site(points[1]));
    } else {
      dxf.Polyline(Mapped(points, on_site), is_closed);
    }
  }
  const double turn = Eigen::Rotation2Dd(plan.site_from_sheet.linear()).angle();
  for (auto [layer, centre, height, angle, text] : plan.labels) {
    for (const auto& [sign, plain] :
         {std::pair("²", "2"), std::pair("×", "x")}) {
      if (const std::size_t at = text.find(sign); at != std::string::npos)
        text.replace(at, std::string_view(sign).size(), plain);
    }
    dxf.SetLayer(NameOf(layer));
    dxf.Text(on_site(centre), 0.85 * height, angle + turn, text);
  }
  dxf.Finish();
}

}  // namespace quadopt
