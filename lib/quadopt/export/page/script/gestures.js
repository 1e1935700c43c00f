// The mouse, fingers and keys that move the camera.

const CLICK_PIXELS = 4;
const KEY_PIXELS = 30;
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const ZOOMS = {'+': 0.8, '=': 0.8, '-': 1.25};

const pixelAt = (event) => new THREE.Vector2(event.offsetX, event.offsetY);

function drag(orbit, from, to, event, otherFinger) {
  const [x, y] = [to.x - from.x, to.y - from.y];
  if (otherFinger) {
    orbit.pan(x / 2, y / 2);
    orbit.zoom((1 + from.distanceTo(otherFinger)) / (1 + to.distanceTo(otherFinger)),
        to.clone().lerp(otherFinger, 0.5));
  } else if (event.buttons !== 1 || event.shiftKey) {
    orbit.pan(x, y);
  } else {
    orbit.turn(x, y);
  }
}

function listenToPointers(orbit, onClick) {
  const {canvas} = orbit;
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener('pointerdown', (event) => {
    orbit.halt();
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelAt(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener('pointermove', (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return;
    const to = pixelAt(event);
    drag(orbit, from, to, event, [...pointers.values()].find((other) => other !== from));
    pointers.set(event.pointerId, to);
    travelled += from.distanceTo(to);
    orbit.update();
  });
  canvas.addEventListener('pointerup', (event) => {
    const wasDown = pointers.delete(event.pointerId);
    if (wasDown && event.button === 0 && travelled < CLICK_PIXELS) onClick(pixelAt(event));
  });
  canvas.addEventListener('pointercancel', (event) => pointers.delete(event.pointerId));
  canvas.addEventListener('contextmenu', (event) => event.preventDefault());
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    orbit.halt();
    const inPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    orbit.zoom(Math.exp(event.deltaY * (inPixels ? 0.0015 : 0.05)), pixelAt(event));
    orbit.update();
  }, {passive: false});
}

// They work wherever the focus is, but for a field or a list, which has its own use for them.
function listenToKeys(orbit, onClick) {
  window.addEventListener('keydown', (event) => {
    const {key, target, shiftKey} = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (target instanceof Element && target.closest('input, select, aside, #card')) return;
    const centre = new THREE.Vector2(...orbit.size).divideScalar(2);
    if (key in ARROWS) {
      orbit[shiftKey ? 'pan' : 'turn'](...ARROWS[key].map((sign) => sign * KEY_PIXELS));
    } else if (key in ZOOMS) {
      orbit.zoom(ZOOMS[key], centre);
    } else if (key === 'Enter' && target === orbit.canvas) {
      onClick(centre);
    } else {
      return;
    }
    event.preventDefault();
    orbit.halt();
    orbit.update();
  });
}

export function listenToGestures(orbit, onClick) {
  listenToPointers(orbit, onClick);
  listenToKeys(orbit, onClick);
}
