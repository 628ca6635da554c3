<?xml version="1.0"?>
<!-- Written by scripts/make-tasks from expected.tsv. -->
<benchmark tool="toolinfo.haltiff" timelimit="60 s" memlimit="4 GB">
  <rundefinition name="default"/>
  <propertyfile>termination.prp</propertyfile>
  <tasks name="Standard">
    <includesfile>Standard.set</includesfile>
  </tasks>
  <tasks name="integers-unbounded">
    <option name="--integers">unbounded</option>
    <include>paper/cubic.yml</include>
    <include>paper/nlr-cond.yml</include>
    <include>loops/climbing-choice-unbounded.yml</include>
    <include>terminating/cubic-terminating.yml</include>
    <include>terminating/nlr-cond-terminating.yml</include>
  </tasks>
  <tasks name="integers-wrap">
    <option name="--integers">wrap</option>
    <include>semantics/signed-wrap-wrap.yml</include>
  </tasks>
  <tasks name="entry-gcd">
    <option name="--entry">gcd</option>
    <include>semantics/entry-function.yml</include>
  </tasks>
  <columns>
    <column title="precondition">terminates iff</column>
  </columns>
</benchmark>
