- entry_type: invariant_set
  metadata:
    format_version: '2.1'
    uuid: 924387b7-5066-4697-b578-262ae3696b74
    creation_time: '2026-12-23T07:27:03Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/disjunction.c
      input_file_hashes:
        benchmarks/paper/disjunction.c: 1e42615e810289d730412c2be1057d80933c46e020ad85c4920b9068c79fa8e9
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - invariant:
      type: loop_invariant
      location:
        file_name: benchmarks/paper/disjunction.c
        line: 7
        column: 3
        function: main
      value: '1'
      format: c_expression
  - invariant:
      type: loop_transition_invariant
      location:
        file_name: benchmarks/paper/disjunction.c
        line: 7
        column: 3
        function: main
      value: (y > \at(x, AnyPrev) && x > \at(x, AnyPrev)) || (z > \at(x, AnyPrev) && x > \at(x, AnyPrev))
      format: ext_c_expression
