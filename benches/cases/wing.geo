// A NACA 0012 section of unit chord, meshed with unstructured quadrilaterals and extruded along its span.
// `gmsh -3 wing.geo` makes 3,352 hexahedra, and with `-setnumber layers 16 -setnumber size 1` about 50,000.
DefineConstant[layers = 8, size = 3];

// The section has a closed trailing edge, and its points crowd at both ends.
count = 60;
For i In {0:2*count - 1}
  x = (1 + Cos(Pi*i/count))/2;
  y = 0.6*(0.2969*Sqrt(x) - 0.126*x - 0.3516*x^2 + 0.2843*x^3 - 0.1036*x^4);
  Point(1 + i) = {x, i < count ? y : -y, 0};
EndFor
Spline(1) = {1:count + 1};
Spline(2) = {count + 1:2*count, 1};

Point(201) = {-10, -10, 0};
Point(202) = {15, -10, 0};
Point(203) = {15, 10, 0};
Point(204) = {-10, 10, 0};
Line(3) = {201, 202};
Line(4) = {202, 203};
Line(5) = {203, 204};
Line(6) = {204, 201};
Curve Loop(1) = {3:6};
Curve Loop(2) = {1, 2};
Plane Surface(1) = {1, 2};

// Elements grow with the distance from the wing.
Field[1] = Distance;
Field[1].CurvesList = {1, 2};
Field[1].Sampling = 200;
Field[2] = MathEval;
Field[2].F = Sprintf("%g*Min(2, 0.0145 + 0.127*F1)", size);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Recombine Surface{1};

made[] = Extrude {0, 0, 0.4} { Surface{1}; Layers{layers}; Recombine; };
Physical Surface("ends") = {1, made[0]};
Physical Surface("far") = {made[{2:5}]};
Physical Surface("wing") = {made[{6, 7}]};
Physical Volume("fluid") = {made[1]};
Mesh.ElementOrder = 2;
