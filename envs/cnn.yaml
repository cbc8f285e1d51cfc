# The method cnn: training and detection.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - netcdf4 =1.7.6
  - numba =0.68.1
  - numpy =2.4.6
  - pydantic =2.14.4
  - rich =15.0.0
  - scikit-image =0.26.0
  - scipy =1.17.1
  - matplotlib-base =3.11.2
  - pytorch =2.13.0
