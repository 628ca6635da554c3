# Written by scripts/make-tasks from expected.tsv.
format_version: '2.0'
input_files: 'signature-from-bytes.c'
properties:
  - property_file: ../termination.prp
    expected_verdict: false
options:
  language: C
  data_model: LP64
