// Puts the scene together, and ties the controls to it. A frame is drawn only after a change.
import {OrbitCamera} from './camera.js';
import {data, vectorAt} from './data.js';
import {ELLIPSOID_COLOUR, FREE_COLOUR, MERGED_COLOUR, REJECTED_COLOUR} from './diagnostics.js';
import {Fits, ellipsoidsOf, freeDirectionsOf, measurementsOf} from './diagnostics.js';
import {RAMP, mergedOf, rejectedOf} from './diagnostics.js';
import {addSwitch, byId, fillList, showCard, showOverview, showScale} from './panel.js';
import {Selection} from './selection.js';
import {PATH_COLOUR, Surfaces, cloudOf, cutPlane} from './shapes.js';
import {groupOf, pathOf, samplesOf, stopsOf} from './shapes.js';
import {chi2Of, counted, describeMeasurement, nameOf, rounded} from './words.js';

// More observations than this would hide the map.
const MOST_VIEWS_SHOWN = 300;

// The graph before or after the solve.
function stateOf(scenery) {
  const surfaces = new Surfaces(scenery);
  const stops = stopsOf(scenery);
  const path = pathOf(stops, PATH_COLOUR);
  const points = samplesOf(surfaces.solids).concat(stops.map(({position}) => position));
  return {surfaces, stops, path, points, group: groupOf(surfaces.solids, surfaces.planes, path)};
}

class Page {
  constructor(renderer) {
    this.renderer = renderer;
    this.before = stateOf(data.before);
    this.after = this.shown = stateOf(data.after);
    this.cloud = cloudOf(data.cloud);
    // A few far returns should not shrink the map, so the cloud frames only a view with no other.
    if (data.landmarks.length === 0) this.after.points.push(...samplesOf(this.cloud));
    if (this.after.points.length === 0) this.after.points.push(new THREE.Vector3());
    this.size = new THREE.Box3().setFromPoints(this.after.points)
        .getSize(new THREE.Vector3()).length() || 1;
    this.kept = measurementsOf(data.measurements.kept);
    this.rejected = measurementsOf(data.measurements.rejected);
    this.fits = new Fits(this.kept);
    this.selection = new Selection(this.after.surfaces, () => this.redraw());
    this.after.group.add(this.selection.marks);
    this.before.group.add(pathOf(this.after.stops, '#c3c9d1')).visible = false;

    const farthest = this.after.points.concat(this.before.points, samplesOf(this.cloud))
        .reduce((most, point) => Math.max(most, point.length()), this.size);
    this.orbit = new OrbitCamera(renderer.domElement, 4 * farthest, () => this.redraw(),
        (pixel) => this.click(pixel));
    this.light = new THREE.DirectionalLight('#ffffff', 0.5);
    this.scene = new THREE.Scene().add(
        this.after.group, this.before.group, this.light, new THREE.AmbientLight('#ffffff', 0.6));
  }

  redraw() {
    if (this.pending) return;
    this.pending = requestAnimationFrame(() => {
      this.pending = 0;
      this.light.position.set(-0.4, 0.5, 1).applyQuaternion(this.orbit.camera.quaternion);
      this.renderer.render(this.scene, this.orbit.camera);
      showScale(this.orbit.metresPerPixel);
    });
  }

  click(pixel) {
    if (this.shown !== this.after) return;
    this.selection.pick(this.selection.landmarkAt(pixel, this.orbit));
  }

  show(state) {
    this.shown = state;
    for (const each of [this.before, this.after]) each.group.visible = each === state;
    byId('before').setAttribute('aria-pressed', state === this.before);
    this.selection.pick(undefined);
  }

  flyTo(target, span) {
    if (this.shown !== this.after) this.show(this.after);
    this.orbit.flyTo(target, Math.max(span, Math.min(this.size / 3, 30)));
  }

  // Objects with no parent yet belong to the result.
  addLayer(name, colour, objects, visible = true) {
    const setVisible = (value) => {
      for (const object of objects) object.visible = value;
      this.redraw();
    };
    for (const object of objects.filter(({parent}) => !parent)) this.after.group.add(object);
    setVisible(visible);
    addSwitch(name, colour, visible, setVisible);
  }

  addMapLayers() {
    const states = [this.before, this.after];
    const {types} = data.after;
    this.addLayer('path', PATH_COLOUR, states.map(({path}) => path));
    if (types.includes('plane')) {
      this.addLayer('planes', data.colours.plane, states.map(({surfaces}) => surfaces.planes));
    }
    if (types.some((type) => type !== 'plane')) {
      this.addLayer('other landmarks', data.colours.cylinder,
          states.map(({surfaces}) => surfaces.solids));
    }
    if (data.cloud) this.addLayer('cloud', '#7f8fa4', [this.cloud]);
  }

