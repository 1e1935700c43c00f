// The landmarks, to be searched and sorted.
import {data} from './data.js';
import {fillInBatches} from './lists.js';
import {byId, element, headSection, rowOf} from './panel.js';
import {counted, degrees, rounded} from './words.js';

function sizeOf({type, sizes = [], area, length}) {
  if (type === 'cone' && sizes.length > 0) return [degrees(Math.atan(sizes[0])), '', '°'];
  if (sizes.length > 0) return [Math.max(...sizes), 'r ', ' m'];
  return area ? [area, '', ' m²'] : [length, '', ' m'];
}

// How far its points lie off it, or else its views.
const fitOf = ({scatter, residual}) => scatter === undefined ? residual : scatter;

const COLLATOR = new Intl.Collator(undefined, {numeric: true});
const byText = (key) => (a, b) => COLLATOR.compare(key(a), key(b));
const byNumber = (key) => (a, b) => (key(a) || 0) - (key(b) || 0);
const labelOf = ({id, name}) => name ? `${name} (${id})` : id;
const COLUMNS = {
  name: byText(labelOf),
  type: byText(({type}) => type),
  size: byNumber((landmark) => sizeOf(landmark)[0]),
  fit: byNumber(fitOf),
};

function landmarkRow(landmark, onPick) {
  const [size, before, after] = sizeOf(landmark);
  const fit = fitOf(landmark);
  const row = rowOf('td', [element('button', labelOf(landmark)), landmark.type,
    size ? before + rounded(size) + after : '',
    fit === null ? '' : `${(1000 * fit).toFixed(1)} mm`]);
  row.onclick = () => onPick(data.landmarks.indexOf(landmark));
  return row;
}

export function fillLandmarkTable(onPick) {
  const section = byId('landmarks');
  const order = data.landmarks.slice();
  const refill = () => {
    const words = byId('search').value.toLowerCase().split(/\s+/);
    const found = order.filter(({id, name = '', type, merged = []}) => words.every((word) =>
      [id, ...merged].includes(word) || `${name} ${type}`.toLowerCase().includes(word)));
    const some = found.length < order.length ? `${found.length} of ` : '';
    headSection('landmarks', some + counted(order.length, 'landmark'), order.length);
    fillInBatches(section.querySelector('tbody'), found, (each) => landmarkRow(each, onPick),
        (button) => element('tr', Object.assign(element('td', button), {colSpan: 4})));
  };
  const heads = section.querySelector('thead tr');
  for (const [name, compare] of Object.entries(COLUMNS)) {
    const head = element('th', Object.assign(element('button', name), {name}));
    head.onclick = () => {
      const sign = head.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
      for (const other of heads.children) other.removeAttribute('aria-sort');
      head.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
      order.sort((a, b) => sign * compare(a, b));
      refill();
    };
    heads.append(head);
  }
  byId('search').oninput = refill;
  refill();
}
