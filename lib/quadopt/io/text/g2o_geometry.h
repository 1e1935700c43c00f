#pragma once

// g2o's planes, lines and errors in our terms. An error e that is J δ to first
// order in our step δ turns its information Ω into Jᵀ Ω J. Each function leaves
// absent (empty) information absent.

#include "quadopt/graph/graph.h"

namespace quadopt {

// Jᵀ Ω J.
UpperTriangle TransformedInformation(const Eigen::MatrixXd& jacobian,
                                     const UpperTriangle& information);

// From (a, b, c, d) of n·x + d = 0, and from (moment, direction). `position` is
// the point nearest the frame's origin. A zero direction stays zero.
ShapeRecord PlaneFromG2o(const double* coefficients);
ShapeRecord LineFromG2o(const double* pluecker);

// The reverse, with the direction on the side of `near`.
Eigen::Vector4d PlaneToG2o(const Shape& plane, const Eigen::Vector3d& near);
Vector6d LineToG2o(const Shape& line, const Eigen::Vector3d& near);

// Into Observation's layout, from (azimuth, elevation, distance) and from the
// four rows of the orthonormal line representation.
UpperTriangle PlaneInformationFromG2o(const ShapeRecord& plane,
                                      const UpperTriangle& information);
UpperTriangle LineInformationFromG2o(const ShapeRecord& line,
                                     const UpperTriangle& information);

// From the difference of two quaternions' x y z to a turn on the right.
UpperTriangle QuaternionInformationFromG2o(const Eigen::Quaterniond& measured,
                                           const UpperTriangle& information);

// Multiplies the rotation rows and columns of 21 numbers by `factor`.
void ScaleRotationRows(double factor, UpperTriangle* information);

// Restates a point that a sensor saw, and its information, in the pose's frame.
void MoveToPose(const Rigid3& pose_from_sensor, Observation* point);

}  // namespace quadopt
