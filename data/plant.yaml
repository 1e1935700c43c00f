# Simulated: four stations in a plant room, with what its drawings and a tape measure add.
#   quadopt data/plant.yaml --measure "south wall,column" --html plant.html
version: 1

# Nothing has a guess. The priors below give the frame.
poses:
  - {id: 0, name: door}
  - {id: 1}
  - {id: 2}
  - {id: 3}

landmarks:
  - {id: 0, name: floor, type: plane}
  - {id: 1, name: south wall, type: plane}
  - {id: 2, name: north wall, type: plane}
  - {id: 3, name: pipe before the valve, type: cylinder}
  - {id: 4, name: pipe after the valve, type: cylinder}
  - {id: 5, name: column, type: cylinder}
  - {id: 6, name: prism, type: point}

priors:
  # The first station stood on a surveyed mark. A pose may be a matrix, row by row.
  - pose: 0
    matrix: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    sigma: {rotation: 0.002, translation: 0.002}
  # The last one had a rough fix, which is worse in height.
  - {pose: 3, position: [2.04, 1.97, 0.1], covariance: [[0.0025, 0, 0], [0, 0.0025, 0], [0, 0, 0.04]]}

landmark_priors:
  # The pipe is 200 mm across, and a size is a radius.
  - {landmark: 3, size: [0.1], sigma: {size: 0.0005}}
  # The column is plumb.
  - {landmark: 5, axis: [0, 0, 1], sigma: {rotation: 0.002}}

relations:
  # The walls are parallel, and the tape says 4.002 m.
  - {type: parallel, landmarks: [1, 2], sigma: {rotation: 0.001}}
  - {type: distance, landmarks: [1, 2], distance: 4.002, sigma: {translation: 0.002}}
  - {type: perpendicular, landmarks: [0, 1], sigma: {rotation: 0.001}}
  # The two pipes are one run, which lies on the floor.
  - {type: coaxial, landmarks: [3, 4], sigma: {rotation: 0.001, translation: 0.001}}
  - {type: equal_size, landmarks: [3, 4], sigma: {size: 0.0005}}
  - {type: tangent, landmarks: [3, 0], sigma: {rotation: 0.002, translation: 0.002}}

# The first station sighted the prism, and the others only ranged it.
bearing_ranges:
  - {pose: 0, landmark: 6, range: 5.076, bearing: [0.785, 0.57, 0.239], sigma: {rotation: 0.005, translation: 0.01}}
  - {pose: 1, landmark: 6, range: 3.501, sigma: {translation: 0.01}}
  - {pose: 2, landmark: 6, range: 2.133, sigma: {translation: 0.01}}
  - {pose: 3, landmark: 6, range: 2.508, sigma: {translation: 0.01}}

# Wheels know their height and tilt better than the rest.
odometry:
  - {from: 0, to: 1, position: [2.061, 0.313, 0.008], quaternion_xyzw: [0.004, 0, 0.151, 0.989],
     sigma: {rotation: [0.005, 0.005, 0.02], translation: [0.05, 0.05, 0.01]}}
  - {from: 1, to: 2, position: [1.567, 0.404, 0.013], quaternion_xyzw: [0.002, -0.003, 0.427, 0.904],
     sigma: {rotation: [0.005, 0.005, 0.02], translation: [0.05, 0.05, 0.01]}}
  - {from: 2, to: 3, position: [0.199, 1.688, 0.001], quaternion_xyzw: [-0.003, 0.003, 0.724, 0.69],
     sigma: {rotation: [0.005, 0.005, 0.02], translation: [0.05, 0.05, 0.01]}}

observation_sigma: {rotation: 0.01, translation: 0.02, size: 0.01}
observations:
  - {pose: 0, landmark: 0, position: [-0.013, -0.003, -0.967], normal: [0.007, -0.016, 1]}
  - {pose: 0, landmark: 1, position: [-0.012, -0.997, -0.032], normal: [0.002, 1.002, 0.016]}
  - {pose: 0, landmark: 2, position: [0.006, 3.01, -0.03], normal: [0.023, 0.981, 0.011]}
  - {pose: 0, landmark: 3, position: [-0.007, 2.582, -0.913], axis: [0.993, 0.004, -0.001], size: [0.115]}
  - {pose: 0, landmark: 5, position: [4.963, 0, -0.018], axis: [0.008, -0.021, 0.997], size: [0.252]}
  - {pose: 1, landmark: 0, position: [-0.03, 0.02, -0.996], normal: [0.01, 0.01, 0.99]}
  - {pose: 1, landmark: 1, position: [-0.4, -1.246, 0.015], normal: [0.304, 0.948, -0.006]}
  - {pose: 1, landmark: 2, position: [0.782, 2.568, -0.005], normal: [0.294, 0.976, -0.005]}
  - {pose: 1, landmark: 3, position: [0.674, 2.206, -0.919], axis: [0.952, -0.295, 0.008], size: [0.087]}
  - {pose: 1, landmark: 5, position: [2.805, -1.18, 0.003], axis: [0.008, 0.007, 1.011], size: [0.252]}
  - {pose: 2, landmark: 0, position: [0, 0.006, -1.02], normal: [0.012, -0.008, 0.987]}
  - {pose: 2, landmark: 1, position: [-2.009, -0.8, -0.024], normal: [0.951, 0.359, 0.011]}
  - {pose: 2, landmark: 2, position: [1.661, 0.647, -0.034], normal: [0.913, 0.353, -0.001]}
  - {pose: 2, landmark: 4, position: [1.321, 0.556, -0.921], axis: [0.372, -0.938, -0.002], size: [0.085]}
  - {pose: 2, landmark: 5, position: [-0.604, -1.848, -0.024], axis: [0, -0.007, 1.013], size: [0.252]}
  - {pose: 3, landmark: 0, position: [0.003, 0.023, -0.99], normal: [0, -0.001, 0.999]}
  - {pose: 3, landmark: 1, position: [-0.983, 2.842, 0.007], normal: [0.343, -0.948, 0.005]}
  - {pose: 3, landmark: 2, position: [0.307, -0.915, 0.002], normal: [0.337, -0.936, 0]}
  - {pose: 3, landmark: 4, position: [0.196, -0.542, -0.898], axis: [-0.951, -0.331, -0.017], size: [0.117]}
  - {pose: 3, landmark: 5, position: [-3.5, 0.88, 0.045], axis: [0.022, 0.001, 1.006], size: [0.261]}
