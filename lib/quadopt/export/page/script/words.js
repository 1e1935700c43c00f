// What was picked, in words. A description is a heading, and rows of a name and a value.

export const rounded = (value) => String(Number(value.toPrecision(value < 1000 ? 3 : 6)));
export const degrees = (radians) => radians * 180 / Math.PI;
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
export const nameOf = ({type, id, name}) => `${type} ${id}${name ? ` (${name})` : ''}`;

const fixed = (value, decimals) => Number(value.toFixed(decimals)).toFixed(decimals);
const plusOrMinus = (sigma) => `±\u00a0${Number(sigma.toPrecision(2))}`;

// With two digits of the sigma.
export function withSigma(value, sigma, unit) {
  if (sigma === 0) return `${fixed(value, 4)}${unit}`;
  if (sigma === null) return `${fixed(value, 4)}${unit}, sigma unknown`;
  const decimals = Math.min(9, Math.max(0, 1 - Math.floor(Math.log10(sigma))));
  return `${fixed(value, decimals)} ± ${fixed(sigma, decimals)}${unit}`;
}

function sizeRows({type, sizes, sizeSigmas}) {
  return sizes.map((size, i) => {
    const sigma = sizeSigmas[i];
    const number = sizes.length > 1 ? ` ${i + 1}` : '';
    if (type !== 'cone') {
      return [number ? `half-axis${number}` : 'radius', withSigma(size, sigma, ' m')];
    }
    // A cone's size is the tangent of its half-angle.
    const angleSigma = sigma === null ? null : degrees(sigma / (1 + size * size));
    return [`half-angle${number}`, withSigma(degrees(Math.atan(size)), angleSigma, '°')];
  });
}

function shapeRows(landmark) {
  if (!landmark.position) return [['shape', 'has drifted from its type']];
  const {position, positionSigma, direction, directionSigma} = landmark;
  const rows = sizeRows(landmark);
  rows.push(['position', position.map((x) => fixed(x, 3)).join(', ') +
      (positionSigma === null ? '' : ` ${plusOrMinus(positionSigma)}\u00a0m`)]);
  if (direction) {
    rows.push([landmark.type === 'plane' ? 'normal' : 'axis',
      direction.map((x) => fixed(x, 3)).join(', ') +
      (directionSigma === null ? '' : ` ${plusOrMinus(degrees(directionSigma))}°`)]);
  }
  return rows;
}

export function describeLandmark(landmark) {
  const rows = shapeRows(landmark);
  if (landmark.length) rows.push(['length seen', `${rounded(landmark.length)} m`]);
  if (landmark.area) rows.push(['area seen', `${rounded(landmark.area)} m²`]);
  rows.push(['views', String(landmark.views)]);
  if (landmark.residual !== null) rows.push(['RMS residual', `${rounded(landmark.residual)} m`]);
  if (landmark.points) {
    rows.push(['points', `${landmark.points}, at an RMS of ${rounded(landmark.scatter)} m`]);
  }
  if (landmark.merged) rows.push(['merged from', landmark.merged.join(', ')]);
  return {heading: nameOf(landmark) + (landmark.fixed ? ', fixed' : ''), rows};
}

export const chi2Of = ({chi2, rows}) => `${rounded(chi2)} over ${counted(rows, 'row')}`;

export function describeMeasurement(measurement) {
  const {name, place, rejected, shift, turn} = measurement;
  const errors = [shift && `${rounded(shift)} m`, turn && `${rounded(degrees(turn))}°`];
  const rows = [['chi2', chi2Of(measurement) + (rejected ? ', rejected' : '')],
    ['error', errors.filter(Boolean).join(' and ') || '0']];
  return {heading: name, rows: place ? [...rows, ['file', place]] : rows};
}

export function describePose({id, name, fixed: isFixed, file, line, position, sigmas}) {
  const rows = [['position', position.map((x) => fixed(x, 3)).join(', ') +
      (sigmas[0] ? ` ${plusOrMinus(sigmas[0])}\u00a0m` : '')]];
  if (sigmas[1]) rows.push(['attitude', `${plusOrMinus(degrees(sigmas[1]))}°`]);
  if (file || line) rows.push(file ? ['file', file] : ['line', String(line)]);
  return {heading: nameOf({type: 'pose', id, name}) + (isFixed ? ', fixed' : ''), rows};
}
