- entry_type: violation_sequence
  metadata:
    format_version: '2.1'
    uuid: ccbac8f7-5b9c-436a-ab28-683f420016e0
    creation_time: '2026-12-21T06:37:31Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/nlr-cond.c
      input_file_hashes:
        benchmarks/paper/nlr-cond.c: 319b81d16c2872517002fd52376461218f242fb51efe4e0a9eb3fab1db9bd304
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - segment:
    - waypoint:
        type: function_return
        action: follow
        location:
          file_name: benchmarks/paper/nlr-cond.c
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
          file_name: benchmarks/paper/nlr-cond.c
          line: 5
          column: 3
        constraint:
          value: 'true'
