# Figures.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - matplotlib-base =3.11.2
  - netcdf4 =1.7.6
  - numpy =2.4.6
  - pydantic =2.14.4
  - scipy =1.17.1
