"""The voxel lattice and the sparse matrix from channels to voxels. All lengths are millimetres."""
