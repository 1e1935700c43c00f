// The page's text. It is only ever set as text, since some of it comes from the user's files.
import {data} from './data.js';
import {chi2Of, counted, rounded} from './words.js';

export const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

// A section with no items is hidden.
function fillSection(id, heading, items) {
  const section = byId(id);
  section.hidden = items.length === 0;
  section.firstElementChild.textContent = heading;
  for (const item of items) section.lastElementChild.append(element('li', item));
}

// Each entry has a text, a detail, and what to do on a click.
export function fillList(id, heading, entries) {
  fillSection(id, heading, entries.map(({text, detail, onclick}) =>
    Object.assign(element('button', text, element('small', detail)), {onclick})));
}

export function showOverview() {
  const {kept, rejected} = data.measurements;
  const outcome = data.outcome.replace('_', ' ');
  document.title = byId('title').textContent = data.title || 'quadopt';
  byId('totals').textContent =
      `${counted(data.numPoses, 'pose')}, ${counted(data.numLandmarks, 'landmark')}\n` +
      `${counted(kept.count + rejected.count, 'measurement')}; ${outcome}\n` +
      `chi2 ${chi2Of(kept)}`;
  fillSection('warnings', counted(data.warnings.length, 'warning'), data.warnings);
  fillSection('notes', 'Not all is drawn as it is', data.notes);
  byId('licence').textContent = data.licence;
}

export function addSwitch(name, colour, checked, onChange) {
  const box = Object.assign(element('input'), {type: 'checkbox', name, checked});
  box.onchange = () => onChange(box.checked);
  const swatch = element('i');
  swatch.style.background = colour;
  byId('layers').append(element('label', box, swatch, name));
}

export function showCard(descriptions) {
  const card = byId('card');
  card.hidden = descriptions.length === 0;
  card.textContent = '';
  for (const {heading, rows} of descriptions) {
    card.append(element('h2', heading), element('dl',
        ...rows.flatMap(([name, value]) => [element('dt', name), element('dd', value)])));
  }
}

export function showScale(metresPerPixel) {
  const most = 160 * metresPerPixel;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * ([5, 2].find((times) => times * decade <= most) || 1);
  byId('scale').style.width = `${metres / metresPerPixel}px`;
  byId('scale').textContent = `${rounded(metres)} m`;
}
