# Group tables, statistics and the report.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - matplotlib-base =3.11.2
  - netcdf4 =1.7.4
  - numpy =2.4.6
  - pydantic =2.14.1
  - jinja2 =3.1.6
  - mne-base =1.13.2
  - pandas =3.0.6
  - pillow =12.3.0
  - pyyaml =6.0.3
  - scikit-learn =1.9.1
  - scipy =1.17.1
