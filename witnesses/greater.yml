- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 4c1d757e-9af8-4ea2-b066-4e9135dab730
    creation_time: '2026-12-23T07:04:37Z'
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
          function: main
        constraint:
          value: 'true'
