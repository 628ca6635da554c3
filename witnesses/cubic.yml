- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 34d0c496-ead5-4f03-a529-97108b15dca6
    creation_time: '2026-12-23T07:04:38Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/cubic.c
      input_file_hashes:
        benchmarks/paper/cubic.c: 5dcc949a8d1f9a27f47265067d99594128f75fded2d5833b462156dbcd5425cd
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/cubic.c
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
          file_name: benchmarks/paper/cubic.c
          line: 5
          column: 3
          function: main
        constraint:
          value: 'true'
