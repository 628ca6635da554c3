- entry_type: invariant_set
  metadata:
    format_version: '2.1'
    uuid: c50168cf-52fd-492c-94c9-15f3b9594806
    creation_time: '2026-12-23T07:27:03Z'
    producer:
      name: haltiff
      version: 0.1.0
    task:
      input_files:
      - benchmarks/paper/parallel.c
      input_file_hashes:
        benchmarks/paper/parallel.c: 53f4ad1427d98557e37df2769c74c1d9aa7f5e1040e960a7214f150f18cd78e4
      specification: CHECK( init(main()), LTL(F end) )
      data_model: LP64
      language: C
  content:
  - invariant:
      type: loop_invariant
      location:
        file_name: benchmarks/paper/parallel.c
        line: 6
        column: 3
        function: main
      value: '1'
      format: c_expression
  - invariant:
      type: loop_transition_invariant
      location:
        file_name: benchmarks/paper/parallel.c
        line: 6
        column: 3
        function: main
      value: (\at(x, AnyPrev) > 0 && x < \at(x, AnyPrev)) || (\at(y, AnyPrev) > 0 && y < \at(y, AnyPrev))
      format: ext_c_expression
