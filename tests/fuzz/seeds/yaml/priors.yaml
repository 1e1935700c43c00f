poses:
- &pose
  id: 0
  position: &zero [0, 0, 0]
  quaternion_xyzw: &q [0, 0, 0, 1]
- {<<: *pose, id: 1, free: [[1, 0, 0, 0, 0, 0]]}
landmarks:
- {id: 0, type: plane, position: *zero, normal: &up [0, 0, 1]}
- {id: 1, type: plane}
- {id: 2, type: line, position: [1, 0, 0], axis: *up, fixed: true}
observations:
- {pose: 0, landmark: 1, mount: 1, position: [0, 0, 2], normal: *up}
priors:
- {pose: 0, position: *zero, sensor: {position: *up, quaternion_xyzw: *q}}
- {pose: 0, world_direction: *up, measured_direction: *up, information: [1, 0, 0, 1, 0, 1]}
landmark_priors:
- {landmark: 0, normal: *up, distance: -1, origin: *zero}
relations:
- {type: same, landmarks: [0, 1]}
- {type: perpendicular, landmarks: [2, 1], information: [4], trusted: false}
