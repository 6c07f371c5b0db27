// A cross-section of a limb, in mm. Mesh it with: gmsh -2 limb.geo
SetFactory("OpenCASCADE");

Disk(1) = {0, 0, 0, 24, 18};
Disk(2) = {-8, -2, 0, 6};
Disk(3) = {10, 5, 0, 3.5};

// Cut the inclusions out of the muscle, so that all three share their nodes.
BooleanFragments{ Surface{1}; Delete; }{ Surface{2, 3}; Delete; }

Physical Surface("muscle", 1) = {4};
Physical Surface("bone", 2) = {2};
Physical Surface("tumour", 3) = {3};

Mesh.MeshSizeMax = 2.5;
Mesh.MeshSizeFromCurvature = 16;
