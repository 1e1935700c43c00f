// A camera that orbits about up. It is orthographic, so that one scale bar holds at every depth.

const RADIANS_PER_PIXEL = 0.006;
const FLIGHT_MILLISECONDS = 400;

export class OrbitCamera {
  // `reach` bounds all that is drawn, about the origin.
  constructor(canvas, reach, onChange) {
    Object.assign(this, {canvas, reach, onChange});
    this.up = new THREE.Vector3(0, 0, 1);
    this.camera = new THREE.OrthographicCamera();
    this.target = new THREE.Vector3();
    this.azimuth = 0;
    this.tilt = 0; // 0 looks straight down.
    this.metresPerPixel = 1;
    this.flight = 0;
  }

  get size() {
    return [Math.max(1, this.canvas.clientWidth), Math.max(1, this.canvas.clientHeight)];
  }

  update() {
    const {camera} = this;
    const [right, top] = this.size.map((pixels) => pixels * this.metresPerPixel / 2);
    const depth = this.reach + this.target.length();
    Object.assign(camera, {left: -right, right, top, bottom: -top, near: 0, far: 2 * depth});
    camera.rotation.set(this.tilt, 0, this.azimuth, 'ZXY');
    camera.quaternion.premultiply(
        new THREE.Quaternion().setFromUnitVectors(new THREE.Vector3(0, 0, 1), this.up));
    camera.position.set(0, 0, depth).applyQuaternion(camera.quaternion).add(this.target);
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
    this.onChange();
  }

  // Turns, and then fills the view with the points.
  frame(points, azimuth, tilt) {
    this.halt();
    Object.assign(this, {azimuth, tilt});
    this.update();
    const turn = this.camera.quaternion;
    const back = turn.clone().conjugate();
    const box = new THREE.Box3().setFromPoints(points.map((p) => p.clone().applyQuaternion(back)));
    const extent = box.getSize(new THREE.Vector3());
    const [width, height] = this.size;
    box.getCenter(this.target).applyQuaternion(turn);
    this.metresPerPixel = 1.2 * Math.max(extent.x / width, extent.y / height) || 2 / height;
    this.update();
  }

  flyTo(target, span) {
    const [start, startScale] = [this.target.clone(), this.metresPerPixel];
    const zoom = span / Math.min(...this.size) / startScale;
    const began = performance.now();
    const step = () => {
      const share = THREE.Math.smoothstep(performance.now() - began, 0, FLIGHT_MILLISECONDS);
      this.target.lerpVectors(start, target, share);
      this.metresPerPixel = startScale * zoom ** share;
      this.update();
      if (share < 1) this.flight = requestAnimationFrame(step);
    };
    this.halt();
    step();
  }

  halt() {
    cancelAnimationFrame(this.flight);
  }

  // Pixels count from the canvas's top left.
  pixelOf(point) {
    const {x, y} = point.clone().project(this.camera);
    const [width, height] = this.size;
    return new THREE.Vector2((1 + x) * width / 2, (1 - y) * height / 2);
  }

  rayThrough(pixel) {
    const [width, height] = this.size;
    const caster = new THREE.Raycaster();
    caster.setFromCamera({x: 2 * pixel.x / width - 1, y: 1 - 2 * pixel.y / height}, this.camera);
    return caster;
  }

  pan(x, y) {
    const shift = new THREE.Vector3(-x, y, 0).applyQuaternion(this.camera.quaternion);
    this.target.addScaledVector(shift, this.metresPerPixel);
  }

  // What lies under the pixel stays there.
  zoom(factor, pixel) {
    const [width, height] = this.size;
    const [x, y] = [pixel.x - width / 2, pixel.y - height / 2];
    this.pan(-x, -y);
    this.metresPerPixel =
        THREE.Math.clamp(this.metresPerPixel * factor, 1e-9 * this.reach, 0.1 * this.reach);
    this.pan(x, y);
  }

  turn(x, y) {
    this.azimuth -= x * RADIANS_PER_PIXEL;
    this.tilt = THREE.Math.clamp(this.tilt - y * RADIANS_PER_PIXEL, 0, Math.PI);
  }
}