  addDiagnosticLayers() {
    const {fits, kept, rejected, size} = this;
    const views = kept.filter(({isView}) => isView).length;
    const merged = data.landmarks.filter((landmark) => landmark.merged);
    if (views < kept.length) this.addLayer('edges and priors that fit', RAMP[1], [fits.edges]);
    if (views > 0) {
      this.addLayer('observations that fit', RAMP[0], [fits.views], views <= MOST_VIEWS_SHOWN);
    }
    if (kept.length > 0) this.addLayer('poor fits', RAMP[4], [fits.poor]);
    if (rejected.length > 0) this.addLayer('rejected', REJECTED_COLOUR, [rejectedOf(rejected)]);
    if (merged.length > 0) this.addLayer('merged landmarks', MERGED_COLOUR, [mergedOf(merged)]);
    if (data.precisions.shifts || data.precisions.turns) {
      this.addLayer('free directions', FREE_COLOUR, [freeDirectionsOf(size)]);
    }
    if (data.precisions.ellipsoids) {
      const {object, sigmas} = ellipsoidsOf(size);
      this.addLayer(`uncertainty, at ${rounded(sigmas)} sigma`, ELLIPSOID_COLOUR, [object], false);
    }
  }

  listMeasurements(id, heading, {worst}, lines) {
    fillList(id, heading, worst.map((entry, i) => ({
      text: entry.name.replace(/^the /, ''),
      detail: `chi2 ${chi2Of(entry)}${entry.place ? `, ${entry.place}` : ''}`,
      onclick: () => {
        const {ends} = lines[i];
        const [from, to] = [vectorAt(ends), vectorAt(ends, 3)];
        this.flyTo(from.clone().lerp(to, 0.5), 1.6 * from.distanceTo(to));
        this.selection.pickMeasurement(ends, describeMeasurement(entry, id === 'rejected'));
      },
    })));
  }

  listLandmarks(id, noun, test) {
    const entries = data.landmarks.flatMap((landmark, i) => !test(landmark) ? [] : [{
      text: nameOf(landmark),
      detail: landmark.merged ? `ids ${landmark.merged.join(', ')}` : '',
      onclick: () => {
        this.flyTo(vectorAt(landmark.middle), 2 * (landmark.length || (landmark.area || 0) ** 0.5));
        this.selection.pick(i);
      },
    }]);
    fillList(id, counted(entries.length, noun), entries);
  }

  addLists() {
    const {kept, rejected} = data.measurements;
    const listed = rejected.worst.length;
    const some = rejected.count > listed ? `; the worst ${listed}` : '';
    this.listMeasurements('rejected', `${rejected.count} rejected${some}`, rejected, this.rejected);
    this.listMeasurements('worst', 'Worst measurements', kept, this.kept);
    this.listLandmarks('merged', 'merged landmark', (landmark) => landmark.merged);
    this.listLandmarks('landmarks', 'landmark', () => true);
  }

  addCut() {
    const {min, max} = new THREE.Box3().setFromPoints(this.after.points);
    const slider = byId('cut');
    byId('cutter').hidden = data.planar || (data.landmarks.length === 0 && !data.cloud);
    slider.oninput = () => {
      const share = slider.value / slider.max;
      cutPlane.constant = share < 1 ? min.z + share * (max.z - min.z) : 1e18;
      byId('height').value =
          share < 1 ? `z = ${(cutPlane.constant + data.origin[2]).toFixed(2)} m` : 'none';
      this.redraw();
    };
    slider.oninput();
  }

  addLegend() {
    const {chi2, rows} = data.measurements.kept;
    byId('legend').hidden = rows === 0;
    byId('ramp').style.background = `linear-gradient(to right, ${RAMP.join()})`;
    byId('unit').onchange = ({target}) => {
      this.fits.colourIn(target.value === 'own' && chi2 > 0 ? Math.sqrt(chi2 / rows) : 1);
      this.redraw();
    };
  }

  addNavigation() {
    const {orbit, renderer} = this;
    byId('whole').onclick = () => orbit.frame(this.shown.points, 0.5, 1);
    byId('above').onclick = () => orbit.frame(this.shown.points, 0, 0);
    byId('before').hidden = this.before.points.length === 0;
    byId('before').onclick = () => this.show(this.shown === this.after ? this.before : this.after);
    window.onkeydown = ({key}) => key !== 'Escape' || this.selection.pick(undefined);
    window.onresize = () => {
      renderer.setPixelRatio(window.devicePixelRatio);
      renderer.setSize(...orbit.size, false);
      orbit.update();
    };
    window.onresize();
    byId(data.planar ? 'above' : 'whole').click();
  }
}

function start() {
  showOverview();
  const canvas = byId('view');
  const context = canvas.getContext('webgl', {antialias: true, alpha: false});
  if (!context) {
    showCard([{heading: 'This browser has no WebGL, so nothing can be drawn.', rows: []}]);
    return;
  }
  const renderer = new THREE.WebGLRenderer({canvas, context});
  renderer.localClippingEnabled = true;
  renderer.setClearColor('#ffffff');
  const page = new Page(renderer);
  page.addMapLayers();
  page.addDiagnosticLayers();
  page.addLists();
  page.addCut();
  page.addLegend();
  page.addNavigation();
  // For scripts that drive the page: where in the window a place in the world is drawn.
  window.pixelOf = (place) => {
    const {x, y} = page.orbit.pixelOf(vectorAt(place).sub(vectorAt(data.origin)));
    const {left, top} = canvas.getBoundingClientRect();
    return [left + x, top + y];
  };
}

start();
