// The distance, the clearance and the angle between two landmarks, with their sigmas.
import {data, floatsOf, vectorAt} from './data.js';
import {degrees, rounded, withSigma} from './words.js';

// Within this angle two landmarks count as parallel, and so have a distance even if they meet.
const PARALLEL_SINE = Math.sin(5 * Math.PI / 180);

// A landmark as a point, an axis or a plane, about the middle of what was seen.
function flatOf(landmark) {
  const {type, middle, direction, sizes = []} = landmark;
  const dimension = !direction || type === 'ellipsoid' ? 0 : type === 'plane' ? 2 : 1;
  const radius = sizes.length === 1 && type !== 'cone' ? sizes[0] : 0;
  return {
    landmark, dimension, radius, middle: vectorAt(middle),
    direction: direction && vectorAt(direction),
  };
}

const placeOf = ({position}) => vectorAt(position).sub(vectorAt(data.origin));

// By a small amount along one row of its covariance.
function stepped(flat, {shift = [0, 0, 0], turn = [0, 0, 0], growth = 0}, amount) {
  const spin = vectorAt(turn).multiplyScalar(amount);
  const lever = flat.middle.clone().sub(placeOf(flat.landmark));
  return {
    ...flat,
    radius: flat.radius && flat.radius + growth * amount,
    middle: spin.clone().cross(lever).add(flat.middle).addScaledVector(vectorAt(shift), amount),
    direction: flat.direction && spin.clone().cross(flat.direction).add(flat.direction).normalize(),
  };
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
    const how = 'between their middles, as they are not parallel';
    return {from: a.middle, to: b.middle, how, meets: true};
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

function figuresOf(a, b) {
  const angle = angleBetween(a, b);
  const gap = gapBetween(a, b, angle);
  const distance = gap.from.distanceTo(gap.to);
  return {...gap, angle, distance, clearance: distance - a.radius - b.radius};
}

const JOINT = floatsOf(data.precisions.joint);
const covarianceAt = (i, j) => i < j ? covarianceAt(j, i) : JOINT[i * (i + 1) / 2 + j];

// What the two share, such as the error of the pose that saw them, cancels.
function jointSigma(flats, key) {
  // A larger step would cross the kink that an angle has at 0 and at 90 degrees.
  const amount = 1e-8;
  const value = figuresOf(...flats)[key];
  const slopes = flats.flatMap((flat) => (flat.landmark.steps || []).map((step, i) => {
    const moved = flats.map((each) => each === flat ? stepped(flat, step, amount) : each);
    return {row: flat.landmark.firstRow + i, slope: (figuresOf(...moved)[key] - value) / amount};
  }));
  let variance = 0;
  for (const p of slopes) {
    for (const q of slopes) variance += p.slope * q.slope * covarianceAt(p.row, q.row);
  }
  return Math.sqrt(Math.max(variance, 0));
}

// However their errors are related.
function boundOnSigma(flats, key, {from}) {
  return flats.reduce((sum, {landmark, radius}) => {
    if (landmark.fixed) return sum;
    const turn = landmark.directionSigma || 0;
    if (key === 'angle') return sum + turn;
    const lever = from.distanceTo(placeOf(landmark));
    const growth = key === 'clearance' && radius ? landmark.sizeSigmas[0] : 0;
    return sum + landmark.positionSigma + turn * lever + growth;
  }, 0);
}

function figureInWords(flats, figures, key) {
  const [scale, unit] = key === 'angle' ? [degrees(1), '°'] : [1, ' m'];
  const loose = flats.map(({landmark}) => landmark).filter(({fixed}) => !fixed);
  const value = scale * figures[key];
  if (loose.some(({positionSigma}) => !positionSigma)) return withSigma(value, null, unit);
  if (loose.every(({steps}) => steps)) {
    return withSigma(value, scale * jointSigma(flats, key), unit);
  }
  const bound = rounded(scale * boundOnSigma(flats, key, figures));
  return `${withSigma(value, 0, unit)}, with a sigma of at most ${bound}`;
}

// Gives a description, and the two ends of the distance.
export function measure(first, second) {
  const flats = [first, second].map((i) => flatOf(data.landmarks[i]))
      .sort((p, q) => p.dimension - q.dimension);
  const figures = figuresOf(...flats);
  const inWords = (key) => figureInWords(flats, figures, key);
  const rows = [['distance', `${inWords('distance')} ${figures.how}`]];
  const isRoundOrFlat = ({landmark, radius}) => radius || !(landmark.sizes || [0]).length;
  if (!figures.meets && flats.some(({radius}) => radius) && flats.every(isRoundOrFlat)) {
    rows.push(['clearance', `${inWords('clearance')} between the surfaces`]);
  }
  if (figures.angle !== null) rows.push(['angle', inWords('angle')]);
  return {heading: 'Between them', rows, from: figures.from, to: figures.to};
}
