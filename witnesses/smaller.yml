- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 898de184-5235-49bb-b479-640d008a5765
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/smaller.c
      input_file_hashes:
        benchmarks/paper/smaller.c: 4364a07ee36b7855a3aa1f79e10bb91ea0be6b2e7b40c210ac0bdafca3d8b07c
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/smaller.c
          line: 4
          column: 33
        constraint:
          value: \result == 0
          format: ext_c_expression
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/smaller.c
          line: 5
          column: 33
        constraint:
          value: \result == 1
          format: ext_c_expression
  - segment:
    - waypoint:
        type: branching
        action: cycle
        location:
          file_name: benchmarks/paper/smaller.c
          line: 6
          column: 3
          function: main
        constraint:
          value: 'true'
