- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 999a0c67-16df-4602-8b73-f99d6ed7b188
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/euclid.c
      input_file_hashes:
        benchmarks/paper/euclid.c: cf0bf1d38632f97bc7d373e142c841aa2b4c7d6e703795fbeb82a9de2a811aa1
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/euclid.c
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
          file_name: benchmarks/paper/euclid.c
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
          file_name: benchmarks/paper/euclid.c
          line: 6
          column: 3
          function: main
        constraint:
          value: 'true'
