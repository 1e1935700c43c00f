// Long lists, which grow a batch at a time and are one stop for the Tab key.
import {byId, element, headSection} from './panel.js';

const BATCH = 100;

// Up and down move among a container's buttons.
function moveFocus(container, event) {
  const step = {ArrowUp: -1, ArrowDown: 1}[event.key];
  const buttons = [...container.querySelectorAll('button')];
  const next = buttons[buttons.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

// `nodeOf` makes an item's node, with one button in it. `wrap` makes such a node of a button.
export function fillInBatches(container, items, nodeOf, wrap) {
  const addFrom = (first) => {
    container.append(...items.slice(first, first + BATCH).map(nodeOf));
    const left = items.length - first - BATCH;
    if (left > 0) {
      const more = element('button', `Show ${Math.min(left, BATCH)} more of ${left}`);
      more.className = 'more';
      more.onclick = () => {
        container.lastElementChild.remove();
        addFrom(first + BATCH);
        container.children[first + BATCH].querySelector('button').focus();
      };
      container.append(wrap(more));
    }
    container.querySelectorAll('button').forEach((button, i) => {
      button.tabIndex = i === 0 ? 0 : -1;
    });
  };
  container.textContent = '';
  container.onkeydown = (event) => moveFocus(container, event);
  addFrom(0);
}

// `entryOf` gives an item's text, its detail, and what to do on a click.
export function fillList(id, heading, items, entryOf) {
  const wrap = (button) => element('li', button);
  headSection(id, heading, items.length);
  fillInBatches(byId(id).lastElementChild, items, (item) => {
    const {text, detail, onclick} = entryOf(item);
    return wrap(Object.assign(element('button', text, element('small', detail)), {onclick}));
  }, wrap);
}
