// What the user has picked: one landmark, two, a pose, a measurement or an annotation.
import {data, recordsOf, vectorAt} from './data.js';
import {dispose, onTop} from './diagnostics.js';
import {measure} from './measure.js';
import {showCard} from './panel.js';
import {dotsOf, groupOf, segmentsOf} from './shapes.js';
import {describeLandmark, describeMeasurement, describePose} from './words.js';

const PICKED_COLOUR = '#ff5a1f';

function markOf(ends) {
  const style = {color: '#000000'};
  return onTop(groupOf(segmentsOf(ends, style), dotsOf(ends, {size: 9, ...style})), 2);
}

function poseAt(place, {position}) {
  const id = data.poses.ids.split(' ')[place];
  const [line, ...sigmas] = recordsOf(data.poses.numbers, 3)[place];
  return {
    id, line, sigmas, position: vectorAt(data.origin).add(position).toArray(),
    ...data.poses.details[id],
  };
}

export class Selection {
  constructor({surfaces, stops}, onChange) {
    Object.assign(this, {surfaces, stops, onChange, picked: [], marks: new THREE.Group()});
  }

  // With none of the keys it picks nothing.
  pick({landmark, pose, measurement, annotation}) {
    if (landmark !== undefined) {
      this.pickLandmark(landmark);
    } else if (pose !== undefined) {
      const place = this.stops[pose].position.toArray();
      this.show([], [describePose(poseAt(pose, this.stops[pose]))], [markOf([...place, ...place])]);
    } else if (measurement) {
      this.show([], [describeMeasurement(measurement.describe())], [markOf(measurement.ends)]);
    } else if (annotation) {
      this.show([], [annotation], [markOf(annotation.segments.flatMap((ends) => [...ends]))]);
    } else {
      this.show([], [], []);
    }
  }

  // It joins the one that was picked last.
  pickLandmark(landmark) {
    const picked = [...this.picked.slice(-1).filter((last) => last !== landmark), landmark];
    const isPicked = (i) => picked.includes(i);
    const descriptions = picked.map((i) => describeLandmark(data.landmarks[i]));
    const marks = [onTop(this.surfaces.meshOf(isPicked, {color: PICKED_COLOUR, opacity: 0.5})),
      onTop(this.surfaces.bordersOf(isPicked, PICKED_COLOUR))];
    if (picked.length === 2) {
      const between = measure(...picked);
      descriptions.push(between);
      marks.push(markOf([...between.from.toArray(), ...between.to.toArray()]));
    }
    this.show(picked, descriptions, marks);
  }

  show(picked, descriptions, marks) {
    this.picked = picked;
    dispose(this.marks);
    for (const mark of marks) this.marks.add(mark);
    showCard(descriptions);
    this.onChange();
  }
}
