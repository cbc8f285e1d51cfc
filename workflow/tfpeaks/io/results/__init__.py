"""Our own files: NetCDF for arrays, TSV with a JSON sidecar for tables."""
