// The controls above the view, and the legend.
import {data, vectorAt} from './data.js';
import {RAMP} from './diagnostics.js';
import {byId} from './panel.js';
import {cutPlane, shadeByHeight} from './shapes.js';
import {rounded} from './words.js';

const AXES = {
  '+z': [0, 0, 1], '−z': [0, 0, -1], '+y': [0, 1, 0], '−y': [0, -1, 0],
  '+x': [1, 0, 0], '−x': [-1, 0, 0],
};

function applyCut(page) {
  const {up} = page.orbit;
  const heights = Float64Array.from(page.after.points, (point) => point.dot(up)).sort();
  const [low, high] = [heights[0], heights[heights.length - 1]];
  const share = byId('cut').value / byId('cut').max;
  cutPlane.normal.copy(up).negate();
  cutPlane.constant = share < 1 ? low + share * (high - low) : 1e18;
  // Far from the origin, a height means something only along z.
  const height = up.z === 1 ? `z = ${(cutPlane.constant + data.origin[2]).toFixed(2)}` :
      `${(cutPlane.constant - low).toFixed(2)}`;
  byId('height').value = share < 1 ? `${height} m` : 'none';
  page.redraw();
}

function addUp(page) {
  const select = byId('up');
  // Within a twentieth of a degree.
  const axis = Object.keys(AXES)
      .find((name) => vectorAt(AXES[name]).distanceTo(vectorAt(data.up)) < 1e-3);
  const choices = axis ? AXES : {'as found': data.up, ...AXES};
  for (const name of Object.keys(choices)) select.add(new Option(name, name, false, name === axis));
  byId('upper').hidden = data.planar;
  select.onchange = () => {
    page.orbit.up = vectorAt(choices[select.value]);
    shadeByHeight(page.cloud, page.orbit.up);
    applyCut(page);
    byId(data.planar ? 'above' : 'whole').click();
  };
  select.onchange();
}

function addLegend(page) {
  const {chi2, rows} = data.measurements.kept;
  byId('legend').hidden = rows === 0;
  byId('ramp').style.background = `linear-gradient(to right, ${RAMP.join()})`;
  byId('unit').onchange = () => {
    page.fits.colourIn(byId('unit').value === 'own' && chi2 > 0 ? Math.sqrt(chi2 / rows) : 1);
    page.redraw();
  };
}

function addComparison(page) {
  const {moves} = data.before;
  const distances = moves && moves.lines ?
      ` Poses moved by ${rounded(moves.rms)} m RMS, ${rounded(moves.longest)} m at most.` : '';
  byId('comparison').textContent = `Orange is before the solve, and black after it.${distances}`;
  byId('before').hidden = page.before.points.length === 0;
  byId('before').onclick = () => page.show(page.shown === page.after ? page.before : page.after);
}

export function addControls(page) {
  const {orbit, renderer} = page;
  const framed = () => page.shown === page.after ? page.after.points :
      page.after.points.concat(page.before.points);
  byId('whole').onclick = () => orbit.frame(framed(), 0.5, 1);
  byId('above').onclick = () => orbit.frame(framed(), 0, 0);
  byId('cutter').hidden = data.planar || (data.landmarks.length === 0 && !data.cloud);
  byId('cut').oninput = () => applyCut(page);
  byId('dismiss').onclick = () => {
    page.selection.pick({});
    orbit.canvas.focus();
  };
  window.addEventListener('keydown', ({key}) => key !== 'Escape' || page.selection.pick({}));
  addLegend(page);
  addComparison(page);
  addUp(page);
  const resize = () => {
    renderer.setPixelRatio(window.devicePixelRatio);
    renderer.setSize(...orbit.size, false);
    orbit.update();
  };
  window.addEventListener('resize', resize);
  new ResizeObserver(resize).observe(byId('stage'));
  resize();
}
