version: 1
observation_sigma: {rotation: 0.02, translation: 0.05, size: 0.02}
poses:
  - {id: 0, time: 1.5, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
  - {id: 1}
landmarks:
  - {id: 0, type: cylinder, position: [2, 1, 0], axis: [0, 0, 1], size: [0.3]}
  - {id: 1, type: plane}
  - {id: 2, type: ellipsoid}
  - {id: 3, type: cone}
observations:
  - {pose: 0, landmark: 0, position: [2, 1, 0], axis: [0, 0, 1], size: [0.3], points: 42}
  - {pose: 1, landmark: 0, position: [1, 1, 0], axis: [0, 0, 1], size: [0.4]}
  - {pose: 1, landmark: 1, quadric: [0, 0, 1, 0, 0, 0, 0, 0, 1, 1], sigma: {rotation: 1}}
  - {pose: 1, landmark: 2, position: [1, 2, 3], quaternion_xyzw: [0, 1, 0, 1], size: [1, 2, 3]}
  - {pose: 0, landmark: 3, quadric: [4, 4, -1, 0, 0, 0, 0, 0, 0, 0]}
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
