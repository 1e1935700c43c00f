# quadsim: rooms of walls, pillars and objects, with the noise of a LiDAR front end.
# Each pose adds ten observations, so --poses 100000 gives a million.
world: building
poses: 1000
classes: [plane, circular_cylinder, plane, point, plane, sphere, plane, line,
          elliptic_cylinder, plane, spheroid, circular_cone, plane, ellipsoid,
          elliptic_cone, circular_cylinder]
min_size: 0.2
max_size: 0.6
observation_noise: [0.01, 0.03, 0.01]
odometry_noise: [0.005, 0.03]
decimals: 6
