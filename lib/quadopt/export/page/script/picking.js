// What lies under a pixel. The result has one of the keys landmark, pose, measurement, annotation.
import {data, vectorAt} from './data.js';
import {cutPlane} from './shapes.js';

const NEAR_PIXELS = 6;

const isBelowCut = (point) => cutPlane.distanceToPoint(point) >= 0;

class Sight {
  constructor(pixel, orbit) {
    Object.assign(this, {pixel, orbit, caster: orbit.rayThrough(pixel)});
  }

  pixelsFrom(point) {
    return this.caster.ray.distanceToPoint(point) / this.orbit.metresPerPixel;
  }

  pixelsFromSegment(ends) {
    const [from, to] = [0, 3].map((first) => this.orbit.pixelOf(vectorAt(ends, first)));
    const way = to.sub(from);
    const share = this.pixel.clone().sub(from).dot(way) / way.lengthSq() || 0;
    return from.addScaledVector(way, THREE.Math.clamp(share, 0, 1)).distanceTo(this.pixel);
  }

  // How nearly it looks along a direction.
  cosineWith(direction) {
    return Math.abs(this.caster.ray.direction.dot(vectorAt(direction)));
  }

  // The first of the nearest items, if it is near enough.
  nearest(items, pixelsOf) {
    let [found, least] = [undefined, NEAR_PIXELS];
    for (const item of items) {
      const pixels = pixelsOf(item);
      if (pixels < least - 0.01) [found, least] = [item, pixels];
    }
    return found;
  }
}

const placesOf = (test) => [...data.landmarks.keys()].filter((i) => test(data.landmarks[i]));

// Those too small to hit, and pillars that are seen end-on, and so are hollow.
function smallSolidAt(sight, page) {
  return sight.nearest(placesOf(({type}) => type !== 'plane'), (i) => {
    const {type, middle, direction, sizes, length = 0} = data.landmarks[i];
    const isEndOn = type === 'cylinder' && direction && sight.cosineWith(direction) > 0.99;
    const depth = cutPlane.distanceToPoint(vectorAt(middle));
    if (depth < (isEndOn ? -length / 2 : 0)) return Infinity;
    const radius = isEndOn && sizes[0] < page.size / 10 ? sizes[0] : 0;
    return Math.max(sight.pixelsFrom(vectorAt(middle)) - radius / sight.orbit.metresPerPixel, 0);
  });
}

function edgeOnSurfaceAt(sight, {borders, planes, solids}) {
  const border = sight.nearest(borders, ({ends, owner}) => {
    const {type, direction} = data.landmarks[owner];
    const cosine = direction ? sight.cosineWith(direction) : 0.5;
    const isEdgeOn =
        type === 'plane' ? planes.visible && cosine < 0.1 : solids.visible && cosine > 0.99;
    const shows = isEdgeOn && (isBelowCut(vectorAt(ends)) || isBelowCut(vectorAt(ends, 3)));
    return shows ? sight.pixelsFromSegment(ends) : Infinity;
  });
  return border && border.owner;
}

// In the order of what is drawn on top, or is harder to hit. Planes come last.
export function itemAt(pixel, page) {
  const sight = new Sight(pixel, page.orbit);
  const {surfaces, stops, path} = page.after;
  const shown = (objects, key) =>
    objects.filter(({visible}) => visible).flatMap(({userData}) => userData[key] || []);
  const layers = page.after.group.children;
  const searches = [
    ['landmark', () => sight.nearest(shown(layers, 'dots'),
        (i) => sight.pixelsFrom(vectorAt(data.landmarks[i].middle)))],
    ['landmark', () => surfaces.landmarkAlong(sight.caster, surfaces.solids)],
    ['landmark', () => surfaces.solids.visible ? smallSolidAt(sight, page) : undefined],
    ['pose', () => sight.nearest(path.visible ? stops.keys() : [],
        (i) => 1.5 * sight.pixelsFrom(stops[i].position))],
    ['landmark', () => edgeOnSurfaceAt(sight, surfaces)],
    ['annotation', () => sight.nearest(shown(layers, 'annotations'),
        ({segments}) => Math.min(...segments.map((ends) => sight.pixelsFromSegment(ends))))],
    ['measurement', () => sight.nearest(shown(layers, 'lines'),
        ({ends}) => 1.5 * sight.pixelsFromSegment(ends))],
    ['landmark', () => surfaces.landmarkAlong(sight.caster, surfaces.planes)],
  ];
  for (const [key, search] of searches) {
    const found = search();
    if (found !== undefined) return {[key]: found};
  }
  return {};
}
