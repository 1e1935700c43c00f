poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {id: 1, auxiliary: true}
landmarks:
  - {id: 0, type: plane}
  - {id: 1, type: cylinder}
  - {id: 2, type: line}
  - {id: 3, type: cone}
partial_observations:
  - {pose: 0, landmark: 0, position: [1, 0, 0], axis: [0, 1, 0], information: [1, 0, 1]}
  - {pose: 1, landmark: 0, position: [1, 1, 2], kernel: {type: cauchy, width: 2}}
  - {pose: 0, landmark: 1, position: [1, 0, 0]}
  - {pose: 0, landmark: 1, position: [0, 1, 0]}
  - {pose: 1, landmark: 1, position: [0, -1, 3]}
  - {pose: 1, landmark: 2, position: [4, 0, 0]}
  - {pose: 1, landmark: 3, position: [4, 0, 0]}
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1], error_in_world: true}
