- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: b928c786-9eea-4dae-bc1e-39cd6ca27f2e
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/conic.c
      input_file_hashes:
        benchmarks/paper/conic.c: b63bb7a78fc0c5cf0143a45586135f33625e9b8f74c79ee507337895dd46ef22
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/conic.c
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
          file_name: benchmarks/paper/conic.c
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
          file_name: benchmarks/paper/conic.c
          line: 6
          column: 3
          function: main
        constraint:
          value: 'true'
