"""Other people's files in; our NetCDF and TSV in and out."""
