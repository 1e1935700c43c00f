// What can be shown and hidden, and the lists that lead to it.
import {data, floatsOf, vectorAt} from './data.js';
import {ELLIPSOID_COLOUR, FREE_COLOUR, MERGED_COLOUR, REJECTED_COLOUR} from './diagnostics.js';
import {RAMP, ellipsoidsOf, freeDirectionsOf, mergedOf, onTop, rejectedOf} from './diagnostics.js';
import {fillLandmarkTable} from './landmark_table.js';
import {fillList} from './lists.js';
import {addSwitch} from './panel.js';
import {PATH_COLOUR, segmentsAlong, segmentsOf} from './shapes.js';
import {chi2Of, counted, nameOf, rounded} from './words.js';

// More observations than this would hide the map.
const MOST_VIEWS_SHOWN = 300;

// Each kind's name, and its colour.
const ANNOTATION_KINDS = {
  change: ['changes', '#d01616'],
  near_miss: ['near misses', '#b5179e'],
  room: ['rooms', '#2b8a3e'],
  opening: ['openings', '#0b7285'],
  column: ['columns', '#20262e'],
  pipe_run: ['pipe runs', '#5f3dc4'],
};

// Objects with no parent yet belong to the result.
function addLayer(page, name, colour, objects, visible = true) {
  const setVisible = (value) => {
    for (const object of objects) object.visible = value;
    page.redraw();
  };
  for (const object of objects.filter(({parent}) => !parent)) page.after.group.add(object);
  setVisible(visible);
  addSwitch(name, colour, visible, setVisible);
}

// With what a click on it can pick.
const pickable = (object, userData) => Object.assign(object, {userData});

function addMapLayers(page) {
  const ofBoth = (part) => [page.before, page.after].map(part);
  const {types} = data.after;
  if (page.after.stops.length > 0) addLayer(page, 'path', PATH_COLOUR, ofBoth(({path}) => path));
  if (types.includes('plane')) {
    addLayer(page, 'planes', data.colours.plane, ofBoth(({surfaces}) => surfaces.planes));
  }
  if (types.some((type) => type !== 'plane')) {
    addLayer(page, 'other landmarks', data.colours.cylinder,
        ofBoth(({surfaces}) => surfaces.solids));
  }
  if (data.cloud) addLayer(page, 'cloud', '#7f8fa4', [page.cloud]);
}

function addAnnotations(page) {
  for (const [kind, [name, color]] of Object.entries(ANNOTATION_KINDS)) {
    const annotations = data.annotations.filter((each) => each.kind === kind && each.line)
        .map((each) => ({...each, segments: segmentsAlong(floatsOf(each.line))}));
    fillList(kind, `${name[0].toUpperCase()}${name.slice(1)}: ${annotations.length}`, annotations,
        (annotation) => ({
          text: annotation.heading,
          detail: annotation.summary,
          onclick: () => page.goTo(annotation.segments, {annotation}),
        }));
    if (annotations.length === 0) continue;
    const ends = annotations.flatMap(({segments}) => segments.flatMap((each) => [...each]));
    addLayer(page, name, color, [pickable(onTop(segmentsOf(ends, {color})), {annotations})],
        kind !== 'near_miss');
  }
}

function addDiagnosticLayers(page, merged) {
  const {fits, kept, rejected, size} = page;
  const add = (name, colour, object, visible) => addLayer(page, name, colour, [object], visible);
  const views = kept.filter(({isView}) => isView).length;
  if (views < kept.length) add('edges and priors that fit', RAMP[1], fits.edges);
  if (views > 0) add('observations that fit', RAMP[0], fits.views, views <= MOST_VIEWS_SHOWN);
  if (kept.length > 0) add('poor fits', RAMP[4], fits.poor);
  if (rejected.length > 0) {
    add('rejected', REJECTED_COLOUR, pickable(rejectedOf(rejected), {lines: rejected}));
  }
  if (merged.length > 0) {
    add('merged landmarks', MERGED_COLOUR,
        pickable(mergedOf(merged.map((i) => data.landmarks[i])), {dots: merged}));
  }
  if (data.precisions.shifts || data.precisions.turns) {
    add('free directions', FREE_COLOUR, freeDirectionsOf(size));
  }
  if (data.precisions.ellipsoids) {
    const {object, sigmas} = ellipsoidsOf(size);
    add(`uncertainty, at ${rounded(sigmas)} sigma`, ELLIPSOID_COLOUR, object, false);
  }
}

function listMeasurements(page, id, heading, measurements) {
  fillList(id, heading, measurements, (measurement) => {
    const entry = measurement.describe();
    return {
      text: entry.name.replace(/^the /, ''),
      detail: `chi2 ${chi2Of(entry)}${entry.place ? `, ${entry.place}` : ''}`,
      onclick: () => page.goTo([measurement.ends], {measurement}),
    };
  });
}

function goToLandmark(page, landmark) {
  const {middle, length, area = 0} = data.landmarks[landmark];
  page.flyTo(vectorAt(middle), 2 * (length || area ** 0.5));
  page.selection.pick({landmark});
}

export function addLayersAndLists(page) {
  const merged = [...data.landmarks.keys()].filter((i) => data.landmarks[i].merged);
  addMapLayers(page);
  addAnnotations(page);
  addDiagnosticLayers(page, merged);
  listMeasurements(page, 'rejected', `${data.measurements.rejected.count} rejected`, page.rejected);
  listMeasurements(page, 'worst', 'Worst measurements', page.kept);
  fillList('merged', counted(merged.length, 'merged landmark'), merged, (i) => ({
    text: nameOf(data.landmarks[i]),
    detail: `ids ${data.landmarks[i].merged.join(', ')}`,
    onclick: () => goToLandmark(page, i),
  }));
  fillLandmarkTable((i) => goToLandmark(page, i));
}
