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
    <include>nonlinear/halved-to-rest.yml</include>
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
  <tasks name="entry-f">
    <option name="--entry">f</option>
    <include>exact/round-up-to-power.yml</include>
    <include>exact/down-by-six.yml</include>
    <include>exact/meet-by-four.yml</include>
    <include>exact/sign-bit-stays.yml</include>
    <include>exact/down-by-any.yml</include>
    <include>exact/triangle-then-wait.yml</include>
    <include>exact/last-day-of-leap-year.yml</include>
    <include>exact/digits-in-base.yml</include>
    <include>exact/powers-of-base.yml</include>
    <include>exact/top-bit.yml</include>
    <include>exact/rows-then-parity.yml</include>
    <include>exact/even-steps.yml</include>
    <include>exact/blocks-of-thousand.yml</include>
    <include>exact/odd-stride-meets.yml</include>
    <include>exact/alternating-steps.yml</include>
    <include>exact/area-then-wait.yml</include>
    <include>exact/million-then-count.yml</include>
    <include>exact/width-then-wait.yml</include>
    <include>exact/low-bits.yml</include>
    <include>exact/float-absorbs-step.yml</include>
    <include>nonlinear/kept-modulo-word.yml</include>
  </tasks>
  <columns>
    <column title="precondition">terminates iff</column>
  </columns>
</benchmark>
