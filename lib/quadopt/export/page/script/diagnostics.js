// What went wrong: measurements by their chi2, merged landmarks, uncertainty and free directions.
import {data, recordsOf, vectorAt} from './data.js';
import {dotsOf, geometryOf, groupOf, segmentsOf} from './shapes.js';

// At 0, 1, 2, 3 and 4 sigmas.
export const RAMP = ['#a9c4e0', '#5b94cf', '#f0b429', '#ee6c1a', '#d01616'];
export const REJECTED_COLOUR = '#d81bc8';
export const MERGED_COLOUR = '#009a6b';
export const FREE_COLOUR = '#00a3b4';
export const ELLIPSOID_COLOUR = '#7a5cd0';
const POOR_SIGMAS = 2.5;
const RAMP_COLOURS = RAMP.map((colour) => new THREE.Color(colour));

// The worst first. Their words are put together only when they are asked for.
export function measurementsOf(group) {
  const numbers = group.numbers.split(';');
  const rejected = group === data.measurements.rejected;
  return recordsOf(group.lines, 14).map((record, i) => {
    const [chi2, rows, isView, shift, turn, pattern, file, line] = record.subarray(6);
    const describe = () => {
      const own = numbers[i].trim().split(' ');
      const name = group.texts[pattern].replace(/\n/g, () => own.shift());
      const place = group.texts[file] + (line ? `:${line}` : '');
      return {name, place, chi2, rows, shift, turn, rejected};
    };
    const sigmas = Math.sqrt(chi2 / rows);
    return {ends: record.subarray(0, 6), sigmas, isView: isView > 0, describe};
  });
}

function rampAt(sigmas) {
  const place = Math.min(sigmas, RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP_COLOURS[below].clone().lerp(RAMP_COLOURS[below + 1], place - below).toArray();
}

// With `dotted`, a dot at its far end shows even a measurement of no length.
function colouredLines(lines, unit, dotted) {
  const positions = new Float32Array(6 * lines.length);
  const colours = new Float32Array(6 * lines.length);
  // The worst last, so that they lie on top.
  lines.slice().reverse().forEach(({ends, sigmas}, i) => {
    const colour = rampAt(sigmas / unit);
    positions.set(ends, 6 * i);
    colours.set([...colour, ...colour], 6 * i);
  });
  const style = {vertexColors: THREE.VertexColors};
  const segments =
      new THREE.LineSegments(geometryOf(positions, colours), new THREE.LineBasicMaterial(style));
  // An edge runs just where the path does, and must be drawn after it.
  segments.renderOrder = 0.5;
  if (!dotted) return segments;
  const isFarEnd = (_, i) => i % 6 >= 3;
  return onTop(groupOf(segments, new THREE.Points(
      geometryOf(positions.filter(isFarEnd), colours.filter(isFarEnd)),
      new THREE.PointsMaterial({size: 5, sizeAttenuation: false, ...style}))));
}

export function onTop(object, order = 1) {
  object.traverse((part) => {
    if (!part.material) return;
    Object.assign(part.material, {depthTest: false, transparent: true});
    part.renderOrder = order;
  });
  return object;
}

export function dispose(group) {
  group.traverse(({geometry, material}) => {
    if (geometry) geometry.dispose();
    if (material) material.dispose();
  });
  group.remove(...group.children);
}

// The kept measurements, in three groups that can each be hidden.
export class Fits {
  constructor(lines) {
    this.lines = lines;
    [this.edges, this.views, this.poor] = [0, 1, 2].map(() => new THREE.Group());
    this.colourIn(1);
  }

  // `unit` is the count of stated sigmas that the ramp calls one.
  colourIn(unit) {
    const isPoor = (line) => line.sigmas > POOR_SIGMAS * unit;
    const fill = (group, test) => {
      dispose(group);
      group.userData.lines = this.lines.filter(test);
      group.add(colouredLines(group.userData.lines, unit, group === this.poor));
    };
    fill(this.edges, (line) => !line.isView && !isPoor(line));
    fill(this.views, (line) => line.isView && !isPoor(line));
    fill(this.poor, isPoor);
  }
}

export const rejectedOf = (lines) => onTop(groupOf(
    segmentsOf(lines.flatMap(({ends}) => [...ends]),
        {color: REJECTED_COLOUR, opacity: lines.length > 100 ? 0.35 : 0.9}),
    dotsOf(lines.flatMap(({ends}) => [...ends.subarray(3)]), {color: REJECTED_COLOUR, size: 4})));

export const mergedOf = (landmarks) =>
  onTop(dotsOf(landmarks.flatMap(({middle}) => middle), {color: MERGED_COLOUR, size: 8}));

// Appends the segments of the ellipse with the half-axes u and v.
function addEllipse(centre, u, v, positions) {
  const corners = 20;
  for (let end = 1; end <= 2 * corners; ++end) {
    const angle = 2 * Math.PI * (end >> 1) / corners;
    positions.push(...centre.clone().addScaledVector(u, Math.cos(angle))
        .addScaledVector(v, Math.sin(angle)).toArray());
  }
}

// Each as its three principal sections, at the power of ten sigmas that shows in a scene of `size`.
export function ellipsoidsOf(size) {
  const records = recordsOf(data.precisions.ellipsoids, 12);
  const longest = records.map((record) => vectorAt(record, 9).length()).sort((a, b) => a - b);
  const typical = longest[Math.floor(0.9 * longest.length)] || size;
  const sigmas = 10 ** Math.floor(Math.log10(0.04 * size / typical));
  const positions = [];
  for (const record of records) {
    const axes = [3, 6, 9].map((first) => vectorAt(record, first).multiplyScalar(sigmas));
    axes.forEach((axis, i) => addEllipse(vectorAt(record), axis, axes[(i + 1) % 3], positions));
  }
  return {object: segmentsOf(positions, {color: ELLIPSOID_COLOUR}), sigmas};
}

function twoAcross(direction, length) {
  const other = Math.abs(direction.z) < 0.9 ? [0, 0, 1] : [1, 0, 0];
  const u = vectorAt(other).cross(direction).setLength(length);
  return [u, u.clone().cross(direction)];
}

function addArrow(from, direction, length, positions) {
  const tip = from.clone().addScaledVector(direction, length);
  const neck = from.clone().addScaledVector(direction, 0.75 * length);
  positions.push(...from.toArray(), ...tip.toArray());
  for (const across of twoAcross(direction, 0.1 * length)) {
    for (const side of [-1, 1]) {
      positions.push(...tip.toArray(), ...neck.clone().addScaledVector(across, side).toArray());
    }
  }
}

// A double arrow for a free shift, and an arrow through a ring for a free turn.
export function freeDirectionsOf(size) {
  const length = size / 25;
  const positions = [];
  for (const shift of recordsOf(data.precisions.shifts, 6)) {
    const step = vectorAt(shift, 3);
    for (const side of [-1, 1]) {
      addArrow(vectorAt(shift), step.clone().setLength(side), length * step.length(), positions);
    }
  }
  for (const turn of recordsOf(data.precisions.turns, 6)) {
    addArrow(vectorAt(turn), vectorAt(turn, 3), length / 2, positions);
    addEllipse(vectorAt(turn), ...twoAcross(vectorAt(turn, 3), length / 3), positions);
  }
  return onTop(segmentsOf(positions, {color: FREE_COLOUR}));
}
