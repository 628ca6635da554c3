- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 02113bb6-282c-4099-9899-0f204acb3d17
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/term-loop-1.c
      input_file_hashes:
        benchmarks/paper/term-loop-1.c: aeedef33e332a7cb6d977ab8c969967cc4dee17d191e54798668369e36d68931
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/term-loop-1.c
          line: 4
          column: 33
        constraint:
          value: \result == -1
          format: ext_c_expression
  - segment:
    - waypoint:
        type: branching
        action: cycle
        location:
          file_name: benchmarks/paper/term-loop-1.c
          line: 5
          column: 3
          function: main
        constraint:
          value: 'true'
