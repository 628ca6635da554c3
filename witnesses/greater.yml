- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 4da92533-0421-4c2e-90e8-98000321e0db
    creation_time: '2026-12-21T06:37:29Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/greater.c
      input_file_hashes:
        benchmarks/paper/greater.c: b23edda239ab838c074cd84a467696d543a8df0ee535c3f27b185c49b51e9c7c
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/greater.c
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
          file_name: benchmarks/paper/greater.c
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
          file_name: benchmarks/paper/greater.c
          line: 6
          column: 3
        constraint:
          value: 'true'
