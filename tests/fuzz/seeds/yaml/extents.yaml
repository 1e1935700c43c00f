poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
landmarks:
  - {id: 0, type: plane, position: [4, 0, 0], normal: [1, 0, 0], extent: {pose: 0, outline: [[4, -2, 0, 4, 2, 0, 4, 2, 3]]}}
  - {id: 1, type: cylinder, position: [1, 2, 0], axis: [0, 0, 1], size: [0.2], extent: {ends: [1, 2, 0, 1, 2, 3], facing: [0, -1, 0], arc: 2.6}}
