# quadsim: the paper's high noise. `--initial_noise H --observation_noise H` is short
# for this file; copy it to try other sigmas. Lengths are in metres.

# A pose's rotation and translation, then a landmark's rotation, translation and size.
initial_noise: [50deg, 5, 50deg, 5, 0.05]
# Rotation, translation and size.
observation_noise: [5deg, 0.5, 0.05]
