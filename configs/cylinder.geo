// A cylinder of unit diameter in a wide box. Mesh it with `gmsh -2 cylinder.geo`.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.5};
Rectangle(2) = {-15, -15, 0, 45, 30};
BooleanDifference(3) = { Surface{2}; Delete; }{ Surface{1}; Delete; };

// The names that the case refers to. Gmsh saves only what is in a group, so the fluid needs one too.
body() = Curve In BoundingBox{-0.6, -0.6, -1, 0.6, 0.6, 1};
outer() = Curve{:};
outer() -= body();
Physical Curve("body") = body();
Physical Curve("outer") = outer();
Physical Surface("fluid") = {3};

// Elements grow with the distance from the body, and more slowly in its wake.
Field[1] = MathEval;
Field[1].F = "Min(5, Min(0.22 + 0.35*(Sqrt(x^2 + y^2) - 0.5), 0.45 + 0.06*x + 0.5*Max(0, Abs(y) - 1.2) + 2*Max(0, 0.5 - x)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

// Quadrilaterals, curved to follow the wall.
Mesh.RecombineAll = 1;
Mesh.ElementOrder = 2;
