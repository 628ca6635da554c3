# Written by scripts/make-tasks from expected.tsv.
format_version: '2.0'
input_files: 'halved-to-rest.c'
properties:
  - property_file: ../termination.prp
    expected_verdict: true
options:
  language: C
  data_model: LP64
  integers: unbounded
