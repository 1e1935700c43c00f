"""Times building a graph from arrays beside reading it: run with PYTHONPATH=build/python."""

import tempfile
import timeit
from pathlib import Path

import numpy as np
import quadopt

COUNT = 100_000
POSES, LANDMARKS = COUNT // 10, COUNT // 50

random = np.random.default_rng(1)
places, axes = random.normal(size=(2, COUNT, 3))
turns = random.normal(size=(POSES, 4))
radii = random.uniform(0.1, 1, (COUNT, 1))
seen = random.integers(LANDMARKS, size=COUNT)


def build(shape):
    graph = quadopt.Graph()
    graph.add_poses(id=np.arange(POSES), position=places[:POSES], quaternion_xyzw=turns)
    graph.add_landmarks(id=np.arange(LANDMARKS), type=shape, position=places[:LANDMARKS])
    keys = (dict(information=np.eye(3)) if shape == "point" else
            dict(axis=axes, size=radii, sigma={"translation": 0.01, "rotation": 0.01}))
    graph.add_observations(pose=np.arange(COUNT) // 10, landmark=seen, position=places, **keys)
    graph.validate()
    return graph


def seconds(step):
    return min(timeit.repeat(step, number=1, repeat=7))


with tempfile.TemporaryDirectory() as folder:
    for shape in ("point", "cylinder"):
        for name in ("graph.g2o", "graph.yaml"):
            path = Path(folder, name)
            build(shape).write(path)
            built, read = seconds(lambda: build(shape)), seconds(lambda: quadopt.read_graph(path))
            print(f"{shape:9}{name:11} build {built:.3f} s, read {read:.3f} s: {built / read:.2f}")
