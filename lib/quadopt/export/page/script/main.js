// Puts the scene together. A frame is drawn only after a change.
import {OrbitCamera} from './camera.js';
import {addControls} from './controls.js';
import {data, floatsOf, vectorAt} from './data.js';
import {Fits, measurementsOf} from './diagnostics.js';
import {listenToGestures} from './gestures.js';
import {addLayersAndLists} from './layers.js';
import {byId, showCard, showOverview, showScale} from './panel.js';
import {itemAt} from './picking.js';
import {Selection} from './selection.js';
import {BEFORE_COLOUR, PATH_COLOUR, Surfaces, cloudOf} from './shapes.js';
import {groupOf, pathOf, samplesOf, segmentsOf, stopsOf} from './shapes.js';

// The graph before or after the solve.
function stateOf(scenery, colour) {
  const surfaces = new Surfaces(scenery);
  const stops = stopsOf(scenery);
  const path = pathOf(stops, colour);
  const points = samplesOf(surfaces.solids).concat(stops.map(({position}) => position));
  return {surfaces, stops, path, points, group: groupOf(surfaces.solids, surfaces.planes, path)};
}

// The result over the guess, with a line for each pose's move.
function comparisonOf(before, after) {
  const {moves = {lines: ''}} = data.before;
  return groupOf(pathOf(after.stops, PATH_COLOUR),
      segmentsOf(floatsOf(moves.lines), {color: '#f7b38a'}),
      before.surfaces.bordersOf(() => true, BEFORE_COLOUR),
      after.surfaces.bordersOf(() => true, '#8a929c'));
}

class Page {
  constructor(renderer) {
    this.renderer = renderer;
    this.before = stateOf(data.before, BEFORE_COLOUR);
    this.after = this.shown = stateOf(data.after, PATH_COLOUR);
    this.cloud = cloudOf(data.cloud);
    // A few far returns should not shrink the map, so the cloud frames only a view with no other.
    if (data.landmarks.length === 0) this.after.points.push(...samplesOf(this.cloud));
    if (this.after.points.length === 0) this.after.points.push(new THREE.Vector3());
    this.size = new THREE.Box3().setFromPoints(this.after.points)
        .getSize(new THREE.Vector3()).length() || 1;
    this.kept = measurementsOf(data.measurements.kept);
    this.rejected = measurementsOf(data.measurements.rejected);
    this.fits = new Fits(this.kept);
    this.selection = new Selection(this.after, () => this.redraw());
    this.after.group.add(this.selection.marks);
    this.before.group.add(comparisonOf(this.before, this.after)).visible = false;

    const farthest = this.after.points.concat(this.before.points, samplesOf(this.cloud))
        .reduce((most, point) => Math.max(most, point.length()), this.size);
    this.orbit = new OrbitCamera(renderer.domElement, 4 * farthest, () => this.redraw());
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

  show(state) {
    this.shown = state;
    for (const each of [this.before, this.after]) each.group.visible = each === state;
    byId('before').setAttribute('aria-pressed', state === this.before);
    byId('comparison').hidden = state === this.after;
    this.selection.pick({});
  }

  flyTo(target, span) {
    if (this.shown !== this.after) this.show(this.after);
    this.orbit.flyTo(target, Math.max(span, Math.min(this.size / 3, 30)));
  }

  // Flies to some segments, and picks the item that they belong to.
  goTo(segments, item) {
    const box = new THREE.Box3().setFromPoints(
        segments.flatMap((ends) => [vectorAt(ends), vectorAt(ends, 3)]));
    this.flyTo(box.getCenter(new THREE.Vector3()), 1.6 * box.getSize(new THREE.Vector3()).length());
    this.selection.pick(item);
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
  addLayersAndLists(page);
  addControls(page);
  listenToGestures(page.orbit, (pixel) => {
    if (page.shown === page.after) page.selection.pick(itemAt(pixel, page));
  });
  // For scripts that drive the page: where in the window a place in the world is drawn.
  window.pixelOf = (place) => {
    const {x, y} = page.orbit.pixelOf(vectorAt(place).sub(vectorAt(data.origin)));
    const {left, top} = canvas.getBoundingClientRect();
    return [left + x, top + y];
  };
}

start();
