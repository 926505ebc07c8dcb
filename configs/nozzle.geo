// The upper half of a slender plane nozzle, of height 0.05 (1 + x^2) from x = -1 to 1. Mesh it with `gmsh -2 nozzle.geo`.
Point(1) = {-1, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {1, 0.1, 0};
Point(4) = {0, 0, 0};       // the control point that makes the wall a parabola
Point(5) = {-1, 0.1, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Bezier(3) = {3, 4, 5};
Line(4) = {5, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 31;
Transfinite Curve{2, 4} = 2;
Transfinite Surface{1};
Recombine Surface{1};

Physical Curve("axis") = {1};
Physical Curve("outlet") = {2};
Physical Curve("wall") = {3};
Physical Curve("inlet") = {4};
Physical Surface("fluid") = {1};
Mesh.ElementOrder = 2;
