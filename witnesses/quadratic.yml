- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: c1ffa603-c28a-4768-96d0-335260caa2a8
    creation_time: '2026-12-23T07:04:38Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/quadratic.c
      input_file_hashes:
        benchmarks/paper/quadratic.c: c7e9fe38fedb14472b8ba7b243cb436c3161f7ca201ee57b0ba63b310c6599b3
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/quadratic.c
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
          file_name: benchmarks/paper/quadratic.c
          line: 5
          column: 3
          function: main
        constraint:
          value: 'true'
