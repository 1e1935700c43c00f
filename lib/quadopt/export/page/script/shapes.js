// The landmarks, the path and the cloud. Each kind is one object, since a frame costs by the call.
import {data, floatsOf, integersOf, recordsOf, vectorAt} from './data.js';

export const PATH_COLOUR = '#20262e';
export const BEFORE_COLOUR = '#e8590c';

// What lies above it is cut away. The path and the measurements are never cut.
export const cutPlane = new THREE.Plane(new THREE.Vector3(0, 0, -1), 0);

export function geometryOf(positions, colours) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', new THREE.Float32BufferAttribute(positions, 3));
  if (colours) geometry.setAttribute('color', new THREE.Float32BufferAttribute(colours, 3));
  return geometry;
}

export const segmentsOf = (positions, style) =>
  new THREE.LineSegments(geometryOf(positions), new THREE.LineBasicMaterial(style));

export const dotsOf = (positions, style) => new THREE.Points(
    geometryOf(positions), new THREE.PointsMaterial({sizeAttenuation: false, ...style}));

export const groupOf = (...objects) => new THREE.Group().add(...objects);

// The surfaces of one state of the graph.
export class Surfaces {
  constructor(scenery) {
    this.types = scenery.types;
    this.owners = integersOf(scenery.owners);
    this.triangles = integersOf(scenery.triangles);
    const palette = this.types.map((type) => new THREE.Color(data.colours[type]));
    const colours = new Float32Array(3 * this.owners.length);
    this.owners.forEach((owner, i) => palette[owner].toArray(colours, 3 * i));
    this.attributes = geometryOf(floatsOf(scenery.vertices), colours).attributes;
    this.solids = this.meshOf((i) => this.types[i] !== 'plane', {vertexColors: THREE.VertexColors});
    // Seen through, or a room would be a closed box.
    this.planes = this.meshOf((i) => this.types[i] === 'plane',
        {vertexColors: THREE.VertexColors, transparent: true, opacity: 0.25, depthWrite: false});
    // Seen edge-on, as walls and pillars are from above, surfaces show only by these.
    this.borders = recordsOf(scenery.outlines, 7).map((border) =>
      ({ends: border.subarray(0, 6), owner: border[6]}));
    this.planes.add(this.bordersOf((i) => this.types[i] === 'plane', '#9c7f1f'));
    this.solids.add(this.bordersOf((i) => this.types[i] !== 'plane', '#1d3f66'));
  }

  bordersOf(test, color) {
    const ends = this.borders.filter(({owner}) => test(owner)).flatMap((each) => [...each.ends]);
    return segmentsOf(ends, {color, clippingPlanes: [cutPlane]});
  }

  // Of the landmarks whose numbers pass the test.
  meshOf(test, style) {
    const geometry = new THREE.BufferGeometry();
    for (const name of ['position', 'color']) geometry.setAttribute(name, this.attributes[name]);
    const corners = this.triangles.filter((corner) => test(this.owners[corner]));
    geometry.setIndex(new THREE.BufferAttribute(corners, 1));
    const mesh = new THREE.Mesh(geometry, new THREE.MeshPhongMaterial({
      side: THREE.DoubleSide, flatShading: true, specular: 0, clippingPlanes: [cutPlane], ...style,
    }));
    mesh.material.visible = corners.length > 0;
    return mesh;
  }

  // The landmark that a ray meets first below the cut, or undefined.
  landmarkAlong(caster, mesh) {
    const hit = mesh.visible &&
        caster.intersectObject(mesh).find(({point}) => cutPlane.distanceToPoint(point) >= 0);
    return hit ? this.owners[hit.face.a] : undefined;
  }
}

// Enough of an object's vertices to frame a view by.
export function samplesOf(object) {
  const {array, count} = object.geometry.attributes.position;
  const stride = Math.ceil(count / 20000);
  return Array.from({length: count && count / stride}, (_, i) => vectorAt(array, 3 * i * stride));
}

export const stopsOf = (scenery) => recordsOf(scenery.path, 7).map((stop) =>
  ({position: vectorAt(stop), heading: vectorAt(stop, 3), isTied: stop[6] > 0}));

// A line through the poses, with a dot at each and a tick along its x axis.
export function pathOf(stops, colour) {
  const steps = stops.slice(1).map((stop, i) => stop.position.distanceTo(stops[i].position));
  const median = steps.sort((a, b) => a - b)[steps.length >> 1] || 0;
  const tick = Math.min(0.3, stops.length / 100) * median;
  const lines = [];
  stops.forEach(({position, heading, isTied}, i) => {
    if (isTied) lines.push(...stops[i - 1].position.toArray(), ...position.toArray());
    lines.push(...position.toArray(), ...position.clone().addScaledVector(heading, tick).toArray());
  });
  const dots = stops.flatMap(({position}) => position.toArray());
  return groupOf(segmentsOf(lines, {color: colour}),
      dotsOf(dots, {color: colour, size: stops.length > 500 ? 2 : 4}));
}

// The ends of each segment of a line through some points.
export const segmentsAlong = (points) =>
  Array.from({length: Math.max(points.length / 3 - 1, 1)},
      (_, i) => points.length > 3 ? points.subarray(3 * i, 3 * i + 6) : [...points, ...points]);

// It lies behind all else, and so veils nothing.
export function cloudOf(base64) {
  const positions = floatsOf(base64);
  const cloud = new THREE.Points(geometryOf(positions, positions), new THREE.PointsMaterial({
    size: 1, sizeAttenuation: false, vertexColors: THREE.VertexColors, clippingPlanes: [cutPlane],
    depthWrite: false,
  }));
  cloud.renderOrder = -1;
  return cloud;
}

// Darker towards the bottom, which shows its relief.
export function shadeByHeight(cloud, up) {
  const {position, color} = cloud.geometry.attributes;
  const heightAt = (i) => up.dot(vectorAt(position.array, 3 * i));
  const heights = new Float32Array(position.count).map((_, i) => heightAt(i)).sort();
  const [low, high] = [0.02, 0.98].map((share) => heights[Math.floor(share * heights.length)]);
  for (let i = 0; i < position.count; ++i) {
    const share = THREE.Math.clamp((heightAt(i) - low) / (high - low) || 0, 0, 1);
    color.setXYZ(i, 0.5 + 0.28 * share, 0.56 + 0.25 * share, 0.66 + 0.2 * share);
  }
  color.needsUpdate = true;
}
