# quadsim: the paper's medium noise. `--initial_noise M --observation_noise M` is short
# for this file; copy it to try other sigmas. Lengths are in metres.

# A pose's rotation and translation, then a landmark's rotation, translation and size.
initial_noise: [5deg, 0.5, 5deg, 0.5, 0.02]
# Rotation, translation and size.
observation_noise: [2deg, 0.2, 0.02]
