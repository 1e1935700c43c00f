// The page's text. It is only ever set as text, since some of it comes from the user's files.
import {data} from './data.js';
import {counted, rounded} from './words.js';

const ALARMS = {
  not_converged: 'Not converged: this is not the optimum',
  interrupted: 'Interrupted: this is not the optimum',
};

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

export const rowOf = (tag, cells) => element('tr', ...cells.map((cell) => element(tag, cell)));

// A section with no items is hidden.
export function headSection(id, heading, count) {
  byId(id).hidden = count === 0;
  byId(id).firstElementChild.textContent = heading;
}

function fillSection(id, heading, items) {
  headSection(id, heading, items.length);
  for (const item of items) byId(id).lastElementChild.append(element('li', item));
}

function showFit() {
  const {kept, rejected, kinds, degreesOfFreedom} = data.measurements;
  const each = degreesOfFreedom > 0 ? `, ${rounded(kept.chi2 / degreesOfFreedom)} each` : '';
  byId('totals').textContent =
      `${counted(data.numPoses, 'pose')}, ${counted(data.numLandmarks, 'landmark')}\n` +
      `${counted(kept.count + rejected.count, 'measurement')}; ` +
      `${data.outcome.replace('_', ' ')}\n` +
      `chi2 ${rounded(kept.chi2)} for ${counted(degreesOfFreedom, 'degree')} of freedom${each}`;
  const hasShares = kinds.some((kind) => 'redundancy' in kind);
  const columns = (cells) => hasShares ? cells : cells.slice(0, 3);
  byId('kinds').hidden = kinds.length === 0;
  byId('kinds').append(rowOf('th', columns(['kind', 'count', 'chi2', 'expected'])),
      ...kinds.map(({list, count, chi2, redundancy = 0}) => rowOf('td',
          columns([list.replace('_', ' '), String(count), rounded(chi2), rounded(redundancy)]))));
}

export function showOverview() {
  document.title = byId('title').textContent = data.title || 'quadopt';
  byId('status').hidden = !(data.outcome in ALARMS);
  byId('status').textContent = `${ALARMS[data.outcome]}. ${data.stopReason}`;
  showFit();
  fillSection('warnings', counted(data.warnings.length, 'warning'), data.warnings);
  fillSection('notes', 'Not all is drawn as it is', data.notes);
  byId('licence').textContent = data.licence;
}

// A browser would otherwise restore its state on Back, and not the view's.
export function addSwitch(name, colour, checked, onChange) {
  const box =
      Object.assign(element('input'), {type: 'checkbox', name, checked, autocomplete: 'off'});
  box.onchange = () => onChange(box.checked);
  const swatch = element('i');
  swatch.style.background = colour;
  byId('layers').append(element('label', box, swatch, name));
}

export function showCard(descriptions) {
  byId('card').hidden = descriptions.length === 0;
  byId('facts').textContent = '';
  for (const {heading, rows} of descriptions) {
    byId('facts').append(element('h2', heading), element('dl',
        ...rows.flatMap(([name, value]) => [element('dt', name), element('dd', value)])));
  }
  // On a small screen the card scrolls, and the latest comes last.
  byId('card').scrollTop = descriptions.length > 1 ? byId('card').scrollHeight : 0;
}

export function showScale(metresPerPixel) {
  const most = 160 * metresPerPixel;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * ([5, 2].find((times) => times * decade <= most) || 1);
  byId('scale').style.width = `${metres / metresPerPixel}px`;
  byId('scale').textContent = `${rounded(metres)} m`;
}
