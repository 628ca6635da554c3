- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: 1aa3349d-04d4-4fe6-8632-a76f07d72b63
    creation_time: '2026-12-23T07:04:37Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/audio-compr.c
      input_file_hashes:
        benchmarks/paper/audio-compr.c: f83a4d076a5453a2edbd23c00d67b57c20d5c5d63f8a5fe49976bfba4b516e80
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/audio-compr.c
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
          file_name: benchmarks/paper/audio-compr.c
          line: 5
          column: 3
          function: main
        constraint:
          value: 'true'
