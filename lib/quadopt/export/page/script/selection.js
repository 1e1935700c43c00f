// What the user has picked: one landmark, two, or a measurement.
import {data, vectorAt} from './data.js';
import {dispose, onTop} from './diagnostics.js';
import {measure} from './measure.js';
import {showCard} from './panel.js';
import {cutPlane, dotsOf, groupOf, segmentsOf} from './shapes.js';
import {describeLandmark} from './words.js';

const PICKED_COLOUR = '#ff5a1f';
const NEAR_PIXELS = 7;

function markOf(ends) {
  const style = {color: '#000000'};
  return onTop(groupOf(segmentsOf(ends, style), dotsOf(ends, {size: 9, ...style})), 2);
}

export class Selection {
  constructor(surfaces, onChange) {
    Object.assign(this, {surfaces, onChange, picked: [], marks: new THREE.Group()});
  }

  // Solids show through planes, and so come first, even those too small to hit.
  landmarkAt(pixel, orbit) {
    const {surfaces} = this;
    const caster = orbit.rayThrough(pixel);
    let found = surfaces.landmarkAlong(caster, surfaces.solids);
    if (found !== undefined) return found;
    let least = surfaces.solids.visible ? NEAR_PIXELS : 0;
    data.landmarks.forEach(({type, middle}, i) => {
      if (type === 'plane' || cutPlane.distanceToPoint(vectorAt(middle)) < 0) return;
      const distance = orbit.pixelOf(vectorAt(middle)).distanceTo(pixel);
      if (distance < least) [found, least] = [i, distance];
    });
    return found === undefined ? surfaces.landmarkAlong(caster, surfaces.planes) : found;
  }

  // A second landmark joins the first, and a third starts anew. Undefined picks none.
  pick(landmark) {
    const [first, second] = this.picked;
    const pairs = first !== undefined && second === undefined && first !== landmark;
    const picked = landmark === undefined ? [] : pairs ? [first, landmark] : [landmark];
    const descriptions = picked.map((i) => describeLandmark(data.landmarks[i]));
    const marks = [onTop(this.surfaces.meshOf((i) => picked.includes(i),
        {color: PICKED_COLOUR, opacity: 0.5}))];
    if (picked.length === 2) {
      const between = measure(...picked);
      descriptions.push(between);
      marks.push(markOf([...between.from.toArray(), ...between.to.toArray()]));
    }
    this.show(picked, descriptions, marks);
  }

  pickMeasurement(ends, description) {
    this.show([], [description], [markOf(ends)]);
  }

  show(picked, descriptions, marks) {
    this.picked = picked;
    dispose(this.marks);
    this.marks.add(...marks);
    showCard(descriptions);
    this.onChange();
  }
}
