- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 0ad76e46-c40a-431c-9451-9d031924c95e
    creation_time: '2026-12-21T06:37:29Z'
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
        constraint:
          value: 'true'
