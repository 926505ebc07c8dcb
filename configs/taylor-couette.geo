// The ring between radii 1 and 2. Mesh it with `gmsh -2 taylor-couette.geo`, and refine it with `-setnumber n 4`.
DefineConstant[ n = 2 ];    // elements across the gap
Point(1) = {0, 0, 0};
For i In {0:3}
  Point(10 + i) = {Cos(i*Pi/2), Sin(i*Pi/2), 0};
  Point(20 + i) = {2*Cos(i*Pi/2), 2*Sin(i*Pi/2), 0};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0:3}
  next = (i + 1) % 4;
  Circle(10 + i) = {10 + i, 1, 10 + next};
  Circle(20 + i) = {20 + i, 1, 20 + next};
  Curve Loop(1 + i) = {30 + i, 20 + i, -(30 + next), -(10 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Curve{10:13, 20:23} = 2*n + 1;
Transfinite Curve{30:33} = n + 1;
Transfinite Surface{1:4};
Recombine Surface{1:4};

Physical Curve("inner") = {10:13};
Physical Curve("outer") = {20:23};
Physical Surface("fluid") = {1:4};
Mesh.ElementOrder = 4;
