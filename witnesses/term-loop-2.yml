- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: ee859966-5fa8-4334-9336-ea5f9117f42a
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/term-loop-2.c
      input_file_hashes:
        benchmarks/paper/term-loop-2.c: 3ce5b20f2194ee8686e4635eebdff2d864a530eecc4cf653ea5b7e409503e63f
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/term-loop-2.c
          line: 4
          column: 33
        constraint:
          value: \result == 1
          format: ext_c_expression
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/term-loop-2.c
          line: 5
          column: 33
        constraint:
          value: \result == 0
          format: ext_c_expression
  - segment:
    - waypoint:
        type: branching
        action: cycle
        location:
          file_name: benchmarks/paper/term-loop-2.c
          line: 6
          column: 3
          function: main
        constraint:
          value: 'true'
