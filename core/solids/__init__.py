"""From footprints and roof faces to closed 3D shells."""
