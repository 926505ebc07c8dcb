// A tunnel of 3 by 1, with a step of 0.2 at x = 0.6. Mesh it with `gmsh -2 forward-step.geo`, and refine it with
// `-setnumber n 10`.
DefineConstant[ n = 5 ];    // elements up the step
Point(1) = {0, 0, 0};      Point(2) = {0.6, 0, 0};
Point(3) = {0, 0.2, 0};    Point(4) = {0.6, 0.2, 0};    Point(5) = {3, 0.2, 0};
Point(6) = {0, 1, 0};      Point(7) = {0.6, 1, 0};      Point(8) = {3, 1, 0};
Line(1) = {1, 2};  Line(2) = {3, 4};  Line(3) = {6, 7};  Line(4) = {4, 5};  Line(5) = {7, 8};
Line(6) = {1, 3};  Line(7) = {2, 4};  Line(8) = {3, 6};  Line(9) = {4, 7};  Line(10) = {5, 8};
Curve Loop(1) = {1, 7, -2, -6};     Plane Surface(1) = {1};
Curve Loop(2) = {2, 9, -3, -8};     Plane Surface(2) = {2};
Curve Loop(3) = {4, 10, -5, -9};    Plane Surface(3) = {3};
Transfinite Curve{1:3} = 3*n + 1;
Transfinite Curve{4, 5} = 12*n + 1;
Transfinite Curve{6, 7} = n + 1;
Transfinite Curve{8:10} = 4*n + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Curve("inlet") = {6, 8};
Physical Curve("outlet") = {10};
Physical Curve("walls") = {1, 7, 4, 3, 5};
Physical Surface("fluid") = {1:3};
