// The distance and the angle between two landmarks.
import {data, vectorAt} from './data.js';
import {degrees} from './words.js';

// Within this angle two landmarks count as parallel, and so have a distance even if they meet.
const PARALLEL_SINE = Math.sin(5 * Math.PI / 180);

// A landmark as a point, an axis or a plane, about the middle of what was seen.
function flatOf({type, middle, direction}) {
  const dimension = !direction || type === 'ellipsoid' ? 0 : type === 'plane' ? 2 : 1;
  return {dimension, middle: vectorAt(middle), direction: direction && vectorAt(direction)};
}

function footOn({dimension, middle, direction}, point) {
  if (dimension === 0) return middle;
  const along = point.clone().sub(middle).projectOnVector(direction);
  return dimension === 1 ? along.add(middle) : point.clone().sub(along);
}

function angleBetween(a, b) {
  if (!a.direction || !b.direction) return null;
  const sine = a.direction.clone().cross(b.direction).length();
  const angle = Math.atan2(sine, Math.abs(a.direction.dot(b.direction)));
  // A plane's direction is its normal.
  return (a.dimension === 2) === (b.dimension === 2) ? angle : Math.PI / 2 - angle;
}

function commonPerpendicular(a, b) {
  const across = a.direction.clone().cross(b.direction).cross(b.direction);
  const along = b.middle.clone().sub(a.middle).dot(across) / a.direction.dot(across);
  const from = a.middle.clone().addScaledVector(a.direction, along);
  return {from, to: footOn(b, from), how: 'between the axes, where they are nearest'};
}

// `a` has no more dimensions than `b`.
function gapBetween(a, b, angle) {
  if (a.dimension > 0 && Math.sin(angle) > PARALLEL_SINE) {
    if (b.dimension === 1) return commonPerpendicular(a, b);
    return {from: a.middle, to: b.middle, how: 'between their middles, as they are not parallel'};
  }
  if (a.dimension > 0 && a.dimension === b.dimension) {
    const between = a.middle.clone().lerp(b.middle, 0.5);
    const from = footOn(a, between);
    const how = a.dimension === 2 ? 'between the planes' : 'between the axes';
    return {from, to: footOn(b, from), how: `${how}, midway`};
  }
  const start = ['the centre', "the axis's middle"][a.dimension];
  const end = ['the centre', 'the axis', 'the plane'][b.dimension];
  return {from: a.middle, to: footOn(b, a.middle), how: `from ${start} to ${end}`};
}

// Gives a description, and the two ends of the distance.
export function measure(first, second) {
  const [a, b] = [first, second].map((i) => flatOf(data.landmarks[i]))
      .sort((p, q) => p.dimension - q.dimension);
  const angle = angleBetween(a, b);
  const {from, to, how} = gapBetween(a, b, angle);
  const rows = [['distance', `${from.distanceTo(to).toFixed(4)} m ${how}`]];
  if (angle !== null) rows.push(['angle', `${degrees(angle).toFixed(2)}°`]);
  return {heading: 'Between them', rows, from, to};
}
