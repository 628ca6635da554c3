- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 7fda21e3-bb72-46ec-97ac-7cc6b35b9d2c
    creation_time: '2026-12-23T07:04:38Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/nlr-cond.c
      input_file_hashes:
        benchmarks/paper/nlr-cond.c: 319b81d16c2872517002fd52376461218f242fb51efe4e0a9eb3fab1db9bd304
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/nlr-cond.c
          line: 4
          column: 33
        constraint:
          value: \result == 0
          format: ext_c_expression
  - segment:
    - waypoint:
        type: branching
        action: cycle
        location:
          file_name: benchmarks/paper/nlr-cond.c
          line: 5
          column: 3
          function: main
        constraint:
          value: 'true'
